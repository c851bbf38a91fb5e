import { isEncoding } from '../../files/text.ts'
import { suggest } from '../columns/names.ts'
import { COLUMN_TYPES, type ColumnType } from '../types.ts'
import { splitStatements } from './statements.ts'

/** Checks one value from YAML. It throws the end of a sentence that starts with the key's name. */
export type Reader<T> = (value: unknown) => T
export type Readers = Record<string, Reader<unknown>>
export type Read<R extends Readers> = { [Key in keyof R]?: ReturnType<R[Key]> }

export interface CacheOptions {
  /** In milliseconds. */
  ttl: number
  strategy?: 'simple' | 'stale-while-revalidate'
}

export const isMap = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export function fail(problem: string): never {
  throw new Error(problem)
}

/** Reads each key of `given`, reporting every one that is unknown or wrong. `aliases` maps other names to keys. */
export function readKeys<R extends Readers>(
  given: Record<string, unknown>,
  readers: R,
  report: (key: string, problem: string) => void,
  aliases: Record<string, string> = {},
): Read<R> {
  const result: Record<string, unknown> = {}
  for (const [written, value] of Object.entries(given)) {
    const key = (Object.hasOwn(aliases, written) && aliases[written]) || written
    try {
      const read = Object.hasOwn(readers, key) ? readers[key] : undefined
      if (!read) fail(`is not an option here. ${suggest(written, [...Object.keys(readers), ...Object.keys(aliases)])}`)
      if (key in result) fail(`means the same as "${key}". Keep one of them`)
      // An unquoted `#` starts a comment, which leaves the key with nothing.
      if (value === null) fail('has no value. Put quotes around one that starts with #')
      result[key] = read(value)
    } catch (error) {
      report(written, `"${written}" ${(error as Error).message}`)
    }
  }
  return result as Read<R>
}

export const scalar: Reader<string> = (value) => (typeof value === 'object' ? fail('must be text') : String(value))

export const text: Reader<string> = (value) => scalar(value).trim() || fail('must not be empty')

export const flag: Reader<boolean> = (value) =>
  /^(?:true|yes|on)$/i.test(String(value)) ||
  (/^(?:false|no|off)$/i.test(String(value)) ? false : fail('must be true or false'))

export const oneOf =
  <const T extends string>(...choices: T[]): Reader<T> =>
  (value) =>
    choices.find((choice) => choice.toLowerCase() === text(value).toLowerCase()) ??
    fail(`cannot be "${value}". ${suggest(String(value), choices)}`)

export const mapOf =
  <T>(read: Reader<T>): Reader<Record<string, T>> =>
  (value) => {
    if (!isMap(value)) fail('must be a map of names to values')
    const readers = Object.fromEntries(Object.keys(value).map((name) => [name, read]))
    return nested(readers)(value) as Record<string, T>
  }

export const nested =
  <R extends Readers>(readers: R): Reader<Read<R>> =>
  (value) =>
    isMap(value)
      ? readKeys(value, readers, (_key, problem) => fail(`has a mistake: ${problem}`))
      : fail(`must be a map with the keys ${Object.keys(readers).join(', ')}`)

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 }
const LONGEST_TIMER = 2 ** 31 - 10_000

/** `500ms`, `30s` or `1h30m`, as milliseconds. A bare number is seconds. */
export const duration: Reader<number> = (value) => {
  const written = text(value)
    .replaceAll(' ', '')
    .replace(/^[\d.]+$/, '$&s')
  const parts = [...written.matchAll(/(\d+(?:\.\d+)?)(ms|s|m|h|d)/g)]
  if (parts.map(([part]) => part).join('') !== written) fail('must be a length of time, such as 500ms, 30s, 5m or 1h')
  return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (UNITS[unit] ?? 0), 0)
}

export const timeout: Reader<number> = (value) =>
  Math.min(duration(value), LONGEST_TIMER) || fail('must be more than 0')

export const cache: Reader<CacheOptions> = (value) => {
  const { ttl, strategy } = nested({ ttl: duration, strategy: oneOf('simple', 'stale-while-revalidate') })(value)
  return { ttl: ttl ?? fail('needs a "ttl", such as { ttl: 5m }'), strategy }
}

export const encoding: Reader<string> = (value) =>
  isEncoding(text(value))
    ? text(value)
    : fail(`cannot be "${value}". Use a name such as utf-8, windows-1250 or shift_jis`)

export const delimiter: Reader<string> = (value) => {
  const character = /^(?:tab|\\t)$/i.test(scalar(value)) ? '\t' : scalar(value)
  return /^[^"\r\n]$/.test(character) ? character : fail('must be one character, or the word tab')
}

export const decimal: Reader<'.' | ','> = (value) =>
  value === '.' || value === ',' ? value : fail('must be "." or ","')

export const header: Reader<boolean | number> = (value) =>
  Number.isInteger(value) && Number(value) > 0 ? Number(value) : flag(value)

const TYPE_NAMES: Record<string, ColumnType> = { string: 'text', int: 'integer', float: 'number', bool: 'boolean' }

export const columnType: Reader<ColumnType> = (value) =>
  (Object.hasOwn(TYPE_NAMES, text(value)) && TYPE_NAMES[text(value)]) || oneOf(...COLUMN_TYPES)(value)

/** Without its comments and final semicolon, so that it can be wrapped in another query. */
export const query: Reader<string> = (value) => {
  const [statement, another] = splitStatements(text(value))
  if (!statement || another || !['SELECT', 'WITH', 'VALUES', 'TABLE'].includes(statement.verb)) {
    fail('must be one SELECT statement. To change data, declare an action')
  }
  if (statement.params[0]) fail(`has the parameter :${statement.params[0]}, which only an action can have`)
  return statement.parts.join('').trim()
}
