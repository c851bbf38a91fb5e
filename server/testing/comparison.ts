// Finds where a page is unlike a reload.

import { type Document, type Element, isTag, isText, type ParentNode } from 'domhandler'
import { typeOf } from './controls.ts'
import { collapse, has, select } from './markup.ts'

/** An element or, with the name `#text`, a run of text, with only what a comparison is about. */
export interface Shape {
  name: string
  attributes: Record<string, string>
  text: string
  children: Shape[]
}

export interface Mismatch {
  place: string
  shown: string
  reloaded: string
}

export interface Leniency {
  /** A selector for the parts to leave out. */
  except: string | undefined
  /** Fields may hold what a visitor typed. */
  typed: boolean
}

/** An address is signed for a visitor or for their channel, and may expire. */
const SIGNED = /\b(fir-(?:signed|download)=)[\w.-]+/g
const LONGEST_QUOTE = 300

/** The title and the body. */
export function shapeOf(document: Document, { except, typed }: Leniency): Shape {
  const leftOut = new Set(except === undefined ? [] : select(except, document))

  function childrenOf(parent: ParentNode): Shape[] {
    const pieces: (Element | string)[] = ['']
    for (const node of parent.children) {
      if (isText(node)) pieces.push(`${pieces.pop()}${node.data}`)
      else if (isTag(node) && !leftOut.has(node) && node.name !== 'meta') pieces.push(node, '')
    }
    return pieces.flatMap((piece) => {
      if (typeof piece !== 'string') return elementOf(piece)
      return collapse(piece) ? { name: '#text', attributes: {}, text: collapse(piece), children: [] } : []
    })
  }

  function elementOf(element: Element): Shape {
    const { name, attribs } = element
    const isTyped = typed && /^(input|option|textarea)$/.test(name) && typeOf(element) !== 'hidden'
    const attributes = Object.entries(attribs)
      .filter(([attribute]) => !isTyped || !/^(value|checked|selected)$/.test(attribute))
      .map(([attribute, value]) => [attribute, collapse(value).replace(SIGNED, '$1…')])
    const isOpaque = has(element, 'fir-ignore') || has(element, 'fir-flash') || (isTyped && name === 'textarea')
    return { name, attributes: Object.fromEntries(attributes), text: '', children: isOpaque ? [] : childrenOf(element) }
  }

  const [title, body] = [select('head > title', document)[0], select('body', document)[0]]
  const parts = [title, body].flatMap((part) => (part && !leftOut.has(part) ? elementOf(part) : []))
  return { name: '', attributes: {}, text: '', children: body ? parts : childrenOf(document) }
}

/** What differs between `reloaded` and `again`, such as a token, differs in every render, and is passed over. */
export function firstMismatch(shown: Shape, reloaded: Shape, again?: Shape, path: string[] = []): Mismatch | undefined {
  const place = path.join(' > ') || 'the page'
  const differs = (read: (shape: Shape) => string | undefined) =>
    read(shown) !== read(reloaded) && (!again || read(again) === read(reloaded))
  const mismatch = (quote: (shape: Shape) => string) => ({ place, shown: quote(shown), reloaded: quote(reloaded) })
  if (differs(({ text }) => text)) return mismatch(({ text }) => cut(text))
  const name = Object.keys({ ...shown.attributes, ...reloaded.attributes }).find((one) =>
    differs(({ attributes }) => attributes[one]),
  )
  if (name) return mismatch(({ attributes }) => (name in attributes ? `${name}="${attributes[name]}"` : `no ${name}`))

  const [own, fresh] = [shown.children, reloaded.children]
  const inChild = (i: number) => {
    const [one, other] = [own[i], fresh[i]]
    if (!one || !other || one.name !== other.name || one.attributes['fir-key'] !== other.attributes['fir-key'])
      return 'another'
    return firstMismatch(one, other, again?.children[i], one.text ? path : [...path, stepTo(one, own)])
  }
  for (let i = 0; i < Math.max(own.length, fresh.length); i++) {
    const found = inChild(i)
    if (!found) continue
    if (found !== 'another' && own.length === fresh.length) return found
    // A row too many or too few reads best with those that follow it.
    return mismatch(({ children }) => cut(children.slice(i).map(markupOf).join('')) || 'nothing more')
  }
  return undefined
}

function stepTo(shape: Shape, siblings: Shape[]): string {
  const { id, 'fir-key': key } = shape.attributes
  const alike = siblings.filter(({ name }) => name === shape.name)
  if (id) return `${shape.name}#${id}`
  if (key !== undefined) return `${shape.name}[fir-key="${key}"]`
  return alike.length > 1 ? `${shape.name}:nth-of-type(${alike.indexOf(shape) + 1})` : shape.name
}

/** With only the attributes that say which element it is, so that its text has room. */
function markupOf({ name, attributes, text, children }: Shape): string {
  const naming = ['id', 'fir-key', 'name'].map((one) => (one in attributes ? ` ${one}="${attributes[one]}"` : ''))
  return text || `<${name}${naming.join('')}>${children.map(markupOf).join('')}</${name}>`
}

const cut = (text: string): string => (text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text)
