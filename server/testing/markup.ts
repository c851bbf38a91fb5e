import { selectAll } from 'css-select'
import { type AnyNode, type Document, type Element, hasChildren, isTag, isText } from 'domhandler'
import { parseDocument } from 'htmlparser2'
import { parseListener } from '../protocol/names.ts'
import type { PageConfig } from '../protocol/wire.ts'

/** What a browser keeps out of the page's text and forms. */
const INERT = ['script', 'style', 'template']
const BREAKS = /^(br|p|div|li|tr|t[dh]|h[1-6]|d[dt]|option|section|header|footer|main|nav|form)$/

export const select = (selector: string, root: AnyNode): Element[] => selectAll<AnyNode, Element>(selector, root)

export function parsePage(html: string, javascript: boolean): Document {
  const document = parseDocument(html.replace(/\r\n?/g, '\n'))
  for (const element of select([...INERT, ...(javascript ? ['noscript'] : [])].join(), document)) element.children = []
  return document
}

export function rawText(node: AnyNode): string {
  if (isText(node)) return node.data
  const inner = hasChildren(node) ? node.children.map(rawText).join('') : ''
  return isTag(node) && BREAKS.test(node.name) ? ` ${inner} ` : inner
}

export const textOf = (node: AnyNode): string => rawText(node).replace(/\s+/g, ' ').trim()

export const has = (element: Element, attribute: string): boolean => Object.hasOwn(element.attribs, attribute)

/** The element itself, then those around it. */
export function lineage(element: Element): Element[] {
  return element.parent && isTag(element.parent) ? [element, ...lineage(element.parent)] : [element]
}

export function readConfig(document: Document): PageConfig | undefined {
  const json = select('meta[name=fir]', document)[0]?.attribs.content
  return json ? (JSON.parse(json) as PageConfig) : undefined
}

export function hasErrorBlocks(document: Document, event: string | undefined): boolean {
  return select('*', document)
    .flatMap(({ attribs }) => Object.keys(attribs).flatMap((name) => parseListener(name) ?? []))
    .some(({ triggers, block }) => block && triggers.some((heard) => heard.event === event && heard.state === 'error'))
}
