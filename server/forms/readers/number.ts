import type { TSchema } from '@sinclair/typebox'
import { Fault, type Reader, scalarReader } from './reader.ts'

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
// "2.0" is two, but "2.000" is two thousand in much of the world.
const WHOLE = /^[+-]?\d{1,400}(\.00?)?$/
// Arabic, Persian and full-width digits. Each run starts at a multiple of 16.
const OTHER_DIGITS = /[\u0660-\u0669\u06f0-\u06f9\uff10-\uff19]/g
/** Turning those into ASCII is slow, and nobody types a longer number. */
const LONGEST_TYPED = 1000

export function numberReader(schema: TSchema): Reader {
  const integer = schema.type !== 'number'
  const shape = integer ? WHOLE : DECIMAL
  const bounds = boundsOf(schema)

  return scalarReader(schema, (typed) => {
    let text = typed
    if (!shape.test(text)) {
      if (text.length > LONGEST_TYPED) return new Fault(integer ? 'integer' : 'number')
      text = toAscii(text)
      if (text.includes(',') && /^[+-]?[\d.,\s]+$/.test(text)) return new Fault('comma', { integer })
      if (!shape.test(text)) return new Fault(integer ? 'integer' : 'number')
    }
    // Adding zero turns -0 into 0.
    const value = schema.type === 'bigint' ? BigInt(text.replace(/\..*/, '')) : Number(text) + 0
    for (const [code, limit, holds] of bounds) {
      if (!holds(value, limit)) return new Fault(code, { limit })
    }
    if (typeof value === 'number' && isRounded(value, text, integer)) {
      return value > 0
        ? new Fault('maximum', { limit: Number.MAX_SAFE_INTEGER })
        : new Fault('minimum', { limit: Number.MIN_SAFE_INTEGER })
    }
    return value
  })
}

/** What the number keys of other keyboards type. */
const toAscii = (text: string): string =>
  text
    .replace(OTHER_DIGITS, (digit) => String(digit.charCodeAt(0) % 16))
    .replace(/[\u2212\uff0d]/, '-')
    .replace(/[\u066b\uff0e]/, '.')

function isRounded(value: number, text: string, integer: boolean): boolean {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return false
  return integer || !Number.isFinite(value) || (WHOLE.test(text) && String(value) !== text)
}

type Numeric = number | bigint

const BOUNDS = [
  ['minimum', (value: Numeric, limit: Numeric) => value >= limit],
  ['maximum', (value: Numeric, limit: Numeric) => value <= limit],
  ['exclusiveMinimum', (value: Numeric, limit: Numeric) => value > limit],
  ['exclusiveMaximum', (value: Numeric, limit: Numeric) => value < limit],
  ['multipleOf', isMultiple],
] as const

const boundsOf = (schema: TSchema) =>
  BOUNDS.filter(([code]) => schema[code] !== undefined).map(
    ([code, holds]) => [code, schema[code] as Numeric, holds] as const,
  )

function isMultiple(value: Numeric, step: Numeric): boolean {
  if (typeof value === 'bigint') return value % BigInt(step) === 0n
  if (Number.isInteger(step)) return value % Number(step) === 0
  // 19.99 / 0.01 is not whole in binary, so allow for the division's own error.
  const steps = value / Number(step)
  return Math.abs(steps - Math.round(steps)) <= Math.abs(steps) * Number.EPSILON * 4
}
