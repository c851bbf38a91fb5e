import { once } from 'node:events'
import { createServer, get, IncomingMessage } from 'node:http'
import express from 'express'
import { createFir } from 'express-fir'
import fc from 'fast-check'
import { Server as SocketIo } from 'socket.io'
import { io } from 'socket.io-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { eventually, NOTE, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

const expectToWork = async (tab) => expect((await tab.emit('say', { text: 'fine' })).blocks).toEqual({ note: 'fine' })

describe('bad input', () => {
  test('an unknown event and a failing handler get clear errors on every transport, and the next event works', async () => {
    const fail = () => Promise.reject(new Error('password=hunter2'))
    const app = await serve({ onEvent: { say, fail, odd: () => Promise.reject(null) } })
    const tab = await new Visitor(app).open()
    for (const [name, status, message] of [
      ['missing', 400, 'There is no event "missing" on this page.'],
      ['constructor', 400, 'There is no event "constructor" on this page.'],
      ['__proto__', 400, 'There is no event "__proto__" on this page.'],
      ['fail', 500, 'Something went wrong. Please try again.'],
      ['odd', 500, 'Something went wrong. Please try again.'],
    ]) {
      expect(await tab.emit(name)).toEqual({ status, errors: { '': message } })
      expect(await tab.visitor.send(`/?event=${name}`)).toMatchObject({ status, errors: { '': message } })
      const page = await tab.visitor.post(`/?event=${name}`)
      expect([page.status, (await page.text()).includes('hunter2')]).toEqual([status, false])
      await expectToWork(tab)
    }
    expect(app.errors).toHaveLength(6)
  })

  test('a message of any shape is answered, and pollutes no prototype', async () => {
    const app = await serve({ options: { limits: { eventRate: 10_000 } } })
    const tab = await new Visitor(app).open()
    const junk = fc.jsonValue({ maxDepth: 2 })
    const some = (names) => fc.record(Object.fromEntries(names.map((name) => [name, junk])), { requiredKeys: [] })
    const sample = (arbitrary) => fc.sample(arbitrary, { seed: 1, numRuns: 100 })

    for (const message of sample(junk))
      expect(await tab.socket.emitWithAck('event', message)).toMatchObject({ status: 400 })
    for (const changes of sample(some(['id', 'key', 'form', 'validate', 'presign', 'wantsPage', 'search', 'body'])))
      expect((await tab.emit('say', {}, changes)).status ?? 200).toBeLessThan(500)
    for (const changes of sample(some(['token', 'page', 'query', 'version', 'position'])))
      expect(await tab.join({ ...changes, token: `${changes.token}` })).toHaveProperty('refused')
    for (const values of [[], [1], [Buffer.from('x')], [{}, {}]])
      for (const name of ['event', 'join', 'error', '__proto__', 7]) tab.socket.emit(name, ...values)
    await tab.join()
    await tab.emit('say', { '__proto__[polluted]': '1', 'constructor.prototype.polluted': '1' })
    await tab.emit('say', {}, JSON.parse('{"__proto__":{"polluted":1},"search":"__proto__[polluted]=1"}'))

    expect(await tab.visitor.send('/', {}, { id: 'one' })).toMatchObject({ status: 400 })
    expect((await tab.visitor.post('/', {}, { 'fir-event': '%' })).status).toBe(400)
    expect((await tab.visitor.request('/', { headers: { 'fir-since': '{' } })).status).toBe(200)
    expect([{}.polluted, app.errors]).toEqual([undefined, []])
    await expectToWork(tab)
  })

  test.each(['not a packet', '42[', '42{"a":1}', '4299999999999999999999[]', `42["${'x'.repeat(300_000)}"]`])(
    'a broken or oversized frame closes its own socket and no other (%#)',
    async (frame) => {
      const app = await serve()
      const [broken, other] = [await new Visitor(app).open(), await new Visitor(app).open()]
      broken.socket.io.engine.transport.ws.send(frame)
      await eventually(() => broken.socket.connected).toBe(false)
      await expectToWork(other)
    },
  )
})

describe('limits', () => {
  test('a form past the limits of size, fields or depth is refused on every transport', async () => {
    const app = await serve({ options: { limits: { formSize: 1000, fields: 5, depth: 2 } } })
    const tab = await new Visitor(app).open()
    for (const fields of [`text=${'x'.repeat(1000)}`, 'a&b&c&d&e&f', 'a[b][c]=1']) {
      const { status, errors } = await tab.emit('say', fields)
      expect([400, 413]).toContain(status)
      expect(await tab.visitor.send('/', fields)).toMatchObject({ status, errors })
      expect((await tab.visitor.post('/', fields)).status).toBe(status)
    }
    await expectToWork(tab)
  })

  test("events past a visitor's rate are refused, while other visitors go on", async () => {
    const app = await serve({ options: { limits: { eventRate: 5 } } })
    const [hasty, other] = [await new Visitor(app).open(), await new Visitor(app).open()]
    const replies = await Promise.all(Array.from({ length: 30 }, () => hasty.emit('say')))
    expect(replies[0].errors).toBeUndefined()
    expect(replies.at(-1)).toEqual({ status: 429, errors: { '': 'Too many events at once. Please wait a moment.' } })
    const posts = await Promise.all(Array.from({ length: 30 }, () => hasty.visitor.post('/')))
    expect(posts.map(({ status }) => status)).toContain(429)
    await expectToWork(other)
    await eventually(async () => (await hasty.emit('say')).errors).toBeUndefined()
  })

  test("sockets past a visitor's or the node's limit are refused until one closes", async () => {
    const app = await serve({ options: { limits: { connections: 3, connectionsPerVisitor: 2 } } })
    const visitor = new Visitor(app)
    const [first] = [await visitor.open(), await visitor.open()]
    await expect(visitor.open()).rejects.toThrow('429')
    await new Visitor(app).open()
    await expect(new Visitor(app).open()).rejects.toThrow('429')
    first.socket.disconnect()
    await eventually(() => visitor.open().then(Boolean, () => false)).toBe(true)
  })

  test.each([
    [{ rate: 1 }, 'there is no limit "rate"'],
    [{ fields: 0 }, 'at least 1'],
    [{ recheckInterval: Infinity }, 'at most'],
  ])('%o fails at start-up', (limits, message) => {
    expect(() => createFir({ views: 'views', limits })).toThrow(message)
  })
})

describe('beside the rest of an app', () => {
  const neighbours = {
    'socket.io': {
      attach: (server) => new SocketIo(server).on('connection', (socket) => socket.send('theirs')),
      connect: (url) => io(url, { forceNew: true }),
    },
    ws: {
      attach: (server) => new WebSocketServer({ server }).on('connection', (socket) => socket.send('theirs')),
      connect: (url) => new WebSocket(url),
    },
  }

  test.each(Object.keys(neighbours).flatMap((name) => ['before', 'after'].map((order) => [order, name])))(
    "attached %s the app's own %s server, both work, and closing ours leaves theirs",
    async (order, name) => {
      const app = await serve({ attach: false })
      const steps = [() => app.fir.attach(app.server), () => neighbours[name].attach(app.server)]
      for (const step of order === 'before' ? steps : steps.reverse()) step()
      async function expectTheirsToWork() {
        const client = neighbours[name].connect(app.url)
        expect(String(await new Promise((resolve) => client.on('message', resolve)))).toBe('theirs')
        client.close()
      }
      const tab = await new Visitor(app).open()
      await expectTheirsToWork()
      await expectToWork(tab)
      await app.fir.close()
      await expectTheirsToWork()
    },
  )

  test("requests are made for Express from the start, but the app's other listeners get plain ones", async () => {
    const { app, server, url } = await serve({})
    const prototypeAt = (name) =>
      new Promise((resolve) => server.prependOnceListener(name, (req) => resolve(Object.getPrototypeOf(req))))
    let madeWith
    const emit = server.emit
    server.emit = (name, ...values) => {
      if (name === 'request') madeWith = Object.getPrototypeOf(values[0])
      return emit.call(server, name, ...values)
    }
    await fetch(url)
    expect(madeWith).toBe(app.request)

    const upgrade = prototypeAt('upgrade')
    const theirs = new WebSocketServer({ server })
    const client = new WebSocket(url)
    await once(client, 'open')
    expect(await upgrade).toBe(IncomingMessage.prototype)
    client.close()
    theirs.close()

    const request = prototypeAt('request')
    get(url, { agent: false }, (response) => response.resume())
    expect(await request).toBe(IncomingMessage.prototype)
  })

  test('two sub-apps, each with a fir of its own, share a server', async () => {
    const app = express()
    const server = createServer(app)
    for (const mount of ['/shop', '/admin']) {
      const fir = createFir({ views: 'views', secret: `the long secret of the app at ${mount}`, dev: false })
      const onEvent = { say: ({ req }) => ({ text: `${req.baseUrl} ${req.app.get('title')}` }) }
      const route = fir.route({ view: { name: 'note.njk', source: NOTE }, onEvent })
      app.use(mount, express().set('title', 'sub-app').use(fir.middleware()).all('/page', route))
      fir.attach(server)
      onTestFinished(fir.close)
    }
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close().closeAllConnections())
    const visitor = new Visitor({ url: `http://127.0.0.1:${server.address().port}` })
    for (const mount of ['/shop', '/admin'])
      expect((await (await visitor.open(`${mount}/page`)).emit('say')).blocks).toEqual({ note: `${mount} sub-app` })
  })

  test.each([
    [true, 'https', '203.0.113.9 true'],
    [true, 'wss', '203.0.113.9 true'],
    [false, 'https', '127.0.0.1 false'],
  ])('with trust proxy %s and a proxy that says %s, an event is from %s', async (trusted, protocol, note) => {
    const app = await serve({
      before: (app) => app.set('trust proxy', trusted),
      onEvent: { say: ({ req }) => ({ text: `${req.ip} ${req.secure}` }) },
    })
    const tab = await new Visitor(app, { 'x-forwarded-for': '203.0.113.9', 'x-forwarded-proto': protocol }).open()
    expect((await tab.emit('say')).blocks).toEqual({ note })
  })

  test("Express's own answers to a middleware's error or redirect reach the page", async () => {
    const app = await serve({
      before: (app) =>
        app.set('env', 'test').post('/', (req, res, next) => {
          if (req.query.event === 'back') res.redirect(req.get('referer'))
          else next(req.query.event === 'crash' ? new Error('Out of order') : undefined)
        }),
    })
    const tab = await new Visitor(app).open('/?page=2')
    expect(await tab.emit('back')).toEqual({ redirect: `${app.url}/?page=2` })
    expect(await tab.emit('crash')).toEqual({ status: 500, errors: { '': 'Something went wrong. Please try again.' } })
    await expectToWork(tab)
  })
})
