// A morph would hand one page's drafts, open dialogs and Alpine state to the next. So those parts are taken out first.

import type { Host } from './host.ts'

const FIELDS = 'input,textarea,select,[contenteditable]'
const STATEFUL = `${FIELDS},form,details,dialog,script,template,canvas,iframe,video,audio,[popover],[fir-ignore],[fir-key]`

const isComponent = (element: Element): boolean => !!element.getAttribute('x-data') || element.hasAttribute('x-init')

/** Alpine lets a debounced listener's timer run on, and the element must not be the next page's by then. */
const mayHaveTimer = (element: Element): boolean =>
  element.getAttributeNames().some((name) => name.includes('.debounce'))

/** The same component, by its id and its data, is in both pages. One with a field could carry a draft across. */
function lasts(element: Element, next: Document): boolean {
  const twin = next.getElementById(element.getAttribute('id') ?? '')
  return (
    isComponent(element) &&
    ['x-data', 'x-init'].every((name) => twin?.getAttribute(name) === element.getAttribute(name)) &&
    !element.querySelector(`${FIELDS},script`)
  )
}

function leaving(parent: Element, next: Document, everything: boolean): Element[] {
  return [...parent.children].flatMap((element) => {
    if (lasts(element, next)) return []
    const holdsState =
      element.matches(STATEFUL) || isComponent(element) || element.localName.includes('-') || element.scrollTop > 0
    const holdsLasting = () => [...element.querySelectorAll('[id]')].some((inner) => lasts(inner, next))
    const goes = (everything || element.hasAttribute('x-data') || mayHaveTimer(element)) && !holdsLasting()
    return holdsState || goes ? [element] : leaving(element, next, everything)
  })
}

/** With `everything`, plain elements go too, since a script may have given them listeners. */
export function clearState({ alpine, copyAttributes }: Host, next: Document, everything: boolean): void {
  const { body } = document
  const restarts = [body, next.body].some(isComponent) && !lasts(body, next)
  alpine.mutateDom(() => {
    for (const element of restarts ? [...body.children] : leaving(body, next, everything)) {
      alpine.destroyTree(element as HTMLElement)
      element.remove()
    }
    if (!restarts) return
    alpine.destroyTree(body)
    copyAttributes(body, next.body)
  })
}

/** What `change` removes sends no event, then or later: the next page's route would take it for its own. */
export function silenceLeavers({ page }: Host, change: () => void): void {
  const elements = document.body.querySelectorAll('*')
  page.departing = true
  try {
    change()
  } finally {
    page.departing = false
    for (const element of elements) if (!element.isConnected) page.departed.add(element)
  }
}

/** Keeps Alpine from starting what arrives, until the returned function is called. It has no public way to wait. */
export function holdAlpine({ alpine }: Host): () => void {
  const body: HTMLElement & { _x_ignore?: true } = document.body
  body._x_ignore = true
  return () => {
    body._x_ignore = undefined
    alpine.initTree(body)
  }
}
