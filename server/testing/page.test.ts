import { Type } from '@sinclair/typebox'
import express from 'express'
import { event, FieldError } from 'express-fir'
import { startSite } from 'express-fir/testing'
import session from 'express-session'
import { describe, expect, test } from 'vitest'
import { siteOf, siteWith, view } from '../../support/fixtures/kit-site.ts'

const FORM = `<p role="status">{{ fir.flash('note') }}</p><form method="post" action="?event=add"><input name="name" value="{{ fir.old('name') }}">`
const LIST = `<ul @fir:add:ok::list_item="$fir.appendEl()">{% for item in items %}{% block list_item %}<li>{{ item }}</li>{% endblock %}{% endfor %}</ul>`

function shopping(options = {}, error = `<small>{{ fir.error('name') }}</small>`) {
  const items = []
  const add = event(Type.Object({ name: Type.String() }), (ctx) => {
    if (items.includes(ctx.input.name)) throw new FieldError({ name: 'Already there' })
    ctx.key(items.push(ctx.input.name))
    ctx.state({ count: items.length })
    ctx.flash('note', 'Added')
    return { item: ctx.input.name }
  })
  return siteWith(`${FORM}${error}</form>${LIST}`, { onLoad: () => ({ items }), onEvent: { add }, ...options })
}

test('a success has its blocks, key, state and flash, and the page shows the result', async () => {
  const page = await (await shopping()).open('/')
  expect(await page.submit('add', { name: 'Tea & milk' })).toEqual({
    ok: true,
    status: 200,
    errors: {},
    blocks: { list_item: '<li>Tea &amp; milk</li>' },
    key: '1',
    state: { count: 1 },
    flash: [{ kind: 'note', text: 'Added' }],
    redirect: undefined,
  })
  expect(page.texts('li')).toEqual(['Tea & milk'])
  expect(page.text()).toBe('Added Tea & milk')
})

test("an error has the listeners' blocks, and the page shows its message until the next success", async () => {
  const block = `<small @fir:add:error::problem="$fir.replace()">{% block problem %}{{ fir.error('name') }}{% endblock %}</small>`
  const page = await (await shopping({}, block)).open('/')
  await page.submit('add', { name: 'Tea' })
  expect((await page.submit('add', { name: 'Tea' })).blocks).toEqual({ problem: 'Already there' })
  expect(page.text('small')).toBe('Already there')
  await page.submit('add', { name: 'Milk' })
  expect(page.text('small')).toBe('')
})

describe.each([true, false])('with javascript: %s', (javascript) => {
  test('errors and flash are in the result and in the page', async () => {
    const page = await (await shopping()).open('/?sort=name', { javascript })
    expect(await page.submit('add', { name: 'Tea' })).toMatchObject({ ok: true, flash: [{ text: 'Added' }] })
    expect(page.text('[role=status]')).toBe('Added')
    const failed = await page.submit('add', { name: 'Tea' })
    expect(failed).toMatchObject({ ok: false, status: 422, errors: { name: 'Already there' }, flash: [] })
    expect([page.text('small'), page.attribute('input', 'value')]).toEqual(['Already there', 'Tea'])
    expect(page.url).toBe('/?sort=name')
  })

  test('redirects are followed with their flash, but never off the site', async () => {
    const site = await siteOf((app, fir) => {
      const go = (ctx) => {
        ctx.flash('note', 'Moved')
        ctx.redirect(ctx.input.to, { external: true })
      }
      const sort = (ctx) => ctx.pushQuery({ by: 'name' })
      app.all('/', fir.route({ view: view(''), onEvent: { go, sort } }))
      app.get('/old', (_req, res) => res.redirect('/new'))
      app.all('/new', fir.route({ view: view(`{{ fir.flash('note') }} <a href="/">Home</a>`) }))
    })
    const page = await site.open('/', { javascript })
    expect((await page.emit('go', { to: '/old' })).redirect).toBe('/old')
    expect([page.url, page.text()]).toEqual(['/new', 'Moved Home'])
    await page.click('Home')
    await page.emit('sort')
    expect((await page.emit('go', { to: 'https://example.invalid/' })).redirect).toBe('https://example.invalid/')
    expect(page.url).toBe('/?by=name')
  })

  test("each visitor has cookies of their own, and events pass the app's guards", async () => {
    const site = await guarded()
    const [page, stranger] = [await site.open('/desk', { javascript }), await site.open('/desk', { javascript })]
    expect(page.url).toBe('/login')
    await page.click('Sign in', { role: 'agent' })
    expect([page.url, page.text('h1')]).toEqual(['/desk', 'agent'])
    expect((await page.emit('ping')).ok).toBe(true)
    expect((await stranger.fetch('/desk')).status).toBe(302)

    await page.fetch('/logout', { method: 'POST' })
    expect((await page.emit('ping')).redirect).toBe('/login')
  })
})

function guarded() {
  return siteOf((app, fir) => {
    app.use(session({ secret: 'a secret for tests', resave: false, saveUninitialized: false }))
    app.get('/login', (_req, res) => res.send('<form method="post"><input name="role"><button>Sign in</button></form>'))
    app.post('/login', express.urlencoded({ extended: false }), (req, res) => {
      req.session.role = req.body.role
      res.redirect('/desk')
    })
    app.post('/logout', (req, res) => req.session.destroy(() => res.sendStatus(204)))
    const desk = fir.route({
      view: view('<h1>{{ role }}</h1>'),
      channel: () => 'desk',
      onLoad: (ctx) => ({ role: ctx.req.session.role }),
      onEvent: { ping: () => {} },
    })
    app.all('/desk', (req, res, next) => (req.session.role ? next() : res.redirect('/login')), desk)
  })
}

test("a middleware's refusal is an error, and leaves the page as it was", async () => {
  const site = await siteOf((app, fir) => {
    app.post('/', (_req, res) => res.status(403).send('Read only'))
    app.all('/', fir.route({ view: view('Hello'), onEvent: { save: () => {} } }))
  })
  const page = await site.open('/')
  expect(await page.emit('save')).toMatchObject({ ok: false, status: 403, errors: { '': 'Read only' } })
  expect([page.status, page.text()]).toEqual([200, 'Hello'])
})

test('emit sends nested values, lists and dates', async () => {
  const schema = Type.Object({
    lines: Type.Array(Type.Object({ n: Type.Integer() })),
    tags: Type.Array(Type.String()),
    at: Type.Date(),
  })
  const site = await siteWith('', { onEvent: { save: event(schema, (ctx) => ctx.state(ctx.input)) } })
  const { state } = await (await site.open('/')).emit('save', { lines: [{ n: 1 }], tags: ['a'], at: new Date(0) })
  expect(state).toEqual({ lines: [{ n: 1 }], tags: ['a'], at: '1970-01-01T00:00:00.000Z' })
})

describe('a second page', () => {
  test("gets a channel's updates in order, once, and shows them", async () => {
    const site = await shopping({ channel: () => 'all' })
    const [page, other] = [await site.open('/'), await site.open('/')]
    for (const name of ['Tea', 'Tea', 'Milk']) await page.submit('add', { name })
    expect(await other.updates()).toEqual([
      { event: 'add', key: '1', blocks: { list_item: '<li>Tea</li>' }, refresh: false },
      { event: 'add', key: '2', blocks: { list_item: '<li>Milk</li>' }, refresh: false },
    ])
    expect(other.texts('li')).toEqual(['Tea', 'Milk'])
    expect([await other.updates(), await page.updates()]).toEqual([[], []])
  })

  test('hears by default only if it is a tab of the same visitor', async () => {
    const site = await shopping()
    const [page, stranger] = [await site.open('/'), await site.open('/')]
    const tab = await page.open()
    await page.submit('add', { name: 'Tea' })
    expect(await tab.updates()).toMatchObject([{ event: 'add' }])
    expect(await stranger.updates()).toEqual([])
    await expect(stranger.nextUpdate({ timeout: 1 })).rejects.toThrow('got no update in 1 ms')
  })

  test('hears onConnect, publish and every touch', async () => {
    let route
    let touch
    const site = await siteOf((app, fir) => {
      route = fir.route({
        view: view('<p @fir:[hello:ok,news:ok]::text="$fir.replace()">{% block text %}{{ text }}{% endblock %}</p>'),
        channel: () => 'all',
        onLoad: (ctx) => ctx.watch('prices'),
        onConnect: (ctx) => ctx.send('hello', { text: 'Welcome' }),
      })
      touch = () => fir.touch('prices')
      app.all('/', route)
    })
    const page = await site.open('/')
    expect((await page.nextUpdate()).blocks).toEqual({ text: 'Welcome' })
    const next = page.nextUpdate()
    await route.publish('news', { text: 'Later' }, { channel: 'all' })
    expect(await next).toMatchObject({ event: 'news', blocks: { text: 'Later' } })
    for (let i = 0; i < 3; i++) {
      touch()
      expect(await page.updates()).toEqual([{ event: undefined, key: undefined, blocks: {}, refresh: true }])
    }
  })

  test('hears no more after a logout in another tab', async () => {
    const site = await guarded()
    const [page, colleague] = [await site.open('/login'), await site.open('/login')]
    for (const each of [page, colleague]) await each.click('Sign in', { role: 'agent' })
    const tab = await page.open('/desk')
    await page.fetch('/logout', { method: 'POST' })
    await colleague.emit('ping')
    expect(await tab.updates()).toMatchObject([{ event: undefined, refresh: true }])
    expect(tab.url).toBe('/login')
  })

  test('without JavaScript says that it cannot hear', async () => {
    await expect((await (await shopping()).open('/', { javascript: false })).updates()).rejects.toThrow('hears nothing')
  })
})

test("cookies keep to their path and lifetime, and requests to the site's origin", async () => {
  const site = await siteOf((app) => {
    app.get('/set', (_req, res) => res.cookie('a', 'x y').cookie('b', '2', { path: '/admin' }).cookie('c', '3').end())
    app.get('/clear', (_req, res) => res.clearCookie('c').end())
    app.use((req, res) => res.send(req.headers.cookie))
  })
  const page = await site.open('/set')
  await page.visit('/clear')
  const cookiesAt = async (path) => (await page.fetch(path)).text()
  expect([await cookiesAt('/admin/x'), await cookiesAt('/administrator')]).toEqual(['b=2; a=x%20y', 'a=x%20y'])
  const elsewhere = await siteOf(() => {})
  await expect(page.fetch(elsewhere.url)).rejects.toThrow('not on the site under test')
})

test('startSite says what it takes', async () => {
  await expect(startSite(express())).rejects.toThrow('startSite({ app, fir })')
})

test('an event and the touch that it makes each reach another tab exactly once', async () => {
  const site = await siteOf((app, fir) => {
    const touch = () => fir.touch('prices')
    app.all('/', fir.route({ view: view(''), onLoad: (ctx) => ctx.watch('prices'), onEvent: { change: touch } }))
  })
  const page = await site.open('/')
  const tab = await page.open()
  for (let i = 0; i < 3; i++) {
    await page.emit('change')
    expect((await tab.updates()).map(({ event }) => event)).toEqual(['change', undefined])
  }
})
