import { QuoteType, Tokenizer } from 'htmlparser2'
import type { Branch, Fragment } from '../blocks/steps.ts'
import type { Location } from '../errors/error.ts'
import { type Attribute, Outline } from './outline.ts'

export interface Element extends Location {
  tag: string
  attributes: Attribute[]
  parent: Element | undefined
  standing: Fragment['standing']
}

const VOID = new Set('area base br col embed hr img input link meta source track wbr'.split(' '))
const ignore = () => {}

export const attributeOf = (element: Element, name: string): Attribute | undefined =>
  element.attributes.find((attribute) => attribute.name === name)

/** The element, then its ancestors. */
export const lineage = (element: Element): Element[] => [element, ...(element.parent ? lineage(element.parent) : [])]

const isWithin = (inner: Branch | undefined, outer: Branch): boolean =>
  inner !== undefined && (inner === outer || isWithin(inner.parent, outer))

/** Views that call the same macros have the same fragments. */
const known = new WeakMap<Fragment, Element[]>()

export function elementsOf(fragment: Fragment): Element[] {
  const elements = known.get(fragment) ?? readElements(fragment)
  known.set(fragment, elements)
  return elements
}

/**
 * The elements of a fragment, with all branches of each `if` side by side. That is no valid document, so this keeps
 * its own stack: a parser would drop the second of two `<form>`s, and let two end tags close two elements.
 */
function readElements({ pieces, standing }: Fragment): Element[] {
  const outline = new Outline(pieces)
  const elements: Element[] = []
  const open: { element: Element; branch: Branch | undefined }[] = []
  let name = { start: 0, end: 0 }
  let value: typeof name | undefined

  const tagAt = (start: number, end: number) => outline.html.slice(start, end).toLowerCase()

  const tokenizer = new Tokenizer(
    { decodeEntities: false },
    {
      onopentagname(start, end) {
        const { piece, line } = outline.at(start)
        // An unknown file before the page's first element may have opened others.
        const loose =
          standing === 'page' && outline.unknownBefore(start) && !open.some(({ element }) => element.tag !== 'html')
        const element = { tag: tagAt(start, end), attributes: [], parent: open.at(-1)?.element, file: piece.file, line }
        elements.push({ ...element, standing: loose ? 'loose' : standing })
        if (!VOID.has(element.tag)) open.push({ element: elements.at(-1) as Element, branch: piece.branch })
      },
      onattribname(start, end) {
        name = { start, end }
        value = undefined
      },
      onattribdata(start, end) {
        value = { start: value?.start ?? start, end }
      },
      onattribend(quote) {
        elements.at(-1)?.attributes.push(...outline.attributes(name, value, quote !== QuoteType.Unquoted))
      },
      onclosetag(start, end) {
        const tag = tagAt(start, end)
        const index = open.findLastIndex(({ element }) => element.tag === tag)
        const { branch } = outline.at(start).piece
        // What an `if` closes without having opened it is closed again by the `else`, so only one of them counts.
        const repeats = branch !== undefined && branch.index > 0 && !isWithin(open[index]?.branch, branch)
        if (index >= 0 && !repeats) open.length = index
      },
      onselfclosingtag() {
        if (open.at(-1)?.element === elements.at(-1) && open.some(({ element }) => element.tag === 'svg')) open.pop()
      },
      onopentagend: ignore,
      onattribentity: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onprocessinginstruction: ignore,
      ontext: ignore,
      ontextentity: ignore,
    },
  )
  tokenizer.write(outline.html)
  tokenizer.end()
  return elements
}
