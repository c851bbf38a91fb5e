import type { Statement } from '../config/statements.ts'
import type { Value } from '../types.ts'

export type Parameter = Value | bigint | Buffer

/** SQL whose values travel apart from its text. Strings are the text; nothing from a visitor may be one. */
export type Sql = string | { value: Parameter } | Sql[]

export const bind = (value: Parameter): Sql => ({ value })

export const joinSql = (pieces: Sql[], separator: string): Sql =>
  pieces.flatMap((piece, index) => (index === 0 ? [piece] : [separator, piece]))

export function fillStatement({ parts, params }: Statement, values: Map<string, Value>): Sql {
  return parts.map((part, index) => {
    const name = params[index]
    return name === undefined ? part : [part, bind(values.get(name) ?? null)]
  })
}

/** `mark` is what the database puts before a parameter's number. */
export function renderSql(sql: Sql, mark: '?' | '$'): { text: string; values: Parameter[] } {
  const values: Parameter[] = []
  const render = (piece: Sql): string =>
    typeof piece === 'string'
      ? piece
      : Array.isArray(piece)
        ? piece.map(render).join('')
        : mark + values.push(piece.value)
  return { text: render(sql), values }
}
