import compression from 'compression'
import cookieSession from 'cookie-session'
import express from 'express'
import { rateLimit } from 'express-rate-limit'
import session from 'express-session'
import express4 from 'express4'
import helmet from 'helmet'
import onFinished from 'on-finished'
import { describe, expect, test } from 'vitest'
import { eventually, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

const stored = (options) => session({ secret: 'session', resave: false, saveUninitialized: false, ...options })

const SESSIONS = { 'express-session': stored, 'cookie-session': () => cookieSession({ secret: 'session' }) }

const forget = (req) => void delete req.session.user
const end = (req, then) => {
  if (req.session.destroy) return req.session.destroy(then)
  req.session = null
  then()
}

const LOGOUTS = {
  'a post that ends the session': (visitor) => visitor.post('/end'),
  'a post that only forgets the user': (visitor) => visitor.post('/forget'),
  'a link to a page that forgets the user': (visitor) => visitor.request('/forget'),
  "a script's GET that ends the session": (visitor) => visitor.request('/end', { headers: { accept: '*/*' } }),
  'an onLoad that redirects': (visitor) => visitor.request('/leave'),
  'an event by fetch': (visitor) => visitor.send('/?event=forget'),
  'an event by socket': async (visitor) => (await visitor.open()).emit('forget'),
}

describe.each([
  ['Express 5', express],
  ['Express 4', express4],
])('on %s', (_name, framework) => {
  const withLogin = (middleware, spec) =>
    serve({
      framework,
      before(app) {
        app.use(helmet(), compression({ threshold: 0 }), middleware)
        app.post('/login', (req, res) => res.json(Object.assign(req.session, { user: 'agent' }).user))
        app.all('/end', (req, res) => end(req, () => res.sendStatus(204)))
        app.all('/forget', (req, res) => res.send(forget(req) ?? 'Goodbye'))
        app.all('/', (req, res, next) => (req.session.user ? next() : res.redirect('/login')))
      },
      routes: (app, fir) =>
        app.get('/leave', fir.route({ view: 'page.njk', onLoad: (ctx) => forget(ctx.req) ?? ctx.redirect('/login') })),
      channel: () => 'everyone',
      onEvent: { say, forget: ({ req }) => forget(req) },
      ...spec,
    })

  async function signedIn(app) {
    const visitor = new Visitor(app)
    await visitor.post('/login')
    return visitor.open()
  }

  describe.each(Object.keys(SESSIONS))('with %s', (name) => {
    test.each(Object.keys(LOGOUTS))('after a logout by %s, another tab neither hears nor acts', async (way) => {
      const app = await withLogin(SESSIONS[name]())
      const [tab, other] = [await signedIn(app), await signedIn(app)]
      await (await LOGOUTS[way](tab.visitor)).text?.()
      await other.emit('say', { text: 'secret' })

      await eventually(() => tab.wasSentAway).toBe(true)
      expect(tab.notes).not.toContain('secret')
      expect(await tab.emit('say', { text: 'still here' })).toEqual({ retry: true })
      expect((await other.flushed()).notes).not.toContain('still here')
    })

    test('what one socket event puts in the session, the next one finds', async () => {
      const count = ({ req }) => ({ text: Object.assign(req.session, { n: (req.session.n ?? 0) + 1 }).n })
      const tab = await signedIn(await withLogin(SESSIONS[name](), { onEvent: { say: count } }))
      const replies = await Promise.all([tab.emit('say'), tab.emit('say'), tab.emit('say')])
      expect(replies.map(({ blocks }) => blocks.note)).toEqual(['1', '2', '3'])
    })
  })

  test('events renew a rolling session, while checks and polls leave it to expire', async () => {
    const store = new session.MemoryStore()
    const expiry = () => JSON.parse(Object.values(store.sessions)[0]).cookie.expires
    let loads = 0
    const app = await withLogin(stored({ store, rolling: true, cookie: { maxAge: 60_000 } }), {
      options: { limits: { recheckInterval: 20 } },
      onLoad: () => void loads++,
    })
    const tab = await signedIn(app)
    const before = expiry()
    await eventually(() => loads).toBeGreaterThan(5)
    const poll = await tab.poll()
    expect([poll.status, poll.headers.get('set-cookie'), expiry()]).toEqual([204, null, before])

    expect(await tab.emit('say')).toHaveProperty('ticket')
    expect(expiry() > before).toBe(true)
  })

  test('express-rate-limit counts socket events with posts, and its refusal is the error', async () => {
    const limiter = rateLimit({ limit: 2, message: 'Slow down' })
    const tab = await new Visitor(await serve({ framework, before: (app) => app.post('/', limiter) })).open()
    await tab.visitor.post('/')
    expect((await tab.emit('say', { text: 'a' })).blocks).toEqual({ note: 'a' })
    expect(await tab.emit('say')).toEqual({ status: 429, errors: { '': 'Slow down' } })
    expect((await tab.visitor.post('/')).status).toBe(429)
  })

  test('a logger and a body parser see joins, events and checks as the requests they are', async () => {
    const lines = []
    const logger = (req, res, next) => {
      onFinished(res, () =>
        lines.push(`${req.ip} ${req.method} ${req.originalUrl} ${res.statusCode} ${req.body?.text}`),
      )
      next()
    }
    const app = await serve({
      framework,
      before: (app) => app.use(logger, framework.urlencoded({ extended: true })),
      options: { limits: { recheckInterval: 50 } },
    })
    const tab = await new Visitor(app).open()
    await tab.emit('say', { text: 'é' })
    await tab.emit('missing')
    await eventually(() => lines).toContain('127.0.0.1 GET / 204 undefined')
    expect(lines.filter((line) => !line.includes('204'))).toEqual([
      '127.0.0.1 GET / 200 undefined',
      '127.0.0.1 GET / 200 undefined',
      '127.0.0.1 POST /?event=say 200 é',
      '127.0.0.1 POST /?event=missing 400 undefined',
    ])
  })
})
