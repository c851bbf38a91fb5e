import { AsyncLocalStorage } from 'node:async_hooks'
import { Type } from '@sinclair/typebox'
import cookieSession from 'cookie-session'
import express from 'express'
import { event, FieldError } from 'express-fir'
import session from 'express-session'
import express4 from 'express4'
import { describe, expect, test } from 'vitest'
import { eventually, gate, html, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

const ROW = `<li fir-key="{{ row.id }}">{{ row.title }}{% if row.owner == user %} <a>Delete</a>{% endif %}
  <form method="post" action="?event=rename"><input type="hidden" name="id" value="{{ row.id }}"><input name="title"></form></li>`

async function list({
  view = html(`<ul>{% for row in rows %}${ROW}{% endfor %}</ul>`),
  before,
  onEvent,
  ...spec
} = {}) {
  const rows = Array.from({ length: 200 }, (_, id) => ({ id, title: `Ticket ${id}`, owner: 'first' }))
  const rename = ({ input }) => void Object.assign(rows[input.id], { title: input.title })
  const app = await serve({
    view,
    before(app) {
      app.use((req, res, next) => Object.assign(res.locals, { user: req.get('x-user') }) && next())
      before?.(app)
    },
    channel: () => 'all',
    onLoad: () => ({ rows }),
    onEvent: { rename, ...onEvent },
    ...spec,
  })
  return { ...app, rows, as: (user) => new Visitor(app, { 'x-user': user }) }
}

const reloaded = async (tab) => (await tab.visitor.load(tab.path)).text
const expectCurrent = async (tab) => eventually(() => tab.text).toBe(await reloaded(tab))
const bytes = (value) => JSON.stringify(value).length

describe.each([
  ['Express 5', express],
  ['Express 4', express4],
])('on %s', (_name, framework) => {
  test.each(['act', 'actByFetch'])(
    'each page gets the difference of its own render, in a few bytes (%s)',
    async (act) => {
      const app = await list({ framework })
      const [owner, sender] = [
        await app.as('first').follow(),
        await app.as('second')[act === 'act' ? 'follow' : 'load'](),
      ]
      const reply = await sender[act]('rename', { id: 7, title: 'Renamed' })
      expect(sender.text).toBe(await reloaded(sender))
      await expectCurrent(owner)
      expect([owner.text.includes('Renamed <a>Delete'), sender.text.includes('Delete')]).toEqual([true, false])
      expect(bytes(reply.difference)).toBeLessThan(200)
      expect(owner.heard).toMatchObject([['difference', { updates: [{ event: 'rename' }] }]])
      expect(bytes(owner.heard)).toBeLessThan(200)
      expect(app.errors).toEqual([])
    },
  )

  test.each([
    ['a store', 'act', () => session({ secret: 'session', resave: true, saveUninitialized: false })],
    ['a store', 'actByFetch', () => session({ secret: 'session', resave: true, saveUninitialized: false })],
    ['a cookie', 'act', () => cookieSession({ secret: 'session' })],
    ['a cookie', 'actByFetch', () => cookieSession({ secret: 'session' })],
  ])(
    "the sender's render has the session that its event began in %s, and may change it (%s)",
    async (_, act, sessions) => {
      const app = await serve({
        framework,
        attach: act === 'act',
        view: html('{{ note }}, {{ name }}'),
        before: (app) => app.use(sessions()),
        onLoad({ req }) {
          const { note = 'no note', name } = req.session
          delete req.session.note
          return { note, name }
        },
        onEvent: { join: ({ req }) => void Object.assign(req.session, { note: 'Welcome', name: 'agent' }) },
      })
      const tab = await new Visitor(app)[act === 'act' ? 'follow' : 'load']()
      const { ticket } = await tab[act]('join')
      expect(tab.text).toContain('Welcome, agent')
      if (ticket) await tab.visitor.request(`${tab.config.socket}cookies`, { method: 'POST', body: ticket })
      expect(await reloaded(tab)).toContain('no note, agent')
    },
  )
})

test('a node that lacks the last render sends the whole page once, compressed', async () => {
  const app = await list()
  const tab = await app.as('first').follow()
  tab.socket.emit('shown', { turn: 1, render: 'unknown', live: true, unpacks: true, stale: true })
  await eventually(() => tab.differences).toMatchObject([{ turn: 1, packed: expect.any(String) }])
  expect(bytes(tab.differences[0])).toBeLessThan(tab.text.length / 5)
  await app.as('second').post('/?event=rename', { id: 1, title: 'Renamed' })
  await expectCurrent(tab)
  expect(bytes(tab.differences[1])).toBeLessThan(200)
})

test('the cache stays within its limit, and pages stay right', async () => {
  const options = { limits: { renderCache: 200_000 } }
  const app = await list({ options, routes: (app, fir) => app.get('/metrics', fir.metrics()) })
  const tabs = []
  for (let i = 0; i < 10; i++) {
    for (const row of app.rows) row.title = `Title ${i}`
    tabs.push(await app.as('first').follow())
  }
  await tabs[0].act('rename', { id: 1, title: 'Renamed' })
  for (const tab of tabs) await expectCurrent(tab)
  const [, kept] = /^fir_render_cache_bytes (\d+)/m.exec(await (await fetch(`${app.url}/metrics`)).text())
  expect([kept > 0, kept <= 200_000]).toEqual([true, true])
})

test('a page that falls behind gets one difference, to the newest state, and later updates after it', async () => {
  let slow
  const view = html(
    '{{ rows[1].title }}<p @fir:note:ok::note="$fir.replace()">{% block note %}{{ text }}{% endblock %}</p>',
  )
  const app = await list({ view, before: (app) => app.get('/', async (_req, _res, next) => next(await slow?.wait())) })
  const tab = await app.as('first').follow()
  slow = gate()
  const rename = (title) => app.as('second').post('/?event=rename', { id: 1, title })
  await rename('First')
  await slow.reached
  for (let i = 0; i < 10; i++) await rename(`Then ${i}`)
  await app.route.publish('note', { text: 'Hello' }, { channel: 'all' })
  expect((await tab.flushed()).heard).toEqual([])
  slow.open()
  await eventually(() => tab.differences).toHaveLength(2)
  expect(tab.heard.map(([name]) => name)).toEqual(['difference', ...Array(12).fill('update'), 'difference'])
  expect(tab.notes.at(-1)).toBe('Hello')
  expect(tab.text).toBe(await reloaded(tab))
})

test('a render that fails or is refused stops at that page', async () => {
  let broken = false
  const guard = (req, res, next) => (broken && req.get('x-user') === 'banned' ? res.sendStatus(403) : next())
  const app = await list({
    before: (app) => app.use(guard),
    onLoad: ({ req }) =>
      broken && req.get('x-user') === 'unlucky' ? Promise.reject(new Error('No')) : { rows: app.rows },
  })
  const [unlucky, banned, other] = await Promise.all(
    ['unlucky', 'banned', 'other'].map((user) => app.as(user).follow()),
  )
  broken = true
  await app.as('sender').post('/?event=rename', { id: 1, title: 'Secret' })
  await expectCurrent(other)
  await eventually(() => [unlucky.heard.at(-1)[0], banned.wasSentAway]).toEqual(['failed', true])
  expect([unlucky.differences, banned.differences, unlucky.wasSentAway]).toEqual([[], [], false])
  expect(app.errors).toHaveLength(1)

  broken = false
  await app.as('sender').post('/?event=rename', { id: 2, title: 'Later' })
  await expectCurrent(unlucky)
})

test('a 422 page is a difference, and so is the page after it', async () => {
  const view = html(`{{ fir.error('title') }}<ul>{% for row in rows %}${ROW}{% endfor %}</ul>`)
  const app = await list({ view, onEvent: { refuse: () => Promise.reject(new FieldError({ title: 'Not that' })) } })
  const tab = await app.as('first').follow()
  const refused = await tab.emit('refuse', {}, { wantsPage: true })
  tab.apply(refused.difference)
  expect(tab.text).toContain('Not that')
  const accepted = await tab.act('rename', { id: 1, title: 'Renamed' })
  expect(tab.text).toBe(await reloaded(tab))
  expect(Math.max(bytes(refused.difference), bytes(accepted.difference))).toBeLessThan(500)
})

test("no viewer gets a value from another's render, by any cache", async () => {
  const context = new AsyncLocalStorage()
  const app = await list({
    view: html(`{% for row in rows %}<li>{{ row.title }} {{ user }} {{ 'Due' | t }} {{ whoami() }}
      <form action="{{ fir.action('remove', { id: row.id }) }}"></form></li>{% endfor %}`),
    before: (app) => app.use((req, _res, next) => context.run(req.get('x-user'), next)),
    options: {
      nunjucks(env) {
        env.addGlobal('whoami', () => context.getStore())
        env.addFilter('t', function (text) {
          return `${text} in ${this.ctx.user}'s language`
        })
      },
    },
    onLoad: (ctx) => ({ rows: ctx.watch('rows', () => app.rows.slice(0, 5)) }),
    onEvent: { remove: event(Type.Object({ id: Type.Integer() }), () => {}, { signed: true }) },
  })
  const users = ['alpha', 'bravo', 'delta']
  const tabs = await Promise.all(users.map((user) => app.as(user).follow()))
  for (const [id, tab] of tabs.entries()) {
    await tab.act('rename', { id, title: 'Renamed' })
    for (const each of tabs) await expectCurrent(each)
  }
  for (const [i, tab] of tabs.entries()) expect(users.filter((user) => tab.text.includes(user))).toEqual([users[i]])

  // Nor by naming it, on the socket or by HTTP.
  const [victim, prying] = tabs
  const shown = { turn: 1, render: victim.render, live: true, unpacks: false }
  expect((await prying.join({ shown, wantsText: true })).text).toBeUndefined()
  const response = await prying.visitor.request('/', { headers: { 'fir-render': victim.render } })
  expect(response.headers.get('content-type')).toContain('text/html')
})

describe('ctx.watch(topic, load)', () => {
  async function stock() {
    const state = { count: 1, loads: 0, slow: undefined }
    const read = async () => {
      const { count, slow } = state
      state.loads++
      await slow?.wait()
      return count
    }
    const onLoad = (ctx) => ({ count: ctx.watch('stock', read), label: ctx.watch('stock', () => 'in stock') })
    const app = await serve({ view: html('[{{ count }} {{ label }}]'), onLoad })
    const tabs = await Promise.all(Array.from({ length: 8 }, () => new Visitor(app).follow()))
    const change = (count) => Object.assign(state, { count }) && app.fir.touch('stock')
    const shown = () => tabs.map(({ text }) => /\[(.*)\]/.exec(text)[1])
    return { app, state: Object.assign(state, { loads: 0 }), change, shown }
  }

  test('is read once for all the pages of one change, and never for a load', async () => {
    const { app, state, change, shown } = await stock()
    change(2)
    await eventually(shown).toEqual(Array(8).fill('2 in stock'))
    expect(state.loads).toBe(1)
    state.count = 3
    expect((await new Visitor(app).load()).text).toContain('[3 in stock]')
  })

  test('is not used for a change that was made after its call began', async () => {
    const { app, state, change, shown } = await stock()
    const slow = gate()
    state.slow = slow
    change(2)
    await slow.reached
    state.slow = undefined
    const late = await new Visitor(app).follow()
    change(3)
    await eventually(() => late.text).toContain('[3 in stock]')
    slow.open()
    await eventually(shown).toEqual(Array(8).fill('3 in stock'))
  })
})

test('other requests are answered while a large audience is being updated', async () => {
  const order = []
  const app = await list({
    view: html('{{ rows[0].title }}{{ work() }}'),
    before: (app) => app.get('/other', (_req, res) => res.json(order.length)),
    onLoad: () => ({ rows: app.rows, work }),
  })
  let other
  function work() {
    if (app.rows[0].title !== 'Renamed') return
    other ??= fetch(`${app.url}/other`).then((response) => response.json())
    for (const end = performance.now() + 5; performance.now() < end; );
    order.push('drawn')
  }
  const tabs = await Promise.all(Array.from({ length: 60 }, () => app.as('first').follow()))
  await app.as('second').post('/?event=rename', { id: 0, title: 'Renamed' })
  await eventually(() => tabs.every(({ text }) => text.includes('Renamed'))).toBe(true)
  expect(await other).toBeLessThan(30)
})

describe('a whole page', () => {
  const encodingOf = async (spec, headers) => {
    const app = await list(spec)
    const response = await fetch(app.url, { headers })
    expect(await response.text()).toContain('Ticket 199')
    return response.headers.get('content-encoding')
  }
  const behindTls = { before: (app) => app.set('trust proxy', true) }

  test.each([
    ['gzip', {}, {}],
    ['gzip', {}, { cookie: 'a=1', 'sec-fetch-site': 'same-origin' }],
    ['gzip', {}, { 'sec-fetch-site': 'cross-site' }],
    [null, {}, { cookie: 'a=1', 'sec-fetch-site': 'cross-site' }],
    [null, {}, { authorization: 'Basic YTpi', 'sec-fetch-site': 'same-site' }],
    [null, behindTls, { cookie: 'a=1', 'x-forwarded-proto': 'https' }],
    [null, {}, { 'accept-encoding': 'identity' }],
    [null, { options: { compress: false } }, {}],
  ])('is sent as %s with %j and the headers %j', async (encoding, spec, headers) => {
    expect(await encodingOf(spec, headers)).toBe(encoding)
  })

  test('is left to middleware that compresses or rewrites it', async () => {
    const { default: compression } = await import('compression')
    expect(await encodingOf({ before: (app) => app.use(compression()) }, { 'accept-encoding': 'gzip, br' })).toBe('br')
    function rewrite(_req, res, next) {
      const { send } = res
      res.send = (body) => send.call(res, body.replace('</body>', '<hr></body>'))
      next()
    }
    expect(await encodingOf({ before: (app) => app.use(rewrite) })).toBe(null)
  })
})
