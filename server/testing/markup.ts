import { selectAll } from 'css-select'
import {
  type AnyNode,
  type ChildNode,
  type Document,
  type Element,
  hasChildren,
  isDocument,
  isTag,
  isText,
  type ParentNode,
} from 'domhandler'
import { DomUtils, parseDocument } from 'htmlparser2'
import type { PageConfig } from '../protocol/wire.ts'

/** What a browser keeps out of the page's text and forms. */
const INERT = ['script', 'style', 'template']
const BREAKS = /^(br|p|div|li|tr|t[dh]|h[1-6]|d[dt]|option|section|header|footer|main|nav|form)$/

/** What inert elements hold, out of every selector's sight. */
export const inertContent = new WeakMap<Element, ChildNode[]>()

export const select = (selector: string, root: AnyNode): Element[] => selectAll<AnyNode, Element>(selector, root)

export function parsePage(html: string, javascript: boolean): Document {
  const document = parseDocument(html.replace(/\r\n?/g, '\n'))
  for (const element of select([...INERT, ...(javascript ? ['noscript'] : [])].join(), document)) {
    inertContent.set(element, element.children)
    element.children = []
  }
  return document
}

export function serialize(document: Document): string {
  const inert = select('*', document).filter((element) => inertContent.has(element))
  for (const element of inert) element.children = inertContent.get(element) ?? []
  const html = DomUtils.getOuterHTML(document, { encodeEntities: 'utf8' })
  for (const element of inert) element.children = []
  return html
}

/** Those that it had, and that are not among these, leave the page. */
export function setChildren(parent: ParentNode, children: ChildNode[]): void {
  for (const child of parent.children) if (child.parent === parent) child.parent = null
  parent.children = children
  for (const [i, child] of children.entries())
    Object.assign(child, { parent, prev: children[i - 1] ?? null, next: children[i + 1] ?? null })
}

export function rawText(node: AnyNode): string {
  if (isText(node)) return node.data
  const inner = hasChildren(node) ? node.children.map(rawText).join('') : ''
  return isTag(node) && BREAKS.test(node.name) ? ` ${inner} ` : inner
}

export const collapse = (text: string): string => text.replace(/\s+/g, ' ').trim()

export const textOf = (node: AnyNode): string => collapse(rawText(node))

export const has = (element: Element, attribute: string): boolean => Object.hasOwn(element.attribs, attribute)

/** The element itself, then those around it. */
export function lineage(element: Element): Element[] {
  return element.parent && isTag(element.parent) ? [element, ...lineage(element.parent)] : [element]
}

export const isConnected = ({ parent }: AnyNode): boolean => !!parent && (isDocument(parent) || isConnected(parent))

/** The value of this attribute on the nearest element that has it. */
export const inherited = (element: Element, attribute: string): string | undefined =>
  lineage(element).find((each) => has(each, attribute))?.attribs[attribute]

export const isLive = (element: Element): boolean => (inherited(element, 'x-fir') ?? 'off') !== 'off'

export const hasLivePart = (document: Document): boolean => select('[x-fir]:not([x-fir=off])', document).length > 0

export function readConfig(document: Document): PageConfig | undefined {
  const json = select('meta[name=fir]', document)[0]?.attribs.content
  return json ? (JSON.parse(json) as PageConfig) : undefined
}
