// What a listener can do with a block.

import { withPageQuery } from '../../server/protocol/actions.ts'
import type { Policy } from '../fields/drafts.ts'
import type { Merger } from './merger.ts'

export interface Job {
  element: Element
  html: string
  /** The page's query, which the block's actions must carry. */
  query: string
  policy: Policy | undefined
  merger: Merger
  /** The page's elements that have a `fir-key`, by that key. */
  keyed: Map<string, Set<Element>>
}

function parse({ html, query }: Job, parent: Element | null): DocumentFragment {
  const template = document.createElement('template')
  const inSvg = parent instanceof SVGElement && parent.localName !== 'foreignObject'
  const markup = withPageQuery(html, query)
  template.innerHTML = inSvg ? `<svg>${markup}</svg>` : markup
  if (inSvg) template.content.replaceChildren(...(template.content.firstChild?.childNodes ?? []))
  return template.content
}

function mergeInto({ merger, policy }: Job, twin: Element, root: Element): void {
  const fragment = root.ownerDocument.createDocumentFragment()
  fragment.append(root)
  merger.merge(twin, fragment, { part: 'self', policy })
}

/** Pairs new elements with those in the page that stand for the same thing. A row may be several, as `<dt>` and `<dd>`. */
function twinsOf({ keyed }: Job, fragment: DocumentFragment, parent: Element | null): [Element, Element][] {
  const pairs: [twin: Element, root: Element][] = []
  for (const root of fragment.children) {
    const key = root.getAttribute('fir-key')
    const isFree = (one: Element) => one.parentElement === parent && !pairs.some(([twin]) => twin === one)
    const twin =
      document.getElementById(root.getAttribute('id') ?? '') ??
      (key === null ? undefined : [...(keyed.get(key) ?? [])].find(isFree))
    if (twin) pairs.push([twin, root])
  }
  return pairs
}

function replaceEl(job: Job): void {
  const { element, merger, policy } = job
  const fragment = parse({ ...job, html: job.html.trim() }, element.parentElement)
  const twins = twinsOf(job, fragment, element.parentElement)
  // A block with several roots has left its other roots beside the element.
  for (const [twin, root] of twins) if (twin !== element) mergeInto(job, twin, root)
  if (fragment.firstElementChild || twins.length === 0) merger.merge(element, fragment, { part: 'self', policy })
}

const insert = (where: 'append' | 'prepend' | 'before' | 'after') => (job: Job) => {
  const { element, merger } = job
  const parent = where.endsWith('pend') ? element : element.parentElement
  if (!parent) return
  const fragment = parse(job, parent)
  const twins = twinsOf(job, fragment, parent)
  for (const [twin, root] of twins) mergeInto(job, twin, root)
  if (fragment.firstElementChild || twins.length === 0) merger.insert(element, where, fragment)
}

export const ACTIONS = {
  replace: (job: Job) =>
    job.merger.merge(job.element, parse(job, job.element), { part: 'children', policy: job.policy }),
  replaceEl,
  appendEl: insert('append'),
  prependEl: insert('prepend'),
  beforeEl: insert('before'),
  afterEl: insert('after'),
  removeEl: ({ element, merger }: Job) => merger.remove(element),
  removeParentEl: ({ element, merger }: Job) => element.parentElement && merger.remove(element.parentElement),
} as const

export type Action = keyof typeof ACTIONS
