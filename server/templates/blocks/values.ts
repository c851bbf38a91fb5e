import type { MacroDefinition } from '../language/syntax.ts'
import type { Fragment, Piece, Safety } from './steps.ts'

/** What is known of a value before rendering. */
export type Value =
  /** `elements` stand for the dictionaries of Alpine attributes in it. */
  | { kind: Safety; elements?: Fragment[] }
  | { kind: 'text'; text: string }
  | { kind: 'action'; event: string }
  /** `home` is the Scope that defined it. */
  | { kind: 'macro'; macro: MacroDefinition; home: object }
  | { kind: 'module'; members: Map<string, Value> }
  /** Rendered statements. Unless `safe`, printing them escapes them. */
  | { kind: 'markup'; pieces: Piece[]; safe: boolean }
  | { kind: 'either'; options: Value[] }

export const UNKNOWN: Value = { kind: 'unsafe' }
export const PLAIN: Value = { kind: 'plain' }

export const either = (options: Value[]): Value =>
  options.length === 1 ? (options[0] as Value) : { kind: 'either', options }

export const worst = (all: Safety[]): Safety =>
  all.includes('unsafe') ? 'unsafe' : all.includes('js') ? 'js' : 'plain'

export function safetyOf(value: Value): Safety {
  switch (value.kind) {
    case 'plain':
    case 'js':
      return value.kind
    case 'text':
      return 'plain'
    case 'either':
      return worst(value.options.map(safetyOf))
    case 'markup':
      return worst(
        value.pieces.map((piece) =>
          piece.kind === 'value' ? piece.safety : piece.kind === 'unknown' ? 'unsafe' : 'plain',
        ),
      )
    default:
      return 'unsafe'
  }
}
