import { FormatRegistry, type TSchema, Type } from '@sinclair/typebox'
import { afterEach, describe, expect, expectTypeOf, test } from 'vitest'
import { FieldError } from '../errors.ts'
import { DEFAULT_LIMITS as limits } from '../limits.ts'
import { compileDecoder, parseUrlencoded } from './index.ts'

const decode = (schema: TSchema, query: string) => compileDecoder(schema)(parseUrlencoded(query, limits), limits)

/** Decodes a form with the one field `a`. Gives its value, or its problems as "field code". */
function read(schema: TSchema, query: string) {
  const result = decode(Type.Object({ a: schema }), query)
  return 'input' in result ? result.input.a : { problems: result.problems.map((p) => `${p.field} ${p.code}`) }
}
const typed = (schema: TSchema, text: string) => read(schema, `a=${encodeURIComponent(text)}`)
const fails = (...problems: string[]) => ({ problems })
const texts = (schema: TSchema, query: string) => decode(Type.Object({ a: schema }), query).problems.map((p) => p.text)
const nullable = (schema: TSchema) => Type.Union([schema, Type.Null()])

describe('numbers', () => {
  test.each([
    [' 12 ', 12],
    ['-0', 0],
    ['+3', 3],
    ['2.0', 2],
    ['１２', 12],
    ['−٤٢', -42],
    ['1.5', fails('a integer')],
    ['2.000', fails('a integer')],
    ['0x10', fails('a integer')],
    ['1 500', fails('a integer')],
    ['1,500', fails('a comma')],
    ['9007199254740993', fails('a maximum')],
    ['-9007199254740993', fails('a minimum')],
    ['', fails('a required')],
  ])('the integer %j', (text, expected) => expect(typed(Type.Integer(), text)).toEqual(expected))

  test.each([
    ['.5', 0.5],
    ['1e3', 1000],
    ['Infinity', fails('a number')],
    ['1e999', fails('a maximum')],
    ['9007199254740993', fails('a maximum')],
    ['5²', fails('a number')],
    ['1,5', fails('a comma')],
  ])('the number %j', (text, expected) => expect(typed(Type.Number(), text)).toEqual(expected))

  test('the message names the comma', () => expect(texts(Type.Number(), 'a=1,500')[0]).toMatch(/comma/))

  test('bounds and steps hold', () => {
    expect(texts(Type.Number({ minimum: 1 }), 'a=0')).toEqual(['Enter 1 or more'])
    expect(typed(Type.Number({ exclusiveMaximum: 1 }), '1')).toEqual(fails('a exclusiveMaximum'))
    expect(typed(Type.Number({ multipleOf: 0.01 }), '19.99')).toBe(19.99)
    expect(typed(Type.Number({ multipleOf: 0.01 }), '19.995')).toEqual(fails('a multipleOf'))
    expect(typed(Type.BigInt(), '9007199254740993')).toBe(9007199254740993n)
  })
})

describe('booleans and choices', () => {
  test('an unticked box is false, and a ticked one overrules its hidden field', () => {
    expect(['', 'a=on', 'a=0', 'a=0&a=1'].map((query) => read(Type.Boolean(), query))).toEqual([
      false,
      true,
      false,
      true,
    ])
    expect(read(Type.Boolean(), 'a=maybe')).toEqual(fails('a choice'))
  })

  test('an optional boolean that is not sent is absent', () => {
    expect(decode(Type.Object({ a: Type.Optional(Type.Boolean()) }), '')).toStrictEqual({ input: {} })
  })

  test('a box that must be ticked says so', () => {
    expect(texts(Type.Literal(true), '')).toEqual(['Tick this box'])
    expect(read(Type.Literal(true), 'a=on')).toBe(true)
  })

  test('literals and enums keep their types', () => {
    const size = Type.Union([Type.Literal(1), Type.Literal('big')])
    expect([typed(size, '1'), typed(size, 'big')]).toEqual([1, 'big'])
    expect([typed(size, '2'), typed(size, '')]).toEqual([fails('a choice'), fails('a required')])
    expect(typed(Type.Enum({ Low: 0, High: 1 }), '0')).toBe(0)
    expect(typed(Type.Unsafe({ type: 'string', enum: ['x'] }), 'y')).toEqual(fails('a choice'))
  })
})

describe('strings', () => {
  afterEach(() => FormatRegistry.Clear())

  test('text arrives unchanged', () => {
    const text = ' 你好 👩‍👩‍👧 e\u0301\r\n+&= '
    expect(typed(Type.String(), text)).toBe(text)
    expect(typed(Type.String({ format: 'password' }), ' pw ')).toBe(' pw ')
  })

  test('missing or blank text is required, unless empty text is allowed', () => {
    expect(texts(Type.String(), '')).toEqual(['This field is required'])
    expect(typed(Type.String(), '')).toBe('')
    for (const options of [{ minLength: 3 }, { format: 'email' }, { pattern: '^a' }]) {
      expect(typed(Type.String(options), '   ')).toEqual(fails('a required'))
    }
  })

  test('lengths count code points, and a line break once', () => {
    expect(typed(Type.String({ maxLength: 3 }), '😀\r\n😀')).toBe('😀\r\n😀')
    expect(typed(Type.String({ maxLength: 3 }), 'abcd')).toEqual(fails('a maxLength'))
    expect(texts(Type.String({ minLength: 3 }), 'a=😀😀')).toEqual(['Enter at least 3 characters'])
  })

  test('patterns take Unicode classes and loose escapes, and keep no state', () => {
    expect(typed(Type.String({ pattern: '^\\p{L}+$' }), 'żółć')).toBe('żółć')
    expect(typed(Type.String({ pattern: '^a\\-b$' }), 'ab')).toEqual(fails('a pattern'))
    expect(read(Type.Array(Type.RegExp(/x/g)), 'a=x&a=x')).toEqual(['x', 'x'])
  })

  test.each([
    ['email', "o'neil+x@bücher.example", 'ann@example'],
    ['uri', 'mailto:a@example.com', 'javascript:alert(1)'],
    ['url', 'https://example.com/é', 'example.com'],
    ['uuid', '123e4567-e89b-12d3-a456-426614174000', '123'],
    ['date', '2024-02-29', '2023-02-29'],
    ['time', '09:30', '24:00'],
    ['date-time', '2024-02-29T09:30', '2024-02-29'],
    ['date-time', '2024-02-29T09:30:01.5+01:00', '2024-13-01T09:30'],
  ])('the format %s needs no set-up and ignores spaces', (format, good, bad) => {
    expect(typed(Type.String({ format }), ` ${good} `)).toBe(good)
    expect(typed(Type.String({ format }), bad)).toEqual(fails('a format'))
    expect(FormatRegistry.Has(format)).toBe(false)
  })

  test("the app's own format wins, even if it is registered later", () => {
    const decoder = compileDecoder(Type.Object({ a: Type.String({ format: 'email' }) }))
    FormatRegistry.Set('email', (text) => text === 'root')
    expect(decoder([['a', 'root']], limits)).toEqual({ input: { a: 'root' } })
  })
})

describe('dates, defaults and transforms', () => {
  test('a date with no zone is UTC', () => {
    expect(typed(Type.Date(), '2024-03-01')).toEqual(new Date('2024-03-01T00:00Z'))
    expect(typed(Type.Date(), '2024-03-01T09:30')).toEqual(new Date('2024-03-01T09:30Z'))
    expect(typed(Type.Date(), '2024-03-01T09:30+02:00')).toEqual(new Date('2024-03-01T07:30Z'))
    expect(typed(Type.Date(), '01/03/2024')).toEqual(fails('a format'))
    const future = Type.Date({ exclusiveMinimumTimestamp: Date.UTC(2024, 0, 1) })
    expect(texts(future, 'a=2024-01-01')).toEqual(['Enter 2024-01-02 or later'])
  })

  test('a default fills an empty field, with a fresh copy each time', () => {
    expect(typed(Type.Optional(Type.Integer({ default: 1 })), '')).toBe(1)
    expect(read(Type.Integer({ default: () => 7 }), '')).toBe(7)
    expect(read(Type.Boolean({ default: true }), 'a=false')).toBe(false)
    const decoder = compileDecoder(Type.Object({ a: Type.Array(Type.String(), { default: ['x'] }) }))
    decoder([], limits).input.a.push('y')
    expect(decoder([], limits)).toEqual({ input: { a: ['x'] } })
  })

  test('a transform decodes, and only a FieldError speaks to the visitor', () => {
    const json = Type.Transform(Type.String({ default: '0' }))
      .Decode((text): number => JSON.parse(text))
      .Encode(String)
    expect([typed(json, '5'), typed(json, '')]).toEqual([5, 0])
    expect(texts(json, 'a={')).toEqual(['Enter a valid value'])
    const pair = Type.Transform(Type.Object({ x: Type.String() }))
      .Decode(() => {
        throw new FieldError({ x: 'No' })
      })
      .Encode((value) => value)
    expect(decode(pair, 'x=1').problems).toMatchObject([{ field: 'x', code: 'custom', text: 'No' }])
    const result = compileDecoder(Type.Object({ json }))([], limits)
    if ('input' in result) expectTypeOf(result.input).toEqualTypeOf<{ json: number }>()
  })
})

describe('shapes', () => {
  const numbers = Type.Array(Type.Integer())
  const line = Type.Object({ qty: Type.Integer(), gift: Type.Boolean() })

  test('arrays of none, one and hundreds', () => {
    expect(['', 'a=', 'a=1', 'a[]=1&a[]=&a[]=2'].map((query) => read(numbers, query))).toEqual([[], [], [1], [1, 2]])
    expect(read(numbers, 'a=1&'.repeat(900))).toHaveLength(900)
    expect(read(Type.Array(nullable(Type.Integer())), 'a=&a=2')).toEqual([null, 2])
    expect(read(Type.Array(Type.Integer(), { minItems: 1 }), '')).toEqual(fails('a minItems'))
    expect(read(Type.Array(Type.Integer(), { uniqueItems: true }), 'a=1&a=01')).toEqual(fails('a uniqueItems'))
    expect(read(Type.Tuple([Type.Integer(), Type.String()]), 'a=1&a=2')).toEqual([1, '2'])
  })

  test('gaps close, blank rows go, and a problem keeps the index that was sent', () => {
    expect(read(numbers, 'a[99999999999999999999999]=3&a[10]=2&a[9]=1')).toEqual([1, 2, 3])
    expect(read(Type.Array(line), 'a[0][qty]=&a.4.qty=2')).toEqual([{ qty: 2, gift: false }])
    expect(read(Type.Array(line), 'a[3][qty]=x&a[7][gift]=on')).toEqual(fails('a.3.qty integer', 'a.7.qty required'))
    expect(read(Type.Array(line), 'a[][qty]=1')).toEqual(fails('a invalid'))
  })

  test('an optional object is absent only while all of it is empty', () => {
    const address = Type.Optional(Type.Object({ city: Type.String({ minLength: 1 }), zip: Type.Integer() }))
    expect(read(address, 'a.city=&a[zip]=+&a.other=x')).toBeUndefined()
    expect(read(address, 'a.city=Oslo&a[zip]=')).toEqual(fails('a.zip required'))
  })

  test('a blank is null where null is allowed', () => {
    expect(typed(nullable(Type.String()), '')).toBeNull()
    expect(typed(nullable(Type.Integer()), 'x')).toEqual(fails('a integer'))
    expect(['a=', ''].map((query) => read(Type.Optional(nullable(Type.Integer())), query))).toEqual([null, undefined])
  })

  test('a union of objects follows its tag, or else what was sent', () => {
    const pay = Type.Union([
      Type.Object({ by: Type.Literal('cash') }),
      Type.Object({ by: Type.Literal('card'), number: Type.Integer() }),
    ])
    expect(read(pay, 'a.by=cash&a.number=1')).toEqual({ by: 'cash' })
    expect(read(pay, 'a.by=card')).toEqual(fails('a.number required'))
    expect(read(pay, 'a.by=gold')).toEqual(fails('a.by choice'))
    const loose = Type.Union([Type.Object({ x: Type.Optional(Type.String()) }), Type.Object({ y: Type.Integer() })])
    expect(read(loose, 'a.y=1')).toEqual({ y: 1 })
    expect(read(loose, 'a.y=z')).toEqual(fails('a.y integer'))
    expect(typed(Type.Union([Type.Literal('all'), Type.Integer({ maximum: 5 })]), '9')).toEqual(fails('a maximum'))
  })

  test('intersections merge, and records keep their keys', () => {
    const parts = [Type.Object({ n: Type.Object({ x: Type.Integer() }) }), Type.Object({ n: line })]
    for (const schema of [Type.Intersect(parts), Type.Composite(parts)]) {
      expect(decode(schema, 'n.x=1&n.qty=2')).toEqual({ input: { n: { x: 1, qty: 2, gift: false } } })
    }
    const byId = Type.Record(Type.Integer(), Type.Integer())
    expect(read(byId, 'a[17]=2&a[18]=&a[x]=1')).toEqual({ 17: 2 })
    expect(read(byId, 'a[]=2')).toEqual(fails('a invalid'))
    expect(read(Type.Record(Type.String(), Type.Boolean()), 'a[x@y.org]=on')).toEqual({ 'x@y.org': true })
  })

  test('the last of a repeated name wins, and unknown fields are dropped', () => {
    expect(decode(Type.Object({ a: Type.Integer() }), 'a=1&a=2&a[b]=3&c=4')).toEqual({ input: { a: 2 } })
  })

  test('prototype names harm nothing', () => {
    const result = read(
      Type.Record(Type.String(), Type.Any()),
      'a[__proto__][x]=1&a[constructor][prototype][x]=1&a.b=2',
    )
    expect(result).toStrictEqual({ b: '2' })
    expect({}.x).toBeUndefined()
  })
})

describe('messages', () => {
  test('every field reports at once, each only once', () => {
    const schema = Type.Object({ name: Type.String({ minLength: 3 }), ids: Type.Array(Type.Integer()) })
    expect(decode(schema, 'name=a&ids=x&ids=y').problems).toEqual([
      { field: 'name', code: 'minLength', params: { limit: 3 }, text: 'Enter at least 3 characters' },
      { field: 'ids', code: 'integer', params: {}, text: 'Enter a whole number' },
    ])
  })

  test('a schema replaces them, by code or for all', () => {
    const name = Type.String({ minLength: 3, message: 'Who?', messages: { minLength: 'Longer' } })
    expect([...texts(name, 'a=x'), ...texts(name, '')]).toEqual(['Longer', 'Who?'])
    expect(texts(Type.Union([Type.Integer(), Type.Null()], { message: 'Age?' }), 'a=x')).toEqual(['Age?'])
    expect(texts(Type.Array(Type.Integer(), { message: 'Ids?' }), 'a=x')).toEqual(['Ids?'])
  })
})

test.each([
  [Type.String(), /Type\.Object/],
  [Type.Object({ a: Type.Object({ b: Type.Uint8Array() }) }), /"a\.b".*Uint8Array/],
  [Type.Object({ a: Type.String({ format: 'emial' }) }), /"emial" is unknown/],
  [Type.Object({ 'a.b': Type.String() }), /dots or brackets/],
  [{ a: Type.String() }, /Wrap it in Type.Object/],
  [Type.Recursive((self) => Type.Object({ a: Type.Array(self) })), /recursion/],
])('a schema that no form can fill is refused when it is compiled: %#', (schema, message) => {
  expect(() => compileDecoder(schema)).toThrow(message)
})
