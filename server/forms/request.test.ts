import { once } from 'node:events'
import { request, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import express5 from 'express'
import express4 from 'express4'
import fc from 'fast-check'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { order, orders } from '../../support/fixtures/form.ts'
import { DEFAULT_LIMITS } from '../limits.ts'
import { compileDecoder, encodeFields, type Field, rawInput, readFields } from './index.ts'

const limits = { ...DEFAULT_LIMITS, formSize: 90_000 }
const FORM = 'application/x-www-form-urlencoded'
const decode = compileDecoder(order)

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s', (_name, express) => {
  const parsers = {
    none: [],
    simple: [express.urlencoded({ extended: false })],
    extended: [express.urlencoded({ extended: true })],
    json: [express.json()],
    text: [express.text({ type: '*/*' })],
    raw: [express.raw({ type: '*/*' })],
  }
  const refusals: number[] = []
  let server: Server
  let origin: string

  beforeAll(async () => {
    const app = express()
    for (const [name, parser] of Object.entries(parsers)) {
      app.post(`/${name}`, ...parser, async (req, res) => {
        try {
          const fields = await readFields(req, limits)
          res.json({ raw: rawInput(fields, limits), decoded: decode(fields, limits) })
        } catch (error) {
          refusals.push(error.status)
          res.sendStatus(error.status ?? 500)
        }
      })
    }
    server = app.listen(0, '127.0.0.1')
    await once(server, 'listening')
    origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  })
  afterAll(() => server.close().closeAllConnections())

  async function post(parser: string, body: string, type = FORM) {
    const response = await fetch(`${origin}/${parser}`, { method: 'POST', body, headers: { 'content-type': type } })
    return response.ok ? response.json() : response.status
  }
  const postToAll = (body: string, type?: string) => Promise.all(Object.keys(parsers).map((to) => post(to, body, type)))

  const spellings = [
    (field: Field) => field,
    ([name, value]: Field) => [/^tags$|\[codes\]$/.test(name) ? `${name}[]` : name, value],
    ([name, value]: Field) => [name.startsWith('scores') ? name : name.replace(/\[(\w+)\]/g, '.$1'), value],
  ]

  test("the app's own parser makes no difference", async () => {
    const property = fc.asyncProperty(orders, fc.constantFrom(...spellings), async (value, spell) => {
      const replies = await postToAll(new URLSearchParams(encodeFields(value).map(spell)).toString())
      expect(replies[0].decoded).toEqual({ input: JSON.parse(JSON.stringify(value)) })
      for (const reply of replies) expect(reply).toEqual(replies[0])
    })
    await fc.assert(property, { seed: 4, numRuns: 60 })
  })

  test('JSON decodes as the same form would', async () => {
    const property = fc.asyncProperty(orders, async (value) => {
      const json = JSON.stringify(value)
      for (const reply of await postToAll(json, 'application/json')) {
        expect(reply.decoded).toEqual({ input: JSON.parse(json) })
      }
    })
    await fc.assert(property, { seed: 5, numRuns: 20 })
  })

  test.each(['', 'tags[]=a', 'tags[9]=b&tags[2]=a', 'tags[5000]=a', 'a[__proto__][x]=1&toString=2', 'gift=0&gift=1'])(
    'every parser agrees on %j',
    async (body) => {
      const replies = await postToAll(body)
      expect(replies[0]).toHaveProperty('raw')
      for (const reply of replies) expect(reply).toEqual(replies[0])
    },
  )

  test('an extended parser loses small numeric keys in brackets, but not after dots', async () => {
    const rest = 'note=&count=1&price=1'
    expect((await post('extended', `${rest}&scores[17]=2`)).decoded.problems).toMatchObject([{ field: 'scores' }])
    expect((await post('extended', `${rest}&scores.17=2`)).decoded.input.scores).toEqual({ 17: 2 })
  })

  test.each([
    ['URL-encoded', FORM, (text) => `a=${encodeURIComponent(text)}`],
    ['JSON', 'application/json', (text) => JSON.stringify({ a: text })],
  ])('formSize counts the text of a %s form, and not its escapes', async (_name, type, encode) => {
    for (const text of [`${'語'.repeat(29_999)}ab`, '\x01'.repeat(89_999)]) {
      expect((await post('none', encode(text), type)).raw).toEqual({ a: text })
      expect(await post('none', encode(`${text}x`), type)).toBe(413)
    }
  })

  test('bad bodies are refused alike', async () => {
    expect(new Set(await postToAll('a=1', 'text/plain'))).toEqual(new Set([415]))
    expect(new Set(await postToAll('[1]', 'application/json'))).toEqual(new Set([400]))
    expect(new Set(await postToAll(`a=${'x'.repeat(95_000)}`))).toEqual(new Set([413]))
    expect(new Set(await postToAll(`a${'[b]'.repeat(8)}=1`))).toEqual(new Set([400]))
    expect(await post('none', '{', 'application/json')).toBe(400)
    expect(await post('none', 'a=%E9', `${FORM}; charset=iso-8859-1`)).toBe(415)
  })

  test.each([{ 'content-length': '99999999' }, { 'transfer-encoding': 'chunked' }])(
    'a large form is refused before it ends: %j',
    async (headers) => {
      const sending = request(`${origin}/none`, { method: 'POST', headers: { 'content-type': FORM, ...headers } })
      sending.write('x'.repeat(300_000))
      const [response] = await once(sending, 'response')
      expect(response.statusCode).toBe(413)
      sending.destroy()
    },
  )

  test('a form that is cut off is refused, not waited for', async () => {
    refusals.length = 0
    const sending = request(`${origin}/none`, { method: 'POST', headers: { 'content-type': FORM } })
    sending.on('error', () => {}).write('a=1')
    await once(server, 'request')
    sending.destroy()
    await vi.waitFor(() => expect(refusals).toEqual([400]))
  })
})
