import { Refusal } from '../errors.ts'
import type { Limits } from '../limits.ts'
import { type Field, FieldList, tooDeep, tooLarge } from './fields.ts'
import { parseUrlencoded } from './urlencoded.ts'

/** Turns what the app's own body parser made of a form back into its fields. */
export function flatten(body: unknown, limits: Limits): Field[] {
  if (body === undefined || body === null) return []
  if (typeof body !== 'string' && !Buffer.isBuffer(body)) return flattenObject(body, limits)
  const text = body.toString()
  return /^\s*\{/.test(text) ? parseJson(text, limits) : parseUrlencoded(text, limits)
}

export function parseJson(text: string, limits: Limits): Field[] {
  if (Buffer.byteLength(text) > limits.formSize) throw tooLarge(limits)
  let body: unknown
  try {
    body = JSON.parse(text.trimStart())
  } catch {
    throw new Refusal(400, 'The body of this request is not valid JSON.')
  }
  return flattenObject(body, limits)
}

function flattenObject(body: unknown, limits: Limits): Field[] {
  if (!isNested(body) || Array.isArray(body)) throw new Refusal(400, 'The body of this request must be an object.')
  const list = new FieldList(limits)

  function visit(name: string, value: unknown, depth: number): void {
    if (depth > limits.depth) throw tooDeep(limits)
    if (Array.isArray(value) && !value.some(isNested)) {
      // The brackets keep a list of one a list. A simple parser has left them in the name.
      const listName = name.endsWith('[]') ? name : `${name}[]`
      for (const item of value) list.add(listName, fieldText(item))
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
