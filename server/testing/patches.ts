// What each of `$fir`'s actions makes of a page.

import { type ChildNode, type Document, type Element, isTag, type ParentNode } from 'domhandler'
import { splitAction } from '../protocol/actions.ts'
import { has, inertContent, parsePage, select, setChildren } from './markup.ts'

/** A form is another one if it sends another event, and an ignored element if its `fir-ignore` has another value. */
function identityOf({ name, attribs }: Element): string {
  const { event } = splitAction(attribs.action?.split('?')[1] ?? '')
  return JSON.stringify([name, attribs.id, attribs['fir-key'], attribs['fir-ignore'], event])
}

function mergeElement(element: Element, next: Element): Element {
  if (has(element, 'fir-ignore')) return element
  const inert = inertContent.get(next)
  if (inert) inertContent.set(element, inert)
  element.attribs = next.attribs
  mergeChildren(element, next.children)
  return element
}

/** Elements stay where they can, as in a browser: their listeners go on hearing, and their forms keep their errors. */
function merged(old: ChildNode[], next: ChildNode[]): ChildNode[] {
  const free = new Map<string, Element[]>()
  for (const element of old.filter(isTag).reverse()) {
    const identity = identityOf(element)
    if (!free.get(identity)?.push(element)) free.set(identity, [element])
  }
  return next.map((node) => {
    const twin = isTag(node) && free.get(identityOf(node))?.pop()
    return twin ? mergeElement(twin, node as Element) : node
  })
}

export function mergeChildren(parent: ParentNode, next: ChildNode[]): void {
  setChildren(parent, merged(parent.children, next))
}

function replaceWith(element: Element, nodes: ChildNode[]): void {
  const { parent } = element
  if (!parent) return
  const children = parent.children.flatMap((child) => (child === element ? nodes : child))
  setChildren(parent, children)
}

const mergeInto = (element: Element, nodes: ChildNode[]): void => replaceWith(element, merged([element], nodes))

/**
 * Puts each root of a block over the element that stands for the same thing: by id anywhere, or by key in `parent`.
 * Returns what is left of the block, if anything is. A root whose twin is `except` is left.
 */
function placeTwins(html: string, document: Document, parent: ParentNode | null, except?: Element) {
  const nodes = parsePage(html, true).children
  const twins = new Map<ChildNode, Element>()
  for (const root of nodes.filter(isTag)) {
    const { id, 'fir-key': key } = root.attribs
    const isRow = (one: Element) => one.attribs['fir-key'] === key && ![...twins.values()].includes(one)
    const twin =
      (id ? select('[id]', document).find(({ attribs }) => attribs.id === id) : undefined) ??
      (key === undefined ? undefined : parent?.children.filter(isTag).find(isRow))
    if (twin) twins.set(root, twin)
  }
  const left = nodes.filter((node) => !twins.has(node) || twins.get(node) === except)
  for (const [root, twin] of twins) if (twin !== except) mergeInto(twin, [root])
  return twins.size === 0 || left.some(isTag) ? left : undefined
}

type Patch = (element: Element, html: string, document: Document) => void

export const PATCHES = {
  replace: (element, html) => mergeChildren(element, parsePage(html, true).children),
  replaceEl(element, html, document) {
    const nodes = placeTwins(html.trim(), document, element.parent, element)
    if (nodes) mergeInto(element, nodes)
  },
  appendEl(element, html, document) {
    const nodes = placeTwins(html, document, element)
    if (nodes) setChildren(element, [...element.children, ...nodes])
  },
  prependEl(element, html, document) {
    const nodes = placeTwins(html, document, element)
    if (nodes) setChildren(element, [...nodes, ...element.children])
  },
  beforeEl(element, html, document) {
    const nodes = placeTwins(html, document, element.parent)
    if (nodes) replaceWith(element, [...nodes, element])
  },
  afterEl(element, html, document) {
    const nodes = placeTwins(html, document, element.parent)
    if (nodes) replaceWith(element, [element, ...nodes])
  },
  removeEl: (element) => replaceWith(element, []),
  removeParentEl({ parent }) {
    if (parent && isTag(parent)) replaceWith(parent, [])
  },
} satisfies Record<string, Patch>

export type Action = keyof typeof PATCHES
