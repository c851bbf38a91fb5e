import type { Field } from './fields.ts'
import { fieldText, isNested } from './flatten.ts'

/** The fields that a form would send for these values. */
export function spellFields(values: object): Field[] {
  const fields: Field[] = []
  for (const [name, item] of Object.entries(values)) append(fields, name, item)
  return fields
}

function append(fields: Field[], name: string, value: unknown): void {
  if (value === undefined) return
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new TypeError(`"${name}" is a ${typeof value}, which no field can hold. Pass its value instead.`)
  }
  if (!isNested(value)) {
    fields.push([name, fieldText(value)])
  } else if (value instanceof String) {
    // What a Nunjucks macro or the safe filter returns.
    fields.push([name, value.toString()])
  } else if (Array.isArray(value) && !value.some(isNested)) {
    for (const item of value) append(fields, name, item)
  } else {
    for (const [key, item] of Object.entries(value)) {
      if (key === '' || /[[\]]/.test(key)) {
        throw new TypeError(`"${name}" has the key "${key}". A key must be non-empty and hold no square brackets.`)
      }
      append(fields, `${name}[${key}]`, item)
    }
  }
}
