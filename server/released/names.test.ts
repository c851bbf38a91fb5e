import { Type } from '@sinclair/typebox'
import * as main from 'express-fir'
import * as alpine from 'express-fir/alpine'
import * as markdown from 'express-fir/markdown'
import * as testing from 'express-fir/testing'
import { expect, onTestFinished, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { folderWith, html, pageWith, siteWith } from '../../support/fixtures/released-site.ts'

const { createFir, event, file, s3Storage } = main

/** Those of the names that are not functions of the object. */
const notCallable = (object, names) => names.split(' ').filter((name) => typeof object[name] !== 'function')
const absent = (object, names) => names.split(' ').filter((name) => !(name in object))

test.each([
  ['.', main, 'createFir event FieldError file s3Storage'],
  ['./alpine', alpine, 'default'],
  ['./markdown', markdown, 'markdownRouter'],
  ['./testing', testing, 'startSite'],
])('the entry point %s has its exports', (entry, module, names) => {
  expect(Object.keys(manifest.exports)).toContain(entry)
  expect(notCallable(module, names)).toEqual([])
})

test('createFir takes each option', async () => {
  const [logged, reported] = [[], []]
  const log = (_fields, message) => logged.push(message)
  const options = {
    views: [folderWith({ 'sorry.njk': '{{ status }}|{{ title | length > 0 }}|{{ message }}' }), folderWith()],
    secret: 'a secret that is long enough for tests',
    dev: false,
    nunjucks: (environment) => environment.addFilter('shout', (text) => text.toUpperCase()),
    redis: undefined,
    limits: {},
    origins: ['https://www.example.com'],
    logger: { debug() {}, info() {}, warn() {}, error: log },
    onError: (error, { route, event, req }) => reported.push([error.message, route, event, req.method]),
    version: 'one',
    translate: (_problem, req) => `Non, ${req.method}`,
    assets: folderWith({ 'app.css': 'p {}' }),
    errorView: 'sorry.njk',
  }
  const route = {
    view: { name: 'page.njk', source: html(`<a href="{{ fir.asset('app.css') }}">{{ 'hi' | shout }}</a>`) },
    onLoad(ctx) {
      if (ctx.query.gone) throw Object.assign(new Error('Gone'), { status: 410 })
    },
    onEvent: {
      check: event(Type.Object({ n: Type.Integer() }), () => {}),
      fail: () => Promise.reject(new Error('Broken')),
    },
  }
  const site = await siteWith({}, (app, fir) => app.all('/', fir.route(route)), options)
  const page = await site.open('/')
  const postFrom = async (origin) => {
    const request = { method: 'POST', headers: { origin }, body: new URLSearchParams({ n: '1' }) }
    return (await page.fetch('/?event=check', request)).status
  }

  expect(page.text('a')).toBe('HI')
  expect(await (await page.fetch(page.attribute('a', 'href'))).text()).toBe('p {}')
  expect(await (await page.fetch('/?gone=1')).text()).toBe('410|true|Gone')
  expect([await postFrom('https://www.example.com'), await postFrom('https://other.example.com')]).toEqual([303, 403])
  expect((await page.emit('check', { n: 'x' })).errors).toEqual({ n: 'Non, POST' })
  expect((await page.emit('fail')).status).toBe(500)
  expect(reported).toEqual([['Broken', 'page', 'fail', 'POST']])
  expect(logged).toHaveLength(1)
})

test('fir, a route and each ctx have their members, and a route takes each option', async () => {
  const seen = {}
  const note = (name) => (ctx) => void Object.assign(seen, { [name]: ctx })
  let members
  const views = {
    'page.njk': html(`<a href="{{ fir.download('all') }}">All</a>{% component "part.njk" as part %}`),
    'part.njk': '<p>Part</p>',
  }
  const site = await siteWith(views, (app, fir) => {
    const route = fir.route({
      view: 'page.njk',
      id: 'ticket',
      path: '/tickets/:id',
      params: Type.Object({ id: Type.Integer() }),
      query: Type.Object({ tab: Type.Optional(Type.String()) }),
      channel: note('channel'),
      onLoad: note('onLoad'),
      onEvent: {
        bare: note('event'),
        own: event(Type.Object({}), () => {}, { broadcast: false, signed: true }),
        all: event(Type.Object({}), () => {}, { broadcast: 'refresh' }),
      },
      onConnect: note('onConnect'),
      serial: true,
      components: { part: { onLoad: note('component'), onEvent: {}, components: {} } },
      downloads: { all: (ctx) => note('download')(ctx) ?? 'All' },
    })
    app.all('/tickets/:id', route)
    members = { fir, route }
  })
  const page = await site.open(members.route.url({ id: 7, tab: 'notes' }))
  await page.emit('bare', { text: 'Tea' })
  await page.fetch(page.attribute('a', 'href'))
  await expect.poll(() => seen.onConnect).toBeDefined()

  expect(notCallable(members.fir, 'middleware route attach touch disconnect health ready metrics close')).toEqual([])
  expect(notCallable(members.route, 'publish url')).toEqual([])
  for (const name of ['channel', 'onLoad', 'event', 'onConnect', 'component', 'download']) {
    const { req, params, query, visitor } = seen[name]
    expect([typeof req.get, params, query, visitor], name).toEqual([
      'function',
      { id: 7 },
      { tab: 'notes' },
      seen.event.visitor,
    ])
  }
  for (const name of ['channel', 'onLoad', 'event']) expect(absent(seen[name].res, 'cookie locals'), name).toEqual([])
  expect(notCallable(seen.onLoad, 'flash redirect status watch')).toEqual([])
  expect(notCallable(seen.event, 'flash redirect status key state pushQuery replaceQuery')).toEqual([])
  expect(seen.event.input).toEqual({ text: 'Tea' })
  expect(notCallable(seen.onConnect, 'send')).toEqual([])
  expect(seen.onConnect.signal).toBeInstanceOf(AbortSignal)
  expect(seen.download.values).toEqual({})
})

test('file, s3Storage and markdownRouter take each option', async () => {
  const client = { config: {}, send: async () => {} }
  const storage = s3Storage({ client, bucket: 'ferns', prefix: 'new/', expiresIn: 60, writeOnce: false })
  expect(notCallable(storage, 'presign put inspect remove')).toEqual([])
  expect(() =>
    event(Type.Object({ photo: file({ accept: ['image/*'], maxSize: '5MB', storage }) }), () => {}),
  ).not.toThrow()

  const folder = folderWith({ 'index.md': '# Ferns' })
  const site = await siteWith({}, (app, fir) => {
    const router = markdown.markdownRouter(fir, folder, { allowExec: true, env: {} })
    onTestFinished(() => router.close())
    app.use(router)
  })
  expect((await site.open('/')).text('h1')).toContain('Ferns')
})

test('the test kit has its members', async () => {
  const site = await pageWith('', { channel: () => 'all', onEvent: { go: () => {} } })
  const [page, other] = [await site.open('/'), await site.open('/', { javascript: true })]
  expect(notCallable(page, 'submit click emit visit open fetch close text texts attribute updates nextUpdate')).toEqual(
    [],
  )
  expect(absent(page, 'url status html')).toEqual([])
  expect(absent(await page.emit('go'), 'ok status errors blocks key state flash redirect')).toEqual([])
  expect(absent(await other.nextUpdate({ timeout: 20_000 }), 'event key blocks refresh')).toEqual([])
})

const LIMITS = `formSize fields depth fileSize files eventRate eventTimeout connections connectionsPerVisitor backlog
  recheckInterval pollInterval closeTimeout`

test.each(LIMITS.split(/\s+/))('the limit %s is known', async (name) => {
  const views = folderWith()
  await createFir({ views, limits: { [name]: 1000 } }).close()
  expect(() => createFir({ views, limits: { [name]: -1 } })).toThrow(name)
})

const MIB = 1024 * 1024
const fields = (count, entry) => Array.from({ length: count }, (_, i) => entry(i))
const multipart = (entries) => entries.reduce((form, [name, value]) => form.append(name, value) ?? form, new FormData())
const upload = (size) => ['docs', new File(['x'.repeat(size)], 'a.txt', { type: 'text/plain' })]

test.each([
  ['formSize', 2 * MIB, 413, 'text', (size) => new URLSearchParams({ a: 'x'.repeat(size - 2) })],
  ['fields', 5000, 413, 'text', (count) => new URLSearchParams(fields(count, (i) => [`a${i}`, '']))],
  ['depth', 8, 400, 'text', (depth) => new URLSearchParams({ [`a${'[a]'.repeat(depth - 1)}`]: '' })],
  ['fileSize', 10 * MIB, 422, 'files', (size) => multipart([upload(size)])],
  ['files', 50, 422, 'files', (count) => multipart(fields(count, () => upload(1)))],
])('%s lets %d through by default, and refuses past what it is set to', async (name, usual, refusal, kind, form) => {
  const onEvent = { text: () => {}, files: event(Type.Object({ docs: Type.Array(file()) }), () => {}) }
  const statusOf = async (limits, amount) => {
    const { url } = await pageWith('', { onEvent }, { limits })
    return (await fetch(`${url}/?event=${kind}`, { method: 'POST', body: form(amount), redirect: 'manual' })).status
  }
  expect(await statusOf({}, usual)).toBe(303)
  expect(await statusOf({ [name]: 5 }, 7)).toBe(refusal)
})
