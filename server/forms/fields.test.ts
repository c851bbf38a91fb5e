import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { order, orders } from '../../support/fixtures/form.ts'
import { DEFAULT_LIMITS as limits } from '../limits.ts'
import { compileDecoder, encodeFields, flatten, isSecretField, parseUrlencoded, rawInput } from './index.ts'

const raw = (query: string) => rawInput(parseUrlencoded(query, limits), limits)
const status = (status: number) => expect.objectContaining({ name: 'Refusal', status })

test('a value survives being encoded, sent as a query and decoded', () => {
  const decode = compileDecoder(order)
  const property = fc.property(orders, (value) => {
    const query = new URLSearchParams(encodeFields(value)).toString()
    expect(decode(parseUrlencoded(query, limits), limits)).toEqual({ input: value })
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('encoding undoes transforms, and refuses what it cannot spell', () => {
  const list = Type.Transform(Type.String())
    .Decode((text) => text.split('|'))
    .Encode((items) => items.join('|'))
  expect(encodeFields({ list: ['a', 'b'] }, Type.Object({ list }))).toEqual([['list', 'a|b']])
  expect(() => encodeFields({ a: { 'x]': 1 } })).toThrow(/square brackets/)
})

test('transforms are undone in lists, tuples, records, intersections and the right variant of a union', () => {
  const day = Type.Transform(Type.String({ format: 'date' }))
    .Decode((text) => new Date(text))
    .Encode((date) => date.toISOString().slice(0, 10))
  const cents = Type.Transform(Type.Integer())
    .Decode((count) => ({ euros: count / 100 }))
    .Encode(({ euros }) => euros * 100)
  const schema = Type.Intersect([
    Type.Object({ list: Type.Array(Type.Union([cents, day, Type.Literal('never')])), pair: Type.Tuple([day, cents]) }),
    Type.Object({ due: Type.Record(Type.String(), Type.Union([day, Type.Null()])), left: Type.Optional(day) }),
  ])
  const date = new Date('2030-01-02')
  const value = { list: [date, 'never', { euros: 2 }], pair: [date, { euros: 3 }], due: { a: date, b: null } }
  const fields = encodeFields(value, schema)
  expect(fields.map(([, text]) => text)).toEqual(['2030-01-02', 'never', '200', '2030-01-02', '300', '2030-01-02', ''])
  expect(compileDecoder(schema)(fields, limits)).toEqual({ input: value })
})

test('urlencoded text reads as the URL standard says, however broken', () => {
  const piece = fc.constantFrom('a', '&', '=', '+', '%', '%2', '%20', '%C3', '%A9', '%F0%9F%98%80', '%EF%BB%BF', '[]')
  const property = fc.property(
    fc.string({ unit: piece, maxLength: 20 }),
    fc.constantFrom('', `a=${'+'.repeat(1024)}`),
    (end, start) => {
      const text = start + end
      expect(parseUrlencoded(text, limits)).toEqual([...new URLSearchParams(text)].filter(([name]) => name))
    },
  )
  fc.assert(property, { seed: 2, numRuns: 2000 })
})

test('any names at all decode without a crash', () => {
  const decode = compileDecoder(order)
  const step = fc.constantFrom('lines', 'tags', 'scores', '[0]', '[]', '.', '[', ']', '[__proto__]', '.constructor')
  const fields = fc.array(fc.tuple(fc.string({ unit: step, maxLength: 7 }), fc.string()))
  const property = fc.property(fields, (sent) => {
    expect(decode(sent, limits)).toHaveProperty('problems')
    expect(Object.getPrototypeOf(rawInput(sent, limits))).toBe(Object.prototype)
  })
  fc.assert(property, { seed: 3, numRuns: 1000 })
})

test('raw input has strings, arrays for repeats, and objects for nested names', () => {
  expect(
    raw('a=1&b=1&b=2&c[]=1&d.x=1&d[y]=2&e[7][q]=2&e[3][q]=1&f=1&f[g]=2&__proto__=x&h[__proto__][x]=1'),
  ).toStrictEqual({
    a: '1',
    b: ['1', '2'],
    c: ['1'],
    d: { x: '1', y: '2' },
    e: [{ q: '1' }, { q: '2' }],
    f: { g: '2' },
  })
})

test('size, count and depth are limited, and a form right at a limit passes', () => {
  const small = { ...limits, formSize: 12, fields: 2, depth: 2 }
  expect(rawInput(parseUrlencoded('a[b][]=1&c=2', small), small)).toEqual({ a: { b: ['1'] }, c: '2' })
  expect(() => parseUrlencoded('a=éééééé', small)).toThrow(status(413))
  expect(() => parseUrlencoded('a&b&c', small)).toThrow(status(413))
  expect(() => rawInput([['a.b.c', '']], small)).toThrow(status(400))
  expect(() => flatten({ a: 'éééééé' }, small)).toThrow(status(413))
  expect(() => flatten({ a: [1, 2, 3] }, small)).toThrow(status(413))
  expect(() => flatten({ a: { b: { c: 1 } } }, small)).toThrow(status(400))
})

test('secrets are known by their schema or their name', () => {
  const hidden = Type.String({ writeOnly: true })
  const schema = Type.Object({
    word: Type.Union([Type.String({ format: 'password' }), Type.Null()]),
    rows: Type.Array(Type.Object({ key: hidden, label: Type.String() })),
    keys: Type.Array(hidden),
  })
  for (const field of ['word', 'rows[3][key]', 'keys[]', 'newPassword', 'user[pass_word]', 'pwd2', 'client_secret']) {
    expect(isSecretField(schema, field), field).toBe(true)
  }
  for (const field of ['rows.3.label', 'passenger', 'passport', 'secretary', 'shipping', 'constructor']) {
    expect(isSecretField(schema, field), field).toBe(false)
  }
})
