import { Type } from '@sinclair/typebox'
import compression from 'compression'
import cookieSession from 'cookie-session'
import express from 'express'
import { event, file } from 'express-fir'
import { rateLimit } from 'express-rate-limit'
import session from 'express-session'
import express4 from 'express4'
import helmet from 'helmet'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import { expect, html, idle, settled, test } from '../support/test.ts'

const LIVE = { attributes: 'x-fir' }

const VIEWS = {
  'login.njk': html(
    '<h1>Sign in</h1><form method="post"><input type="hidden" name="username" value="agent"><button name="password" value="x">Sign in</button></form>',
    LIVE,
  ),
  'desk.njk': html(
    `<h1>Desk of {{ user }}</h1>
    <p @fir:say:ok::note="$fir.replace()">{% block note %}{{ text }}{% endblock %}</p>
    <form method="post" action="?event=say"><button>Say</button></form>
    <form method="post" action="/logout" x-fir="off"><button>Sign out</button></form>`,
    LIVE,
  ),
}

/** Passport's own middleware does the login, in front of the route. */
function withPassport(options) {
  const passport = new Passport().use(new Strategy((name, _password, done) => done(null, name)))
  passport.serializeUser((name, done) => done(null, name))
  passport.deserializeUser((name, done) => done(null, name))
  return {
    middleware: [
      session({ secret: 'session', resave: false, saveUninitialized: true, ...options }),
      passport.session(),
    ],
    login: passport.authenticate('local', { successRedirect: '/desk' }),
    logout: (req, res) => req.logout(() => res.redirect('/login')),
    user: (req) => req.user,
  }
}

const withCookieSession = (options) => ({
  middleware: [cookieSession({ secret: 'session', ...options })],
  login: (_req, _res, next) => next(),
  logout(req, res) {
    req.session = null
    res.redirect('/login')
  },
  user: (req) => req.session.user,
})

async function serveDesk(serve, { middleware, login, logout, user }, { framework = express, limits } = {}) {
  const said = []
  let desk
  const app = await serve({
    framework,
    views: VIEWS,
    options: { limits: { pollInterval: 0, ...limits } },
    before(app) {
      const csp = { directives: { scriptSrc: ["'self'", "'unsafe-eval'"], upgradeInsecureRequests: null } }
      app.use(helmet({ contentSecurityPolicy: csp }), compression({ threshold: 0 }), rateLimit({ limit: 1000 }))
      app.use(framework.urlencoded({ extended: false }), middleware)
    },
    routes(app, fir) {
      const signIn = ({ req, input, redirect }) => {
        req.session.user = input.username
        redirect('/desk')
      }
      desk = fir.route({
        view: 'desk.njk',
        channel: () => 'everyone',
        onLoad: ({ req }) => ({ user: user(req) }),
        onEvent: { say: ({ req }) => ({ text: `${said.push(user(req))} by ${user(req)}` }) },
      })
      app.post('/login', login)
      app.all('/login', fir.route({ view: 'login.njk', onEvent: { signIn } }))
      app.post('/logout', logout)
      app.all('/desk', (req, res, next) => (user(req) ? next() : res.redirect('/login')), desk)
    },
  })
  return { ...app, said, tell: (text) => desk.publish('say', { text }, { channel: 'everyone' }) }
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()

async function signIn(page) {
  await press(page, 'Sign in')
  await expect(page.getByRole('heading')).toHaveText('Desk of agent')
  await idle(page)
  await settled(page)
  return page
}

const cookieOf = async (page) => (await page.context().cookies()).find(({ name }) => name === 'connect.sid')

for (const [version, framework] of [
  [5, express],
  [4, express4],
]) {
  for (const [name, sessions] of [
    ['Passport', withPassport],
    ['cookie-session', withCookieSession],
  ]) {
    test(`on Express ${version} with ${name}, a login by socket holds, and a logout in one tab ends the others`, async ({
      serve,
      open,
    }) => {
      const app = await serveDesk(serve, sessions(), { framework })
      const page = await open(`${app.url}/login`)
      const anonymous = await cookieOf(page)
      const posts = []
      page.on('request', (request) => request.method() === 'POST' && posts.push(new URL(request.url()).pathname))
      await signIn(page)
      expect(new Set(posts)).toEqual(new Set(['/_fir/socket/cookies']))
      if (anonymous) expect((await cookieOf(page)).value).not.toBe(anonymous.value)

      const tab = await open(`${app.url}/desk`, { beside: page, reloads: true })
      await press(page, 'Say')
      await expect(tab.locator('p')).toHaveText('1 by agent')

      await page.evaluate(() => addEventListener('fir:say:ok', () => sessionStorage.setItem('heard', 'secret')))
      await press(tab, 'Sign out')
      await expect(tab.getByRole('heading')).toHaveText('Sign in')
      await app.tell('secret')
      await expect(page.getByRole('heading')).toHaveText('Sign in')
      expect(await page.evaluate(() => sessionStorage.getItem('heard'))).toBeNull()
    })
  }
}

test("an event by socket renews the browser's rolling cookie", async ({ serve, open }) => {
  const cookie = { maxAge: 60_000 }
  const app = await serveDesk(serve, withPassport({ rolling: true, cookie }))
  const page = await signIn(await open(`${app.url}/login`))
  await page.context().addCookies([{ ...(await cookieOf(page)), expires: Date.now() / 1000 + 30 }])
  const fetched = []
  page.on('request', (request) => request.url().includes('/desk') && fetched.push(request.url()))
  await expect(async () => {
    await press(page, 'Say')
    expect((await cookieOf(page)).expires).toBeGreaterThan(Date.now() / 1000 + 45)
  }).toPass()
  expect(fetched).toEqual([])
})

test('a page goes to the login when its session vanishes from the store', async ({ serve, open }) => {
  const store = new session.MemoryStore()
  const app = await serveDesk(serve, withPassport({ store }), { limits: { recheckInterval: 500 } })
  const page = await signIn(await open(`${app.url}/login`))
  store.clear()
  await expect(page.getByRole('heading')).toHaveText('Sign in')
})

test('a page goes to the login when the browser drops a cookie that its socket still holds', async ({
  serve,
  open,
}) => {
  const app = await serveDesk(serve, withCookieSession(), { limits: { recheckInterval: 500 } })
  const page = await signIn(await open(`${app.url}/login`))
  await page.context().clearCookies({ name: /^session/ })
  await expect(page.getByRole('heading')).toHaveText('Sign in')
})

test('a page whose access lapses follows its guard to a login on another origin', async ({ serve, open }) => {
  let allowed = true
  const provider = await serve({ view: html('<h1>Sign in</h1>') })
  const app = await serve({
    view: html('<h1>Desk</h1>'),
    options: { limits: { recheckInterval: 500 } },
    before: (app) => app.all('/', (_req, res, next) => (allowed ? next() : res.redirect(provider.url))),
  })
  const page = await open(app.url, { reloads: true })
  allowed = false
  await expect(page.getByRole('heading')).toHaveText('Sign in')
})

test('a form inside a shared broadcast can be sent by whoever receives it', async ({ serve, open }) => {
  const taken = []
  const app = await serve({
    view: html(
      `<button @click="$fir.emit('offer')">Offer</button><div @fir:offer:ok::offer="$fir.replace()" @fir:take:ok="">
      {% block offer %}{% if id %}<form method="post" action="{{ fir.action('take', { id: id }) }}"><button>Take</button></form>{% endif %}{% endblock %}</div>`,
      LIVE,
    ),
    channel: () => 'everyone',
    onEvent: {
      offer: () => ({ id: 7 }),
      take: event(Type.Object({ id: Type.Integer() }), ({ input }) => void taken.push(input.id), { signed: true }),
    },
  })
  const [sender, receiver] = [await open(app.url), await open(app.url)]
  await press(sender, 'Offer')
  await press(receiver, 'Take')
  await expect.poll(() => taken).toEqual([7])
})

test("another origin's page can neither post nor open a socket with the visitor's cookies", async ({ serve, open }) => {
  let runs = 0
  const app = await serve({ view: html(''), onEvent: { pay: () => void runs++ } })
  const other = await serve({ view: html(`<form method="post" action="${app.url}/"><button>Win</button></form>`) })
  const page = await open(other.url, { beside: await open(app.url), reloads: true })
  const connect = (url) =>
    new Promise((resolve) =>
      Object.assign(new WebSocket(url), { onopen: () => resolve(true), onerror: () => resolve(false) }),
    )
  const socketOf = ({ port }) => `ws://127.0.0.1:${port}/_fir/socket/?EIO=4&transport=websocket`
  expect([await page.evaluate(connect, socketOf(other)), await page.evaluate(connect, socketOf(app))]).toEqual([
    true,
    false,
  ])
  await press(page, 'Win')
  await expect(page.locator('body')).toContainText('does not seem to come from this site')
  expect(runs).toBe(0)
})

for (const [name, scriptSrc] of [
  ["script-src 'self'", ["'self'"]],
  ['a nonce', [(_req, res) => `'nonce-${res.locals.cspNonce}'`]],
]) {
  test(`under ${name}, events, errors, refreshes, uploads and visits cause no violation`, async ({ serve, open }) => {
    const head = '<link rel="icon" href="/icon">{{ fir.scripts({ csp: true }) }}'
    const store = { text: '' }
    const violations = []
    const app = await serve({
      view: html(
        `<p @fir:say:ok::note="$fir.replace()">{% block note %}{{ text }}{% endblock %}</p>
        <form method="post" action="?event=say" @submit.prevent="$fir.submit()"><button>Say</button></form>
        <form method="post" action="?event=fail"><button>Fail</button></form>
        <form method="post" action="?event=attach" enctype="multipart/form-data"><input type="file" name="note"><button>Attach</button></form>
        <a href="/next">Next</a>`,
        { ...LIVE, head },
      ),
      views: { 'next.njk': html('<h1 x-text="$fir.connected"></h1>', { ...LIVE, head }) },
      before(app) {
        app.use((_req, res, next) => {
          res.locals.cspNonce = crypto.randomUUID().replaceAll('-', '')
          next()
        })
        const directives = { defaultSrc: ["'self'"], scriptSrc, reportUri: '/violation' }
        app.use(helmet({ contentSecurityPolicy: { useDefaults: false, directives } }))
        app.post('/violation', express.text({ type: '*/*' }), (req, res) => violations.push(req.body) && res.end())
      },
      routes: (app, fir) => app.get('/next', fir.route({ view: 'next.njk' })),
      onLoad: () => store,
      onEvent: {
        say: () => ({ text: 'said' }),
        fail: () => Promise.reject(new Error('Out of order')),
        attach: event(Type.Object({ note: file() }), ({ input }) => Object.assign(store, { text: input.note.name })),
      },
    })
    const page = await open(app.url)
    await press(page, 'Say')
    await expect(page.locator('p')).toHaveText('said')
    await press(page, 'Fail')
    await expect(page.getByRole('alert')).toContainText('Something went wrong')
    await page.locator('input').setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('a') })
    await press(page, 'Attach')
    await expect(page.locator('p')).toHaveText('a.txt')
    await page.getByRole('link').click()
    await expect(page.getByRole('heading')).toHaveText('true')

    // One violation on purpose shows that reports do arrive.
    await page.evaluate(() => document.body.setAttribute('style', 'color: red'))
    await expect.poll(() => violations).toEqual([expect.stringContaining('style-src-attr')])
  })
}
