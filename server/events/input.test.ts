import { once } from 'node:events'
import express from 'express'
import fc from 'fast-check'
import { io } from 'socket.io-client'
import { expect, onTestFinished, test } from 'vitest'
import { order, orders } from '../../support/fixtures/form.ts'
import { folder } from '../../support/fixtures/views-folder.ts'
import { encodeFields } from '../forms/index.ts'
import { createFir, event } from '../index.ts'
import { HEADER } from '../protocol/wire.ts'

const VIEW = '{{ fir.scripts() }}<pre>{{ fir.errors() | dump | urlencode }}</pre>'

/** Starts an app, and returns a function that sends one form by each transport and says what became of it. */
async function connect(parser) {
  let received: unknown
  const keep = ({ input }) => {
    received = input
  }
  const fir = createFir({
    views: folder({ 'page.njk': VIEW }),
    secret: 'a secret that is long enough for the tests',
    dev: false,
    limits: { eventRate: 10_000 },
  })
  const app = express()
  if (parser) app.use(parser)
  app.use(fir.middleware())
  app.all('/', fir.route({ view: 'page.njk', channel: () => false, onEvent: { typed: event(order, keep), raw: keep } }))
  const server = fir.attach(app.listen(0, '127.0.0.1'))
  await once(server, 'listening')
  const origin = `http://127.0.0.1:${server.address().port}`

  const page = await fetch(origin)
  const cookie = page.headers.getSetCookie()[0].split(';')[0]
  const { token, version, position, socket: path } = JSON.parse(/content='([^']*)'/.exec(await page.text())[1])
  const socket = io(origin, { path, transports: ['websocket'], reconnection: false, extraHeaders: { cookie, origin } })
  onTestFinished(async () => {
    socket.close()
    await fir.close()
    server.close().closeAllConnections()
  })
  expect(
    await socket.emitWithAck('join', { token, version, position, page: 'by-socket', query: '' }),
  ).not.toHaveProperty('refused')

  let id = 0
  const post = (search, body, headers = {}) =>
    fetch(`${origin}/?${search}`, { method: 'POST', body, redirect: 'manual', headers: { cookie, origin, ...headers } })
  const transports = [
    async (search, body) => {
      const shown = /<pre>(.*)<\/pre>/.exec(await (await post(search, body)).text())?.[1].replaceAll('&#39;', "'")
      return (
        shown && Object.fromEntries(JSON.parse(decodeURIComponent(shown)).map(({ field, message }) => [field, message]))
      )
    },
    async (search, body) => {
      const envelope = encodeURIComponent(JSON.stringify({ id: ++id, page: 'by-fetching' }))
      return (await (await post(search, body, { [HEADER.event]: envelope })).json()).errors
    },
    async (search, body) => (await socket.emitWithAck('event', { id: ++id, search, body: String(body) })).errors,
  ]
  return async (name, fields) => {
    const results = []
    for (const send of transports) {
      received = undefined
      const errors = await send(`event=${name}`, new URLSearchParams(fields))
      results.push({ input: received, errors })
    }
    return results
  }
}

const names = ['note', 'count', 'price', 'gift', 'size', 'due', 'tags', 'address[city]', 'lines[0][qty]', 'unknown']
const typed = fc.oneof(
  fc.constantFrom('', ' 7 ', '1.5', '1,500', 'on', 's', 'a\r\nb', '%41+&='),
  fc.string({ unit: 'binary' }),
)
const anyForms = fc.array(fc.tuple(fc.constantFrom(...names), typed), { maxLength: 12 })

test.each([
  ['no body parser', undefined],
  ['a simple parser', express.urlencoded({ extended: false })],
  ['an extended parser', express.urlencoded({ extended: true })],
])('a handler gets the same input on all three transports, with %s', async (_name, parser) => {
  const send = await connect(parser)
  const sendBare = parser ? await connect(undefined) : send

  await fc.assert(
    fc.asyncProperty(orders, async (input) => {
      expect(await send('typed', encodeFields(input))).toEqual(Array(3).fill({ input, errors: undefined }))
    }),
    { seed: 20, numRuns: 25 },
  )
  await fc.assert(
    fc.asyncProperty(fc.constantFrom('typed', 'raw'), anyForms, async (name, fields) => {
      const [plain] = await sendBare(name, fields)
      expect(plain.input ?? plain.errors).toBeDefined()
      expect(await send(name, fields)).toEqual([plain, plain, plain])
    }),
    { seed: 21, numRuns: 40 },
  )
})
