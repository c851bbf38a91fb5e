// What makes an element the same one in another render. So a draft stays with its field, and a row's state with its key.

import { splitAction } from '../../server/protocol/actions.ts'
import { componentOf } from './syntax.ts'
import { findAll, isCustom, isShadow, type Rendered } from './tree.ts'

export const isField = ({ tag }: Rendered): boolean => /^(input|textarea|select)$/.test(tag)

export const isFilledByAlpine = ({ attributes }: Rendered): boolean =>
  attributes.has('x-text') || attributes.has('x-html')

export const isKeyed = ({ attributes }: Rendered): boolean => attributes.has('fir-key')

/** It can be found again anywhere in the page. */
export const isRow = (rendered: Rendered): boolean => isKeyed(rendered) || !!rendered.attributes.get('id')

/** The names of the fields inside it mean nothing outside. */
export const isScope = (rendered: Rendered): boolean => isRow(rendered) || rendered.tag === 'form'

/** No patch can turn a node into one of another kind. */
export function kindOf(rendered: Rendered): string {
  const { tag, attributes, children, data } = rendered
  // Alpine holds on to the root of a template's output.
  const root = tag === 'template' ? /<[\w-]+/.exec(data) : ''
  return `${tag}${root}${attributes.get('is') ?? ''}${isFilledByAlpine(rendered) ? '=' : ''}${children.some(isShadow) ? '+' : ''}`
}

/** Which of its field's choices it is. */
export const choiceOf = ({ tag, attributes, children }: Rendered): string =>
  tag === 'option' || /^(radio|checkbox)$/.test(attributes.get('type') ?? '')
    ? (attributes.get('value') ?? children[0]?.data ?? '')
    : ''

function signatureOf(rendered: Rendered): string | undefined {
  const { tag, attributes } = rendered
  const read = (name: string) => attributes.get(name) ?? ''
  if (tag === 'form') return `${splitAction(read('action').split('?')[1] ?? '').event}`
  if (tag === 'template') return read('x-if') + read('x-for') + read('x-teleport')
  if (/^(iframe|video|audio|script)$/.test(tag)) return read('src')
  if (/^(input|textarea|select|option|details|dialog|canvas)$/.test(tag)) return `${read('name')} ${choiceOf(rendered)}`
  return componentOf(attributes.get('x-data')) || (isCustom(rendered) ? read('name') : attributes.get('fir-ignore'))
}

/** The values of the fields that say which record a form is about. */
const recordsOf = (form: Rendered): unknown[] =>
  findAll(
    form,
    ({ tag, attributes }) =>
      (tag === 'button' || attributes.get('type') === 'hidden') && /(^id|_id|Id)$/.test(attributes.get('name') ?? ''),
  ).map(({ attributes }) => attributes.get('value'))

/** Empty if it holds no state. A form's records come last, after a NUL. */
export function nameOf(rendered: Rendered): string {
  if (rendered.name === undefined) {
    const key = rendered.attributes.get('fir-key')
    const id = rendered.attributes.get('id')
    let own = key === undefined ? id && `#${id}` : `key ${key}`
    own ||= rendered.tag === 'form' ? `${signatureOf(rendered)}\0${recordsOf(rendered)}` : signatureOf(rendered)
    rendered.name = own === undefined ? '' : `${kindOf(rendered)} ${own}`
  }
  return rendered.name
}

/** Rows with no key must not swap drafts. But a lone form stays itself when its first save gives it an id. */
export const hasRecordRows = (roots: Rendered[]): boolean =>
  roots.flatMap((root) => findAll(root, (one) => one.tag === 'form' && recordsOf(one).length)).length > 1

/** The first thing in it that has a name or is a link, by which a plain wrapper can be known. */
export function landmarkOf(rendered: Rendered): Rendered | undefined {
  if (nameOf(rendered) || rendered.tag === 'a') return rendered
  for (const child of rendered.children) {
    const landmark = landmarkOf(child)
    if (landmark) return landmark
  }
  return undefined
}
