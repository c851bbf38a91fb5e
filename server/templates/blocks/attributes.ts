// A design system's macro takes attributes as a dictionary, and builds markup from it in ways that no walk can follow.
// So Alpine's attributes are read where the dictionary is written, as if they stood on an element there.
import { escapeHtml } from '../drawing/escape.ts'
import type { Location } from '../errors/error.ts'
import { type Node, nameOf } from '../language/nunjucks.ts'
import type { Fragment, Piece, Position } from './steps.ts'
import { either, safetyOf, type Value } from './values.ts'

const DIRECTIVES =
  'data init show bind on text html model modelable for effect if id intersect trap sort anchor resize mask'
/** Keys that only look like Alpine's are left out: those of HTTP headers, and of JSON-LD. */
const ALPINE = new RegExp(
  `^(:|x-(${DIRECTIVES.replaceAll(' ', '|')})($|[:.])|@(?!(context|type|id|graph|value|language)$))`,
  'i',
)

export const isAlpine = (key: Node): boolean => key.typename === 'Literal' && ALPINE.test(nameOf(key))

export const entryOf = (dictionary: Node, key: string): Node | undefined =>
  dictionary.children.find((pair) => pair.key.value === key)?.value as Node | undefined

/** What `~` and `+` join. */
export function partsOf(node: Node): Node[] {
  if (node.typename === 'Concat' || node.typename === 'Add') return [node.left, node.right].flatMap(partsOf)
  return node.typename === 'Group' && node.children.length === 1 ? partsOf(node.children[0] as Node) : [node]
}

export interface Passed {
  name: string
  parts: Value[]
  at: Location & Position
}

/** The element is unknown. It is taken for a button, of which no check asks that it stand in a form. */
export function elementWith(attributes: Passed[], at: Location & Position): Fragment {
  const text = (place: typeof at, written: string): Piece => ({ ...place, kind: 'text', text: written })
  const pieces = attributes.flatMap(({ name, parts, at: place }) => [
    text(place, ` ${escapeHtml(name)}="`),
    ...parts.map((part): Piece => {
      // Only double quotes would end the value, and the checks read the others as they are written.
      if (part.kind === 'text') return text(place, part.text.replaceAll('"', '&quot;'))
      const safety = safetyOf(part)
      // A `{% set %}` block is plain text, in which what the js filter wrote would be escaped again.
      const isSpoilt = safety === 'js' && part.kind === 'markup' && !part.safe
      return { ...place, kind: 'value', safety: isSpoilt ? 'unsafe' : safety, passed: true }
    }),
    text(place, '"'),
  ])
  return { pieces: [text(at, '<button'), ...pieces, text(at, '>')], standing: 'loose' }
}

/** The elements that the dictionaries in a value stand for. */
export const elementsIn = (value: Value): Fragment[] =>
  value.kind === 'either' ? value.options.flatMap(elementsIn) : 'elements' in value ? (value.elements ?? []) : []

export const holding = (value: Value, elements: Fragment[]): Value =>
  elements.length > 0 ? { kind: safetyOf(value), elements } : value

/** So that calls with different dictionaries still share one walk of their macro. */
export const withoutElements = (value: Value): Value =>
  value.kind === 'either'
    ? either(value.options.map(withoutElements))
    : 'elements' in value
      ? { kind: value.kind }
      : value
