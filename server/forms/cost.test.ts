import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { order } from '../../support/fixtures/form.ts'
import { workOf } from '../../support/fixtures/work.ts'
import { DEFAULT_LIMITS } from '../limits.ts'
import { splitAction, withPageQuery } from '../protocol/actions.ts'
import { ruleForField } from '../protocol/files.ts'
import { canonicalField } from '../protocol/names.ts'
import { Bytes } from './bytes.ts'
import { parseJson } from './flatten.ts'
import { builtInFormats } from './formats.ts'
import { compileDecoder, flatten, isSecretField, parseUrlencoded, rawInput } from './index.ts'

const limits = DEFAULT_LIMITS
const row = Type.Object({ a: Type.Array(Type.Number(), { uniqueItems: true }), b: Type.Optional(Type.Date()) })
const schema = Type.Object({
  ...order.properties,
  a: Type.Array(Type.Union([row, Type.Record(Type.String(), row), Type.String({ maxLength: 5 })]), {
    uniqueItems: true,
  }),
  b: Type.Union(builtInFormats().map((format) => Type.String({ format }))),
})
const decode = compileDecoder(schema)

function use(fields, within = limits) {
  decode(fields, within)
  rawInput(fields, within)
}

/** Texts in which two runs are repeated many times: any cost that is their product shows. `#` counts upwards. */
function pumped(...pieces) {
  const run = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 })
  const repeat = (text) => Array.from({ length: 600 }, (_, n) => text.replaceAll('#', n)).join('')
  return fc.tuple(run, run, run, run, run).map(([a, b, c, d, e]) => a + repeat(b) + c + repeat(d) + e)
}

function expectLinear(texts, seed, perByte, run) {
  const property = fc.asyncProperty(texts, async (text) => {
    expect(await workOf(() => run(text))).toBeLessThanOrEqual(perByte * text.length + 1000)
  })
  return fc.assert(property, { seed, numRuns: 60, endOnFailure: true })
}

test('a URL-encoded form takes bounded work for each byte, from its body to its input', () => {
  const texts = pumped(
    '&a',
    '&a[#]',
    '&a[#][a]=#',
    '&b=',
    '&scores.#=',
    '[a]',
    '[]',
    '[',
    ']',
    '.',
    '=',
    '&',
    '+',
    '%',
    '%ff',
    '#',
  )
  return expectLinear(texts, 1, 100, (text) => use(parseUrlencoded(text, limits)))
})

test('a name takes bounded work for each byte, wherever it is read', () => {
  const texts = pumped('a', 'A', 'lines', '[', ']', '[]', '[#]', '.', '.#', '&event=', '%', ' action="?')
  return expectLinear(texts, 2, 25, (text) => {
    isSecretField(schema, text)
    ruleForField({ 'lines.*.scan': {} }, canonicalField(text))
    splitAction(text)
    withPageQuery(text, 'a=1')
  })
})

test('JSON takes bounded work for each byte and each byte of formSize, also when the app has parsed it', () => {
  // Each field repeats the keys above it, so a short body can spell a form of any size up to the limit.
  const small = { ...limits, formSize: 10_000 }
  const key = fc.constantFrom('a', 'b', '', '0', 'a[]', 'k'.repeat(3000))
  const leaf = fc.constantFrom([], {}, [[]], [1], 1, '', null)
  const many = (item) => Array(600).fill(item)
  const wide = fc.oneof(
    leaf.map(many),
    leaf.map((item) => ({ ...many(item) })),
  )
  const texts = fc
    .tuple(fc.array(key, { minLength: 1, maxLength: 4 }), wide)
    .map(([keys, value]) =>
      JSON.stringify(keys.reduce((inner, name) => ({ [name]: inner }), value)).padEnd(small.formSize),
    )
  return expectLinear(texts, 3, 40, (text) => {
    use(flatten(JSON.parse(text), small), small)
    use(parseJson(text, small), small)
  })
})

test.each([
  ['values', `{"a":[${'{},'.repeat(100_000)}1]}`],
  ['levels', `{"a":${'['.repeat(100_000)}`],
  ['text', JSON.stringify({ ['k'.repeat(limits.formSize + 1)]: [] })],
])('JSON with too much in %s is refused before it is built', (_what, text) => {
  using parse = vi.spyOn(JSON, 'parse')
  expect(() => parseJson(text, limits)).toThrow(expect.objectContaining({ status: 413 }))
  expect(parse).not.toHaveBeenCalled()
})

test('what looks like structure inside a JSON string is only text', () => {
  const text = '\\"[{,'.repeat(50_000)
  expect(parseJson(JSON.stringify({ text }), limits)).toEqual([['text', text]])
})

test('a name has a limit of its own', () => {
  expect(parseUrlencoded('k'.repeat(4096), limits)).toHaveLength(1)
  expect(() => parseUrlencoded('k'.repeat(4097), limits)).toThrow(/too long a name/)
})

test.each(['http://', 'HTTPS:\\\\me@', 'ws:', 'file://'])(
  'an endless host after %s never reaches the URL parser',
  (start) => {
    using canParse = vi.spyOn(URL, 'canParse')
    const read = (link) =>
      compileDecoder(Type.Object({ link: Type.String({ format: 'uri' }) }))([['link', link]], limits)
    expect(read(start + '語'.repeat(300))).toMatchObject({ problems: [{ code: 'format' }] })
    expect(canParse).not.toHaveBeenCalled()
    expect(read(`${start}example.com/${'語'.repeat(300)}`)).toHaveProperty('input')
  },
)

test('a body that comes a byte at a time is held in at most twice its size, and copied a bounded number of times', async () => {
  const sent = Buffer.from('abcdefg'.repeat(10_000))
  const bytes = new Bytes()
  const work = await workOf(() => {
    for (let at = 0; at < sent.length; at++) bytes.add(sent.subarray(at, at + 1))
  })
  expect(bytes.all.equals(sent)).toBe(true)
  expect(bytes.all.buffer.byteLength).toBeLessThanOrEqual(sent.length * 2)
  expect(work).toBeLessThan(sent.length * 8)
})
