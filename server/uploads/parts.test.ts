import fc from 'fast-check'
import { expect, test } from 'vitest'
import { workOf } from '../../support/fixtures/work.ts'
import { DEFAULT_LIMITS } from '../limits.ts'
import { gather, readParts } from './parts.ts'

const TYPE = 'multipart/form-data; boundary=B'
const OPENING = '--B\r\nContent-Disposition: form-data; name="a"'

async function* inChunks(body, sizes) {
  for (let at = 0, turn = 0; at < body.length; turn++) {
    const size = sizes[turn % sizes.length]
    yield body.subarray(at, at + size)
    at += size
  }
}

async function read(chunks, type = TYPE, limits = DEFAULT_LIMITS) {
  const parts = []
  for await (const { name, filename, empty, content } of readParts(chunks, type, limits)) {
    const text = (await gather(content, Infinity)).toString()
    parts.push({ name, filename, empty, text })
  }
  return parts
}

const from = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 6 })
const sizes = fc.array(fc.integer({ min: 1, max: 200 }), { minLength: 1 })

test("whatever the platform's FormData writes is read back, wherever the chunks end", async () => {
  const name = from('a', '\\', '"', ';', ' ', '=', '; filename=', '\r\n', '\x01', '\t', '\u2028', 'é', '😀', '%', "'")
  const content = from('x', '\r\n', '\r\n--', '\r\n\r\n', '--', '\0', 'é')
  const part = fc.record({ name, filename: fc.option(name.filter(Boolean), { nil: undefined }), text: content })
  const property = fc.asyncProperty(
    fc.array(part, { minLength: 1, maxLength: 5 }),
    sizes,
    async (parts, chunkSizes) => {
      const form = new FormData()
      for (const { name, filename, text } of parts) form.append(name, filename ? new File([text], filename) : text)
      const response = new Response(form)
      const chunks = inChunks(Buffer.from(await response.arrayBuffer()), chunkSizes)
      const expected = parts.map((sent) => ({ ...sent, empty: sent.text === '' }))
      expect(await read(chunks, response.headers.get('content-type'))).toEqual(expected)
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 200 })
})

test('a preamble, padding, an empty part with no line of its own and an epilogue are all allowed', async () => {
  const body = `hello\r\n${OPENING.replace('B', 'B \t')}\r\n\r\n${OPENING}\r\n\r\nx\r\n--B--\r\nbye`
  const parts = await read(inChunks(Buffer.from(body), [1]), 'multipart/form-data; charset=utf-8; Boundary="B"')
  expect(parts.map(({ text }) => text)).toEqual(['', 'x'])
})

test('any body is read or refused with bounded work for each byte', async () => {
  const run = from(
    `\r\n${OPENING}\r\n\r\n`,
    '\r\n--B',
    '\r\n-',
    '\r\n',
    '\r',
    '"',
    '\\',
    ';',
    ' ',
    '; a="',
    '; a=b',
    'a:',
    '%22',
  )
  const property = fc.asyncProperty(run, run, run, sizes, async (first, between, second, chunkSizes) => {
    const body = Buffer.from(`${OPENING}${first.repeat(150)}${between}${second.repeat(150)}\r\n\r\n\r\n--B--`)
    expect(await workOf(() => read(inChunks(body, chunkSizes)))).toBeLessThan(body.length * 60)
  })
  await fc.assert(property, { seed: 2, numRuns: 150, endOnFailure: true })
})

test.each([
  ['preamble', '', 'x', 400],
  ['header', OPENING, 'x', 400],
  ['epilogue', '--B--', 'x', 400],
  ['run of parts', '', `${OPENING}\r\n\r\n\r\n`, 413],
  ['run of long headers', '', `${OPENING}; b=${'x'.repeat(15_000)}\r\n\r\n\r\n`, 413],
])('an endless %s is refused early', async (_what, start, repeated, status) => {
  let sent = 0
  async function* endless() {
    yield Buffer.from(start)
    for (; sent < 1_000_000; sent += repeated.length) yield Buffer.from(repeated)
  }
  await expect(
    read(endless(), TYPE, { ...DEFAULT_LIMITS, formSize: 1000, fields: 5, files: 20 }),
  ).rejects.toMatchObject({ status })
  expect(sent).toBeLessThan(50_000)
})
