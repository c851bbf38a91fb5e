import { Refusal } from '../errors.ts'
import type { Limits } from '../limits.ts'
import { type Field, FieldList, tooDeep, tooLarge, tooManyFields } from './fields.ts'
import { parseUrlencoded } from './urlencoded.ts'

/** Turns what the app's own body parser made of a form back into its fields. */
export function flatten(body: unknown, limits: Limits): Field[] {
  if (body === undefined || body === null) return []
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return flattenObject(body, limits)
  const text = body.toString()
  return /^\s*\{/.test(text) ? parseJson(text, limits) : parseUrlencoded(text, limits)
}

/** The longest body that a form within the limits needs: every byte as `\u0000`, and indentation for each field. */
export const longestJson = (limits: Limits): number => limits.formSize * 6 + limits.fields * 128

export function parseJson(text: string, limits: Limits): Field[] {
  measureJson(text, limits)
  let body: unknown
  try {
    body = JSON.parse(text.trimStart())
  } catch {
    throw new Refusal(400, 'The body of this request is not valid JSON.')
  }
  return flattenObject(body, limits)
}

/** Refuses what cannot be within the limits before `JSON.parse` builds it, at some 20 bytes of heap for each of `{},`. */
function measureJson(text: string, limits: Limits): void {
  if (text.length > longestJson(limits)) throw tooLarge(limits)
  // A field takes a comma, and a bracket for each level.
  const mostValues = limits.fields * (limits.depth + 1)
  let values = 0
  let characters = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    const char = text[at]
    if (char === '"') quoted = !quoted
    else if (quoted) {
      if (char === '\\') at += text[at + 1] === 'u' ? 5 : 1
      if (++characters > limits.formSize) throw tooLarge(limits)
    } else if ((char === ',' || char === '[' || char === '{') && ++values > mostValues) throw tooManyFields(limits)
  }
}

function flattenObject(body: unknown, limits: Limits): Field[] {
  if (!isNested(body) || Array.isArray(body)) throw new Refusal(400, 'The body of this request must be an object.')
  const list = new FieldList(limits)

  // Joining names is free, but reading one copies it. So a name is read only for a field, which pays for its length.
  function visit(name: string, value: unknown, depth: number): void {
    if (depth > limits.depth) throw tooDeep(limits)
    if (Array.isArray(value) && !value.some(isNested)) {
      // The brackets keep a list of one a list. A simple parser has left them in the name.
      for (const item of value) list.add(name.endsWith('[]') ? name : `${name}[]`, fieldText(item))
    } else if (isNested(value)) {
      for (const [key, item] of Object.entries(value)) visit(`${name}[${key}]`, item, depth + 1)
    } else if (value !== undefined) {
      list.add(name, fieldText(value))
    }
  }

  for (const [name, value] of Object.entries(body)) if (name) visit(name, value, 1)
  return list.fields
}

export const isNested = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !(value instanceof Date)

export const fieldText = (value: unknown): string => (value instanceof Date ? value.toISOString() : String(value ?? ''))
