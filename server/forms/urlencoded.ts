import type { Limits } from '../limits.ts'
import { type Field, tooLarge, tooManyFields } from './fields.ts'

/** Reads a form's body or a query string, without its `?`. */
export function parseUrlencoded(text: string, limits: Limits): Field[] {
  // A UTF-16 unit is at most three bytes, so short texts need no counting.
  if (text.length * 3 > limits.formSize && Buffer.byteLength(text) > limits.formSize) throw tooLarge(limits)
  const fields: Field[] = []
  for (let start = 0; start < text.length; ) {
    let end = text.indexOf('&', start)
    if (end < 0) end = text.length
    const pair = text.slice(start, end)
    start = end + 1
    const equals = pair.indexOf('=')
    if (pair === '' || equals === 0) continue
    if (fields.length >= limits.fields) throw tooManyFields(limits)
    fields.push(equals < 0 ? [decode(pair), ''] : [decode(pair.slice(0, equals)), decode(pair.slice(equals + 1))])
  }
  return fields
}

function decode(text: string): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  try {
    return decodeURIComponent(spaced)
  } catch {
    // As the URL standard has it: a stray % stays, and broken UTF-8 becomes U+FFFD.
    return spaced.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
  }
}
