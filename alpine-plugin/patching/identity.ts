// idiomorph knows elements by id alone. For the length of a morph, whatever holds state gets an id made from what it is
// and where: its key, form or name. So a draft stays with its field, and a row's state with its key.

import { splitAction } from '../../server/protocol/actions.ts'

export const TEMPORARY = 'fir~'

interface AlpineTemplate extends Element {
  _x_currentIfEl?: Element
  _x_lookup?: Map<unknown, Element>
}

/** What `x-if` or `x-for` has put after a template. Alpine has no public way to ask. */
export function outputOf(template: AlpineTemplate): Element[] {
  const direct = [template._x_currentIfEl ?? [], ...(template._x_lookup?.values() ?? [])].flat()
  return direct.flatMap((element) => [element, ...outputOf(element)])
}

/** What an element is among its kind, or `undefined` if it holds no state. */
export function signatureOf(element: Element): string | undefined {
  const read = (name: string) => element.getAttribute(name)
  const key = read('fir-key')
  if (key !== null) return `key ${key}`
  switch (element.localName) {
    case 'form':
      return splitAction(read('action')?.split('?')[1] ?? '').event ?? ''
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
  // The same component, even if the server has written other values into it.
  return read('x-data')?.replace(/\d+|'[^']*'|"[^"]*"|true|false|null/g, '') || (read('fir-ignore') ?? undefined)
}

/** Calls `found` with a name for each element that holds state. The name is the same in another render of the page. */
export function walkIdentities(
  elements: Iterable<Element>,
  found: (element: Element, identity: string) => void,
  skip?: Set<Element>,
): void {
  const seen = new Map<string, number>()
  const visit = (element: Element, scope: string) => {
    if (skip?.has(element) || element.hasAttribute('data-teleport-target')) return
    const id = element.getAttribute('id')
    const signature = signatureOf(element)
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
export function lendIds(old: Iterable<Element>, next: Iterable<Element>, foreign: Set<Element>): Element[] {
  const ids = new Map<unknown, string>()
  const lent: Element[] = []
  const lend = (element: Element, identity: unknown) => {
    if (element.getAttribute('id')) return
    const id = ids.get(identity) ?? TEMPORARY + ids.size
    ids.set(identity, id)
    element.setAttribute('id', id)
    if (element.isConnected) lent.push(element)
  }
  walkIdentities(old, lend, foreign)
  walkIdentities(next, lend)
  for (const element of foreign) lend(element, element)
  return lent
}
