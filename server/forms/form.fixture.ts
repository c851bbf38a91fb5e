import { Type } from '@sinclair/typebox'
import fc from 'fast-check'

/** A schema with a little of everything, and values that fit it. */
export const order = Type.Object({
  note: Type.String(),
  count: Type.Integer(),
  price: Type.Number(),
  gift: Type.Boolean(),
  size: Type.Union([Type.Literal('s'), Type.Literal(2), Type.Null()]),
  due: Type.Optional(Type.Date()),
  tags: Type.Array(Type.String()),
  address: Type.Optional(Type.Object({ city: Type.String(), floor: Type.Optional(Type.Integer()) })),
  lines: Type.Array(Type.Object({ qty: Type.Integer(), codes: Type.Array(Type.Integer()) })),
  scores: Type.Record(Type.String(), Type.Number()),
})

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string())
const filledText = text.filter((value) => value.trim() !== '')
const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0)

export const orders = fc.record(
  {
    note: text,
    count: fc.maxSafeInteger(),
    price: number,
    gift: fc.boolean(),
    size: fc.constantFrom('s', 2, null),
    due: fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }),
    tags: fc.array(filledText, { maxLength: 150, size: 'max' }),
    address: fc.record({ city: filledText, floor: fc.integer() }, { requiredKeys: ['city'] }),
    lines: fc.array(fc.record({ qty: fc.integer(), codes: fc.array(fc.nat()) })),
    scores: fc.dictionary(fc.stringMatching(/^k[a-z.@ é]{0,5}$/), number),
  },
  { requiredKeys: ['note', 'count', 'price', 'gift', 'size', 'tags', 'lines', 'scores'] },
)
