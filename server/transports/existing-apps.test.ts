import express from 'express'
import express4 from 'express4'
import createError from 'http-errors'
import { describe, expect, test } from 'vitest'
import { notesApp, notesPage } from '../../support/fixtures/existing-app.ts'
import { NOTE, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { createFir, FieldError } from '../index.ts'

describe.each([
  [4, express4],
  [5, express],
])("errors: 'next' on Express %i", (_version, framework) => {
  async function start(thrown, route = {}) {
    const caught = []
    const app = await serve({
      framework,
      options: { errors: 'next' },
      onEvent: { say: () => Promise.reject(thrown) },
      ...route,
    })
    app.app.use((error, req, res, _next) => {
      caught.push([req.method, error])
      res
        .status(error.status ?? 500)
        .set(error.headers ?? {})
        .send(`Our page for ${error.status ?? 500}`)
    })
    return { app, caught, visitor: new Visitor(app) }
  }

  test("a handler's error reaches the error middleware once on each transport, and not onError", async () => {
    const error = new Error('The database is down')
    const { app, caught, visitor } = await start(error)
    const tab = await visitor.open()
    const plain = await visitor.post('/?event=say')
    const header = encodeURIComponent(JSON.stringify({ id: 1, page: crypto.randomUUID() }))
    const fetched = await visitor.post('/?event=say', {}, { 'fir-event': header })
    for (const response of [plain, fetched])
      expect([response.status, await response.text()]).toEqual([500, 'Our page for 500'])
    expect(await tab.emit('say')).toMatchObject({ status: 500, errors: { '': expect.any(String) } })
    expect(caught).toEqual(Array(3).fill(['POST', error]))
    expect(app.errors).toEqual([])
  })

  test("onLoad's error keeps the status and headers of http-errors", async () => {
    const error = createError(503, 'Later', { headers: { 'Retry-After': '30' } })
    const { caught, visitor } = await start(undefined, { onLoad: () => Promise.reject(error) })
    const response = await visitor.request('/')
    expect([response.status, response.headers.get('retry-after'), caught]).toEqual([503, '30', [['GET', error]]])
  })

  test('a FieldError stays with its form', async () => {
    const { caught, visitor } = await start(new FieldError({ text: 'Too dull' }))
    expect(await visitor.send('/?event=say', {})).toMatchObject({ status: 422, errors: { text: 'Too dull' } })
    expect(caught).toEqual([])
  })

  test("to throw 'route' is an error, and not a way past the route", async () => {
    const { caught, visitor } = await start('route')
    expect((await visitor.post('/?event=say')).status).toBe(500)
    expect(caught).toEqual([['POST', new Error('A route threw route')]])
  })

  test('fir.live() passes on a template that fails, without the option', async () => {
    const { spec } = notesApp({ framework, views: { 'notes.njk': notesPage('{{ missing() }}') } })
    const app = await serve({ ...spec, view: undefined })
    app.app.use((error, _req, res, _next) => res.status(500).send(`Ours: ${error.message}`))
    expect(await (await new Visitor(app).request('/notes')).text()).toMatch(/^Ours: .*missing/s)
  })
})

describe('fir.live()', () => {
  const start = async (given) => {
    const { spec, ...rest } = notesApp(given)
    const app = await serve({ ...spec, view: undefined })
    return { app, visitor: new Visitor(app), ...rest }
  }

  test.each([
    [{ onLoad() {} }, /onLoad/],
    [{ channel: 'team' }, /channel must be a function/],
  ])('refuses %o by name', async (options, message) => {
    const { app } = await start()
    expect(() => app.fir.live(options)).toThrow(message)
  })

  test('leaves JSON, a render with a callback and a 404 as they were', async () => {
    const { visitor } = await start({
      views: { 'mail.njk': 'Dear {{ name }}' },
      more(app) {
        app.get('/notes/count', (_req, res) => res.json({ count: 0 }))
        app.post('/notes/count', (_req, res) => res.status(201).json({ count: 1 }))
        app.get('/notes/mail', (_req, res) =>
          res.render('mail.njk', { name: 'reader' }, (_error, text) => res.json(text)),
        )
      },
    })
    expect(await (await visitor.request('/notes/count')).json()).toEqual({ count: 0 })
    const posted = await visitor.post('/notes/count')
    expect([posted.status, await posted.json()]).toEqual([201, { count: 1 }])
    expect(await (await visitor.request('/notes/mail')).json()).toBe('Dear reader')
    expect((await visitor.request('/notes/nothing')).status).toBe(404)
  })

  test("keeps the status of the app's redirect", async () => {
    const response = await (await start()).visitor.post('/notes', { text: 'Tea' })
    expect([response.status, response.headers.get('location')]).toEqual([302, '/notes'])
  })

  test('refuses a post from another site before the app sees it', async () => {
    const { visitor, runs } = await start()
    const response = await visitor.post('/notes', { text: 'Tea' }, { 'sec-fetch-site': 'cross-site' })
    expect([response.status, runs.post]).toEqual([403, 0])
  })
})

test('errors takes only one value', () => {
  expect(() => createFir({ views: '.', errors: 'throw' })).toThrow(`errors is 'next' or left out, not "throw"`)
})

test.each([
  ['loopback', '/tools', '/tools'],
  ['loopback', '/a/, /b/', '/a/b'],
  ['loopback', '//elsewhere.example', ''],
  ['loopback', '/a"><script>', ''],
  ['loopback', '/..', ''],
  [false, '/tools', ''],
])('with trust proxy %j, the prefix %s counts as "%s"', async (trust, header, prefix) => {
  const app = await serve({ view: NOTE, before: (app) => app.set('trust proxy', trust) })
  const { config } = await new Visitor(app, { 'x-forwarded-prefix': header }).load()
  expect(config.socket.split('/_fir/')[0]).toBe(prefix)
})

describe("the answer to a visit that finds someone else's page", () => {
  async function start() {
    let asked = 0
    const app = await serve({ routes: (app) => app.get('/other/:id', (_req, res) => res.send(`<p>${++asked}</p>`)) })
    const visitor = new Visitor(app)
    await visitor.load()
    const visit = await visitor.request('/other/1', { headers: { 'fir-fetch': 'visit' } })
    await visit.text()
    const load = async (who, path) =>
      (await who.request(path, { headers: { cookie: `${who.cookie}; ${visit.headers.get('fir-replay')}` } })).text()
    return { app, visitor, load }
  }

  test('is given once to the load that follows', async () => {
    const { visitor, load } = await start()
    expect([await load(visitor, '/other/1'), await load(visitor, '/other/1')]).toEqual(['<p>1</p>', '<p>2</p>'])
  })

  test('is given to no other visitor, and for no other address', async () => {
    const { app, visitor, load } = await start()
    const stranger = new Visitor(app)
    await stranger.load()
    expect([await load(stranger, '/other/1'), await load(visitor, '/other/2')]).toEqual(['<p>2</p>', '<p>3</p>'])
    expect(await load(visitor, '/other/1')).toBe('<p>1</p>')
  })
})
