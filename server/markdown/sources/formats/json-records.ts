import { lineAt } from '../../files/text.ts'
import { guessType, numericType } from '../columns/guess.ts'
import { convert, EXPECTED, textOf } from '../columns/input.ts'
import { dateType, isoDate } from '../columns/iso-dates.ts'
import { columnNamed, matchName, suggest } from '../columns/names.ts'
import type { Column, ColumnType, Value, Values } from '../types.ts'
import { parseExactly } from './json-spans.ts'

export interface JsonOptions {
  result_path?: string
  types?: Record<string, ColumnType>
  readonly?: boolean
}

export const isObject = (value: unknown): value is Values =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

/** `data.items[0].rows` as its steps. */
export const stepsOf = (path = '') => path.replace(/^\$(?=[.[]|$)/, '').match(/[^.[\]]+/g) ?? []

/** One JSON value, or JSON Lines as an array. Messages quote none of the text, which may hold a secret. */
export function parseJson(text: string, origin: string): { value: Value; isLines: boolean } {
  try {
    return { value: parseExactly(text) as Value, isLines: false }
  } catch (error) {
    const invalid = (line: number) =>
      new Error(
        `${origin}, line ${line}: this is not valid JSON. Look for a missing or extra comma, quote or bracket, or a comment`,
      )
    if (/^\s*</.test(text)) throw new Error(`${origin} is HTML or XML, not JSON`)
    if (text.trim() && !/^\s*\{.*\}[^\S\n]*(?:\n|$)/.test(text)) throw invalid(lineAt(text, faultOf(text, error)))
    const value = text.split('\n').flatMap((line, index) => {
      try {
        return line.trim() ? [parseExactly(line) as Value] : []
      } catch {
        throw invalid(index + 1)
      }
    })
    return { value, isLines: true }
  }
}

/** V8 gives either the position or the ten characters on each side of it. */
function faultOf(text: string, error: unknown): number {
  const { message } = error as Error
  const position = /at position (\d+)/.exec(message)?.[1]
  if (position) return Number(position)
  const [, token = '', cut, around] = /^Unexpected token '(.)', (\.{3})?"(.*)"(?:\.{3})? is not/s.exec(message) ?? []
  if (around === undefined) return text.trimEnd().length
  return cut ? text.indexOf(around) + 10 : text.indexOf(token)
}

export function follow(value: Value, path: string | undefined): Value {
  return stepsOf(path).reduce((parent, step) => {
    const children = typeof parent === 'object' && parent !== null ? (parent as Values) : {}
    if (Object.hasOwn(children, step)) return children[step] ?? null
    const hint = Array.isArray(parent) ? `It is a list of ${parent.length}` : suggest(step, Object.keys(children))
    throw new Error(`"result_path" leads to no key "${step}". ${hint}`)
  }, value)
}

/** An array is its rows, and an object one row. What is no object gets the column `value`. */
export function jsonRecords(
  value: Value,
  options: JsonOptions,
  expected: Pick<Column, 'name' | 'type'>[] = [],
): { columns: Column[]; records: Values[] } {
  const items = value === null ? [] : Array.isArray(value) ? value : [value]
  const objects = items.map((item) => (isObject(item) ? item : { value: item }))
  const names = [...new Set(objects.flatMap((object) => Object.keys(object)))]
  const columns = names.map((name) => {
    const values = unquoteNumbers(
      name,
      objects.map((object) => (Object.hasOwn(object, name) ? (object[name] ?? null) : null)),
    )
    const isNested = values.some((one) => typeof one === 'object' && one !== null)
    return { name, values, isNested, type: typeOf(name, values, options.readonly === false) }
  })
  for (const { name, type } of expected) {
    if (!matchName(columns, name)) columns.push({ name, type, values: [], isNested: false })
  }
  for (const [name, type] of columns.length > 0 ? Object.entries(options.types ?? {}) : []) {
    const column = columnNamed(columns, name, 'types')
    column.type = type
    column.values = column.values.map((one, index) => {
      const converted = convert(textOf(one), type)
      if (converted !== undefined) return converted
      throw new Error(
        `row ${index + 1}: "${textOf(one)}" under "${name}" must be ${EXPECTED[type]}. Correct it, or change "types"`,
      )
    })
  }
  const read = (type: ColumnType, one: Value = null) => (type.startsWith('date') ? (isoDate(textOf(one)) ?? null) : one)
  return {
    // A form's one text field would flatten a nested value.
    columns: columns.map(({ name, type, isNested }) => ({ name, type, required: false, readonly: isNested })),
    records: objects.map((_, row) =>
      Object.fromEntries(columns.map(({ name, type, values }) => [name, read(type, values[row])])),
    ),
  }
}

/** APIs often quote money. Only the name tells `"1.10"` the price from `"1.10"` the version. */
function unquoteNumbers(name: string, values: Value[]): Value[] {
  if (guessType(name) !== 'number') return values
  const numbers = values.map((value) => convert(value, 'number'))
  return numbers.includes(undefined) ? values : (numbers as Value[])
}

export function typeOf(name: string, values: Value[], writable = false): ColumnType {
  const present = values.filter((value) => value !== null && value !== '')
  if (present.length === 0) return guessType(name)
  if (present.every((value) => typeof value === 'boolean')) return 'boolean'
  if (present.every((value) => typeof value === 'number'))
    return numericType(name, present.every(Number.isInteger), writable)
  return present.every((value) => typeof value === 'string' && isoDate(value))
    ? dateType(present.map((date) => isoDate(String(date)) ?? ''))
    : 'text'
}
