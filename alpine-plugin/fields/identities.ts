// Names for fields that hold from one load of a page to the next. A page saves its drafts under them as it reloads for
// a deploy, so the next release must arrive at the same names.

import { splitAction } from '../../server/protocol/actions.ts'
import { plain } from '../page/members.ts'

/** A field that says which record its form is about. */
const RECORD = ':is([type=hidden],button):is([name=id],[name$=_id],[name$=Id])'

/** What an element is among its kind. `undefined` if it is no field, and says nothing of the fields in it. */
function signatureOf(element: Element): string | undefined {
  const read = (name: string) => element.getAttribute(name)
  const { localName } = element
  if (read('fir-key') !== null) return `key ${read('fir-key')}`
  if (localName === 'form') {
    const records = [...element.querySelectorAll<HTMLInputElement>(RECORD)].map(({ value }) => value)
    return `${splitAction(read('action')?.split('?')[1] ?? '').event} ${records}`
  }
  if (localName === 'input')
    return `${read('name')} ${/^(radio|checkbox)$/.test(read('type') ?? '') ? read('value') : ''}`
  return /^(textarea|select)$|-/.test(localName) ? (read('name') ?? '') : undefined
}

/** Of the fields in `root`, and of what they are known by. */
export function identitiesIn(root: Element): Map<Element, string> {
  const identities = new Map<Element, string>()
  const counts = new Map<string, number>()
  const visit = (node: Element, scope: string) => {
    const element = plain(node)
    const id = element.getAttribute('id')
    const signature = signatureOf(element)
    const key = element.hasAttribute('fir-key') ? signature : ''
    let inner = scope
    if (id || signature !== undefined) {
      const name = id ? `#${id} ${key}` : `${scope}/${element.localName} ${signature}`
      counts.set(name, (counts.get(name) ?? 0) + 1)
      const identity = `${name} ${counts.get(name)}`
      identities.set(node, identity)
      if (id || key || element.localName === 'form') inner = identity
    }
    if (!element.hasAttribute('fir-ignore')) for (const child of element.children) visit(child, inner)
  }
  for (const child of root.children) visit(child, '')
  return identities
}
