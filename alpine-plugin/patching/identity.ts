// idiomorph knows elements by one attribute. For the length of a morph, whatever holds state gets it: its id, or one made
// from its key, form or name. So a draft stays with its field, and a row's state with its key.

import { splitAction } from '../../server/protocol/actions.ts'
import { keyOf } from '../page/keys.ts'
import { placeHolders } from './place.ts'

/** The bundle's idiomorph reads this in place of `id`, each change of which costs a browser time for every form. */
export const LENT_ID = 'fir-id'

/** A field that says which record its form is about. */
const RECORD = ':is([type=hidden],button):is([name=id],[name$=_id],[name$=Id])'

export const childrenOf = (parent: ParentNode): Element[] => [...parent.querySelectorAll(':scope>*')]

interface AlpineTemplate extends Element {
  _x_currentIfEl?: Element
  _x_lookup?: Map<unknown, Element>
}

/** What `x-if` or `x-for` has put after a template. Alpine has no public way to ask. */
export function outputOf(template: AlpineTemplate): Element[] {
  const direct = [template._x_currentIfEl ?? [], ...(template._x_lookup?.values() ?? [])].flat()
  return direct.flatMap((element) => [element, ...outputOf(element)])
}

/** The same for one component, even if the server has written other values into it. */
export const componentOf = (element: Element): string | undefined =>
  element.getAttribute('x-data')?.replace(/-?[\d.]+|'[^']*'|"[^"]*"|true|false|null/g, '')

/** What an element is among its kind, or `undefined` if it holds no state. */
function signatureOf(element: Element, hasRows: boolean): string | undefined {
  const read = (name: string) => element.getAttribute(name)
  const key = read('fir-key')
  if (key !== null) return `key ${key}`
  switch (element.localName) {
    case 'form': {
      // Rows with no key still must not swap drafts. A lone form stays itself when its first save gives it an id.
      const records = hasRows ? [...element.querySelectorAll<HTMLInputElement>(RECORD)].map(({ value }) => value) : []
      return `${splitAction(read('action')?.split('?')[1] ?? '').event} ${records}`
    }
    case 'input':
      return `${read('name')} ${/^(radio|checkbox)$/.test(read('type') ?? '') ? read('value') : ''}`
    case 'textarea':
    case 'select':
    case 'details':
    case 'dialog':
      return read('name') ?? ''
    case 'iframe':
    case 'video':
    case 'audio':
    case 'script':
      return read('src') ?? ''
    case 'template':
      return element.innerHTML
  }
  return componentOf(element) || (read('fir-ignore') ?? undefined)
}

/** Calls `found` with a name for each element that holds state. The name is the same in another render of the page. */
export function walkIdentities(
  elements: Iterable<Element>,
  found: (element: Element, identity: string) => void,
  hasRows = true,
  skip?: Set<Element>,
): void {
  const seen = new Map<string, number>()
  const visit = (element: Element, scope: string) => {
    if (skip?.has(element) || element.hasAttribute('data-teleport-target')) return
    const id = element.getAttribute('id')
    const signature = signatureOf(element, hasRows)
    let inner = scope
    if (id || signature !== undefined) {
      const name = id
        ? `#${id} ${signature?.startsWith('key') ? signature : ''}`
        : `${scope}/${element.localName} ${signature}`
      const count = (seen.get(name) ?? 0) + 1
      seen.set(name, count)
      found(element, `${name} ${count}`)
      if (id || element.localName === 'form' || element.hasAttribute('fir-key')) inner = `${name} ${count}`
    }
    if (element.hasAttribute('fir-ignore')) return
    for (let child = element.firstElementChild; child; child = child.nextElementSibling) visit(child, inner)
  }
  for (const element of elements) visit(element, '')
}

/** Returns the elements of the page that were given an id. `foreign` ones get an id that nothing matches. */
export function lendIds(old: Element[], next: Element[], foreign: Set<Element>): Element[] {
  const ids = new Map<unknown, string>()
  const lent: Element[] = []
  const lend = (element: Element, identity: unknown) => {
    if (element.hasAttribute(LENT_ID)) return
    const id = ids.get(identity) ?? `fir~${ids.size}`
    ids.set(identity, id)
    element.setAttribute(LENT_ID, element.getAttribute('id') || id)
    if (element.isConnected) lent.push(element)
  }
  const find = (selector: string) =>
    [old, next].map((roots) =>
      roots.flatMap((root) => [...root.querySelectorAll(selector), root].filter((one) => one.matches(selector))),
    )
  const hasRows = find('form').some((forms) => forms.filter((form) => form.querySelector(RECORD)).length > 1)
  walkIdentities(old, lend, hasRows, foreign)
  walkIdentities(next, lend, hasRows)
  // A focused link or a scrolled box has no name, but it may be the only one like it.
  for (const holder of placeHolders()) {
    const look = (one: Element) => `${one.className} ${keyOf(one)} ${holder.matches('a,button') && one.textContent}`
    if (!old.some((root) => root.contains(holder))) continue
    const pair = find(`${CSS.escape(holder.localName)}:not([${LENT_ID}])`).map((all) =>
      all.filter((one) => look(one) === look(holder)),
    )
    if (pair.every((alike) => alike.length === 1)) for (const one of pair.flat()) lend(one, holder)
  }
  for (const element of foreign) lend(element, element)
  return lent
}
