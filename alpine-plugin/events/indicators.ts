// What the page shows while an event is on its way. All of it is lifted for each patch and each change, and laid on
// again afterwards, so overlapping events and patches cannot leave anything behind.

import { page } from '../page.ts'

type Undo = () => void

const PENDING_CLASS = 'fir-pending'

const waiting = new Set<Element[]>()
let undos: Undo[] = []

function setAttribute(element: Element, name: string, value: string): void {
  const before = element.getAttribute(name)
  element.setAttribute(name, value)
  undos.push(() => {
    // A binding such as `:disabled` has had its say since.
    if (element.getAttribute(name) !== value) return
    if (before === null) element.removeAttribute(name)
    else element.setAttribute(name, before)
  })
}

function addClasses(element: Element, classes: string): void {
  const added = classes.split(/\s+/).filter((name) => name && !element.classList.contains(name))
  const hadNone = !element.hasAttribute('class')
  element.classList.add(...added)
  undos.push(() => {
    element.classList.remove(...added)
    if (hadNone && element.classList.length === 0) element.removeAttribute('class')
  })
}

function setText(element: Element, text: string): void {
  if (element instanceof HTMLInputElement) return setAttribute(element, 'value', text)
  const before = [...element.childNodes]
  // Unseen by Alpine, which would end the components inside and start them again.
  const fill = (...nodes: (Node | string)[]) => page.alpine.mutateDom(() => element.replaceChildren(...nodes))
  fill(text)
  undos.push(() => fill(...before))
}

function indicate(source: Element): void {
  const read = (name: string) => source.getAttribute(`fir-${name}`)
  setAttribute(source, 'aria-busy', 'true')
  addClasses(source, PENDING_CLASS)
  const label = read('disable-with')
  if (label !== null) setAttribute(source, 'disabled', '')
  if (label && source.matches('button,a,[type=submit]')) setText(source, label)

  const [selector, classes, attribute, text] = ['', '-class', '-attr', '-text'].map((part) => read(`indicator${part}`))
  for (const target of selector ? document.querySelectorAll(selector) : []) {
    if (classes || (!attribute && text === null)) addClasses(target, classes || PENDING_CLASS)
    const [name, ...value] = attribute?.split('=') ?? []
    if (name) setAttribute(target, name, value.join('='))
    if (typeof text === 'string') setText(target, text)
  }
}

export function withoutIndicators(change: () => void): void {
  for (const undo of undos.reverse()) undo()
  undos = []
  try {
    change()
  } finally {
    for (const source of [...waiting].flat()) {
      // A mistyped selector must not keep the event from ending.
      try {
        indicate(source)
      } catch (error) {
        reportError(error)
      }
    }
  }
}

/** Returns the function that ends it. */
export function showPending(sources: Element[]): () => void {
  const focused = document.activeElement as HTMLElement | null
  withoutIndicators(() => waiting.add(sources))
  return () => {
    withoutIndicators(() => waiting.delete(sources))
    // A button loses the focus while it is disabled.
    if (focused && sources.includes(focused) && document.activeElement === document.body)
      focused.focus({ preventScroll: true })
  }
}
