import { randomUUID } from 'node:crypto'
import session from 'express-session'
import { describe, expect, test } from 'vitest'
import { eventually, gate, html, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

/** A store whose next write lasts until the test lets it end. */
class SlowStore extends session.MemoryStore {
  #next

  holdNextWrite() {
    this.#next = gate()
    return this.#next
  }

  set(id, entries, done) {
    const [copy, held] = [JSON.parse(JSON.stringify(entries)), this.#next]
    this.#next = undefined
    void Promise.resolve(held?.wait()).then(() => super.set(id, copy, done))
  }

  get only() {
    const { cookie: _cookie, ...entries } = JSON.parse(Object.values(this.sessions)[0] ?? '{}')
    return entries
  }
}

async function start({ middleware = (_req, _res, next) => next(), ...spec } = {}) {
  const store = new SlowStore()
  const app = await serve({
    before: (app) => app.use(session({ secret: 'session', store, resave: true, saveUninitialized: true }), middleware),
    ...spec,
  })
  return { ...app, store }
}

const remember = (ctx) => {
  ctx.req.session.text = ctx.input.text
  return say(ctx)
}

const SENDERS = {
  socket: (tab, fields) => tab.emit('say', fields),
  fetch: (tab, fields) => tab.visitor.send('/?event=say', fields),
  'plain POST': (tab, fields) => tab.visitor.post('/?event=say', fields),
}

describe('no page hears of an event before its session is saved', () => {
  test.each(Object.keys(SENDERS))('by %s', async (way) => {
    const app = await start({ onEvent: { say: remember } })
    const sender = await new Visitor(app).open()
    const other = await sender.visitor.open()
    const write = app.store.holdNextWrite()
    const sent = SENDERS[way](sender, { text: 'new' })
    await write.reached
    expect((await other.flushed()).heard).toEqual([])
    write.open()
    await sent
    expect((await other.flushed()).notes).toEqual(['new'])
  })

  test.each(['touches a topic', 'publishes'])('nor when its handler %s before it ends', async (way) => {
    const handler = gate()
    const app = await start({
      channel: () => 'all',
      onLoad: (ctx) => ctx.watch('basket'),
      onEvent: {
        async say(ctx) {
          remember(ctx)
          if (way === 'publishes') void app.route.publish('say', { text: 'new' }, { channel: 'all' })
          else app.fir.touch('basket')
          await handler.wait()
        },
      },
    })
    const sender = await new Visitor(app).open()
    const other = await sender.visitor.open()
    const write = app.store.holdNextWrite()
    const sent = sender.emit('say', { text: 'new' })
    await write.reached
    expect((await other.flushed()).heard).toEqual([])
    write.open()
    await eventually(() => other.heard).toHaveLength(1)
    expect(app.store.only).toEqual({ text: 'new' })
    handler.open()
    await sent
  })

  test('a later event does not overtake one that waits for its store', async () => {
    const handled = []
    const onEvent = { say: (ctx) => (handled.push(ctx.input.text) === 1 ? remember(ctx) : say(ctx)) }
    const app = await start({ channel: () => 'all', onEvent })
    const [first, second, other] = await Promise.all([1, 2, 3].map(() => new Visitor(app).open()))
    const write = app.store.holdNextWrite()
    const sent = [first.emit('say', { text: '1' })]
    await write.reached
    sent.push(second.emit('say', { text: '2' }))
    await eventually(() => handled).toHaveLength(2)
    write.open()
    await Promise.all(sent)
    expect((await other.flushed()).notes).toEqual(['1', '2'])
  })
})

describe('a request that the library makes never writes an older session over a newer one', () => {
  const REQUESTS = {
    'a join': (tab) => tab.join(),
    'a refresh': async (tab) => (await tab.visitor.request('/', { headers: { 'fir-fetch': 'refresh' } })).text(),
    'a check of some fields': (tab) => tab.emit('say', {}, { validate: ['text'] }),
  }
  const table = Object.keys(REQUESTS).flatMap((name) => [false, true].map((changes) => [name, changes]))

  test.each(table)('%s (its middleware changes the session: %s)', async (name, changes) => {
    let slow
    const middleware = async (req, _res, next) => {
      const held = slow
      slow = undefined
      if (held && changes) req.session.seen = true
      await held?.wait()
      next()
    }
    const app = await start({ middleware, channel: () => false, onEvent: { say: remember } })
    const sender = await new Visitor(app).open()
    const other = await sender.visitor.open()
    const held = gate()
    slow = held
    const request = REQUESTS[name](other)
    await held.reached

    // The newer session is still on its way into the store when the older request ends.
    const write = app.store.holdNextWrite()
    const sent = sender.emit('say', { text: 'newer' })
    await write.reached
    held.open()
    await other.flushed()
    write.open()
    await Promise.all([request, sent])
    expect(app.store.only).toEqual({ text: 'newer', seen: (changes && name !== 'a join') || undefined })
  })

  test('nor brings back one that a logout destroyed', async () => {
    let slow
    const middleware = async (req, res, next) => {
      if (req.path === '/logout') return req.session.destroy(() => res.end())
      req.session.seen = randomUUID()
      await slow?.wait()
      next()
    }
    const app = await start({ middleware, view: html('') })
    const { visitor } = await new Visitor(app).load()
    slow = gate()
    const refresh = visitor.request('/', { headers: { 'fir-fetch': 'refresh' } })
    await slow.reached
    await visitor.request('/logout')
    slow.open()
    await (await refresh).text()
    expect(Object.keys(app.store.sessions)).toEqual([])
  })
})
