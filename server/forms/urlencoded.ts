import type { Limits } from '../limits.ts'
import { type Field, FieldList, tooLarge } from './fields.ts'

/** The longest body that a form within the limits can have: every byte escaped, and `=` and `&` for each field. */
export const longestUrlencoded = (limits: Limits): number => limits.formSize * 3 + limits.fields * 2

/** Reads a form's body or a query string, without its `?`. */
export function parseUrlencoded(text: string, limits: Limits): Field[] {
  if (text.length > longestUrlencoded(limits)) throw tooLarge(limits)
  const list = new FieldList(limits)
  for (let start = 0; start < text.length; ) {
    let end = text.indexOf('&', start)
    if (end < 0) end = text.length
    const pair = text.slice(start, end)
    start = end + 1
    const equals = pair.indexOf('=')
    if (pair === '' || equals === 0) continue
    if (equals < 0) list.add(decode(pair), '')
    else list.add(decode(pair.slice(0, equals)), decode(pair.slice(equals + 1)))
  }
  return list.fields
}

function decode(text: string): string {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  try {
    return decodeURIComponent(spaced)
  } catch {
    return unescapeBytes(spaced).toString()
  }
}

const PERCENT = 0x25
const DIGITS = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
)

/** As the URL standard has it, a stray % stays. */
export function unescapeBytes(text: string): Buffer {
  const bytes = Buffer.from(text)
  const digit = (at: number) => DIGITS[bytes[at] ?? 0] ?? -1
  let size = 0
  for (let at = 0; at < bytes.length; size++) {
    const escaped = bytes[at] === PERCENT && digit(at + 1) >= 0 && digit(at + 2) >= 0
    bytes[size] = escaped ? digit(at + 1) * 16 + digit(at + 2) : (bytes[at] ?? 0)
    at += escaped ? 3 : 1
  }
  return bytes.subarray(0, size)
}
