// What a comparison with a reload sees of a page.

import { type Document, type Element, isTag, isText, type ParentNode } from 'domhandler'
import { type Shape, unsigned } from '../protocol/mismatch.ts'
import { typeOf } from './controls.ts'
import { collapse, has, select } from './markup.ts'

export interface Leniency {
  /** A selector for the parts to leave out. */
  except: string | undefined
  /** Fields may hold what a visitor typed. */
  typed: boolean
}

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
      .map(([attribute, value]) => [attribute, unsigned(collapse(value))])
    const isOpaque = has(element, 'fir-ignore') || has(element, 'fir-flash') || (isTyped && name === 'textarea')
    return { name, attributes: Object.fromEntries(attributes), text: '', children: isOpaque ? [] : childrenOf(element) }
  }

  const [title, body] = [select('head > title', document)[0], select('body', document)[0]]
  const parts = [title, body].flatMap((part) => (part && !leftOut.has(part) ? elementOf(part) : []))
  return { name: '', attributes: {}, text: '', children: body ? parts : childrenOf(document) }
}
