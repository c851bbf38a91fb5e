import { AsyncLocalStorage } from 'node:async_hooks'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { eventually, gate, html, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { startRedis } from '../../support/redis.ts'

describe("a socket's event", () => {
  test('has the members that a POST has', async () => {
    const seen = []
    const look = ({ req }) => {
      const { headers, headersDistinct, rawHeaders, httpVersion, socket } = req
      const raw = rawHeaders[rawHeaders.findIndex((name) => /^cookie$/i.test(name)) + 1]
      const names = rawHeaders.filter((_, i) => i % 2 === 0).map((name) => name.toLowerCase())
      expect(names.sort()).toEqual(Object.keys(headers).sort())
      seen.push([raw, headersDistinct.cookie, httpVersion, socket.remoteFamily, socket.destroyed, req.trailers])
    }
    const app = await serve({ onEvent: { look } })
    const tab = await new Visitor(app).open()
    await tab.visitor.post('/')
    await tab.emit('look')
    expect([app.errors, seen[1], seen[0][0]]).toEqual([[], seen[0], tab.visitor.cookie])
  })

  test.each([
    ['before the page was loaded', (visitor) => visitor.request('/in').then(() => visitor.open())],
    ['by an earlier event', (visitor) => visitor.open().then((tab) => tab.emit('in').then(() => tab))],
  ])('is handed back once a cookie that was set %s has expired', async (_when, open) => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => vi.useRealTimers())
    const signIn = (res) => res.cookie('member', 'yes', { maxAge: 20_000, httpOnly: true })
    const app = await serve({
      before: (app) => app.get('/in', (_req, res) => signIn(res).end()),
      onEvent: { say, in: ({ res }) => void signIn(res) },
    })
    const tab = await open(new Visitor(app))
    vi.advanceTimersByTime(18_000)
    expect((await tab.emit('say', { text: 'in time' })).blocks).toEqual({ note: 'in time' })
    vi.advanceTimersByTime(2000)
    expect(await tab.emit('say')).toEqual({ retry: true })
    expect(tab.wasSentAway).toBe(true)
  })

  test('is refused past the bytes that one visitor may have waiting, while others go on', async () => {
    const slow = gate()
    const app = await serve({ options: { limits: { backlog: 200_000 } }, onEvent: { say, slow: slow.wait } })
    const first = await new Visitor(app).open()
    const tabs = [first, await first.visitor.open()]
    const text = 'x'.repeat(60_000)
    const replies = []
    for (const tab of [...tabs, ...tabs, ...tabs]) {
      replies.push(tab.emit('slow', { text }))
      await tab.flushed()
    }
    expect((await (await new Visitor(app).open()).emit('say', { text })).errors).toBeUndefined()
    slow.open()
    expect((await Promise.all(replies)).map(({ status = 200 }) => status)).toEqual([200, 200, 200, 429, 429, 429])
    expect((await first.emit('say', { text })).errors).toBeUndefined()
  })
})

test('a socket that is opened while the node waits for its first epoch is not sent away by it', async () => {
  const redis = await startRedis()
  onTestFinished(redis.stop)
  const tab = await new Visitor(await serve({ options: { redis: redis.url } })).open()
  expect((await tab.emit('say', { text: 'first' })).blocks).toEqual({ note: 'first' })
  expect(tab.wasSentAway).toBe(false)
})

describe("the sender's asynchronous context", () => {
  const context = new AsyncLocalStorage()

  async function start(spec) {
    const app = await serve({
      view: html('<p @fir:say:ok::note="$fir.replace()">{% block note %}{{ text }} {{ user() }}{% endblock %}</p>'),
      options: { nunjucks: (env) => env.addGlobal('user', () => context.getStore() ?? 'nobody') },
      before: (app) =>
        app.use((req, _res, next) => (req.get('x-user') ? context.run(req.get('x-user'), next) : next())),
      channel: () => 'all',
      ...spec,
    })
    return { app, sender: await new Visitor(app, { 'x-user': 'sender' }).open() }
  }

  test('is not that of a block for others, from an event, a publish or a send', async () => {
    const pages = []
    const publish = () => app.route.publish('say', { text: 'published' }, { channel: 'all' })
    const { app, sender } = await start({
      onConnect: (ctx) => pages.push(ctx),
      onEvent: { say, publish, send: () => pages.at(-1).send('say', { text: 'sent' }) },
    })
    const other = await new Visitor(app).open()
    expect((await sender.emit('say', { text: 'said' })).blocks).toEqual({ note: 'said sender' })
    for (const name of ['publish', 'send']) await sender.emit(name)
    expect(JSON.stringify((await other.flushed()).heard)).not.toContain('sender')
    expect(other.notes).toEqual(expect.arrayContaining(['published nobody', 'sent nobody']))
  })

  test("is not that of a check of another page's access", async () => {
    const users = []
    const { app } = await start({ onLoad: () => void users.push(context.getStore()) })
    const { visitor } = await new Visitor(app).open()
    app.app.post('/account', (_req, res) => res.end())
    users.length = 0
    await visitor.post('/account', {}, { 'x-user': 'sender' })
    await eventually(() => users).toEqual([undefined])
  })
})
