import { join } from 'node:path'
import { Type } from '@sinclair/typebox'
import { createFir, event } from 'express-fir'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'
import { openGrant, sealGrant } from './grants.ts'
import { Keys } from './keys.ts'
import { asPrivate } from './shared-caches.ts'

const OLD = 'the secret that this app started with'
const NEW = 'the secret that has taken over from it'
const VIEW = "{{ id }} {{ fir.action('remove', { id: 7 }, given) }} {{ fir.file(path) }}"

async function start(options, { given, ...spec } = {}) {
  const app = await serve({
    view: VIEW,
    views: { 'file.txt': 'content' },
    options,
    onLoad: (ctx) => ({ id: ctx.visitor, given, path: join(app.folder, 'file.txt') }),
    onEvent: { remove: event(Type.Object({ id: Type.Integer() }), () => {}, { signed: true }) },
    ...spec,
  })
  return app
}

const statuses = (visitor, { url }, action, link, headers) =>
  Promise.all([
    visitor.status(`${url}/${action}`, { method: 'POST', headers }),
    visitor.status(url + link, { headers }),
  ])

describe('secret', () => {
  test('is rotated with no visitor, action or link lost', async () => {
    const [before, during, after] = await Promise.all([OLD, [NEW, OLD], NEW].map((secret) => start({ secret })))
    const visitor = visitorOf(before)
    const [id, action, link] = (await visitor.read()).split(' ')
    expect(await statuses(visitor, during, action, link)).toEqual([303, 200])

    const [sameId, newAction, newLink] = (await visitor.read(during.url)).split(' ')
    expect([sameId, (await visitor.read(after.url)).split(' ')[0]]).toEqual([id, id])
    expect(await statuses(visitor, after, newAction, newLink)).toEqual([303, 200])
    expect(await statuses(visitor, after, action, link)).toEqual([403, 403])
  })

  test.each([
    ['abc', false, 1],
    ['x'.repeat(64), false, 1],
    [[NEW, 'abc'], false, 1],
    ['abc', true, 0],
    [[NEW, OLD], false, 0],
  ])('%j with dev %s gets %i warnings', async (secret, dev, count) => {
    const { logs } = await serve({ options: { secret, dev } })
    expect(logs.filter(({ level, message }) => level === 'warn' && /secret/.test(message))).toHaveLength(count)
  })

  test.each([
    [[undefined, OLD], 'secret[0] is empty'],
    [[NEW, ''], 'secret[1] is empty'],
    [[], 'a secret is required'],
  ])('%j is refused', (secret, message) => {
    expect(() => createFir({ views: 'views', dev: false, secret })).toThrow(message)
  })

  test('a route that offers no file honours no link to one, even from someone who has the secret', async () => {
    const offering = await start({ secret: OLD })
    const visitor = visitorOf(offering)
    const [, , link] = (await visitor.read()).split(' ')
    const status = async (spec) => visitor.status((await start({ secret: OLD }, spec)).url + link)
    expect(await status({ view: '<p>No files here</p>' })).toBe(403)
    expect(await status({ view: '{% if false %}{{ fir.file(path) }}{% endif %}' })).toBe(200)
    const views = { 'part.njk': '{{ fir.file(path) }}' }
    expect(await status({ view: '{% include "pa" + "rt.njk" %}', views })).toBe(200)
  })
})

test('a signed action with expiresIn stays the same for a while, and then expires', async () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 6e12 })
  onTestFinished(() => vi.useRealTimers())
  const visitor = visitorOf(await start({}, { given: { expiresIn: 60_000 } }))
  const read = async () => (await visitor.read()).split(' ')[1]
  const action = await read()
  vi.advanceTimersByTime(5000)
  expect(await read()).toBe(action)
  vi.advanceTimersByTime(54_999)
  expect(await visitor.status(action, { method: 'POST' })).toBe(303)
  vi.advanceTimersByTime(1)
  expect(await visitor.status(action, { method: 'POST' })).toBe(403)
})

test('with the user option, actions and links are good only for whoever was signed in', async () => {
  const app = await start({ user: (req) => req.get('x-user') })
  const visitor = visitorOf(app)
  const page = await (await visitor.request('/', { headers: { 'x-user': 'first' } })).text()
  const [, action, link] = page.replaceAll('&amp;', '&').split(' ')
  expect(await statuses(visitor, app, action, link, { 'x-user': 'first' })).toEqual([303, 200])
  expect(await statuses(visitor, app, action, link, { 'x-user': 'second' })).toEqual([403, 403])
  expect(await statuses(visitor, app, action, link, {})).toEqual([403, 403])

  const mistaken = await start({ user: () => ({ id: 1 }) })
  expect(await visitorOf(mistaken).status('/')).toBe(500)
  expect(mistaken.errors[0].message).toContain("user must return the user's id")
})

test('a token that was changed in any way opens as nothing, and never throws', () => {
  const keys = new Keys([NEW, OLD])
  const kinds = [
    [keys.sign(['scope'], 'value'), (token, scope) => keys.verify([scope], token)],
    [keys.seal(['scope'], 'value', 60_000), (token, scope) => keys.open([scope], token)],
    [sealGrant(keys, ['scope'], 'value', 60_000), (token, scope) => openGrant(keys, [scope], token)],
  ]
  for (const [token, open] of kinds) {
    expect([open(token, 'scope'), open(token, 'other')]).toEqual(['value', undefined])
    // The last character of base64 has bits that mean nothing, and Node skips characters that are not of it.
    const change = fc.tuple(fc.nat(token.length - 2), fc.nat(40), fc.stringMatching(/^[\w.-]{0,40}$/))
    const check = ([at, length, text]) => {
      const changed = token.slice(0, at) + text + token.slice(at + length)
      fc.pre(changed.replaceAll('.', '').slice(0, -1) !== token.replaceAll('.', '').slice(0, -1))
      expect(open(changed, 'scope')).toBeUndefined()
    }
    fc.assert(fc.property(change, check), { seed: 1, numRuns: 300 })
    for (const junk of ['', '.', '2.', '2.A', '\ud800', 'A'.repeat(100_000)])
      expect(open(junk, 'scope')).toBeUndefined()
  }
})

describe('a response that names a visitor', () => {
  const PUBLIC = { 'cache-control': 'public, max-age=5, s-maxage=300', 'cdn-cache-control': 'max-age=300' }
  const caching = async (spec) => {
    const { headers } = await visitorOf(await serve(spec)).request('/')
    return Object.fromEntries(Object.keys(PUBLIC).map((name) => [name, headers.get(name)]))
  }
  const early = (app) => app.use((_req, res, next) => res.set(PUBLIC) && next())
  function late(app) {
    app.use((_req, res, next) => {
      const { writeHead } = res
      res.writeHead = (status) => writeHead.call(res, status, PUBLIC)
      next()
    })
  }

  test.each([
    ['in its token', { view: '{{ fir.scripts() }}', before: early }],
    ['in a signed action', { view: "{{ fir.action('go', { id: 1 }) }}", before: early }],
    ['by ctx.visitor', { view: '{{ id }}', onLoad: (ctx) => ({ id: ctx.visitor }), before: early }],
    ['with headers that the app sets last of all', { view: '{{ fir.scripts() }}', before: late, attach: true }],
  ])('%s is kept from shared caches', async (_name, spec) => {
    expect(await caching(spec)).toEqual({ 'cache-control': 'private, max-age=5', 'cdn-cache-control': null })
  })

  test('a page that names nobody is cached as the app says, and sets no cookie', async () => {
    const spec = { view: 'Hello', before: early, components: { one: { onLoad: () => ({}) } }, onLoad: () => ({}) }
    expect(await caching(spec)).toEqual(PUBLIC)
    expect((await visitorOf(await serve(spec)).request('/')).headers.getSetCookie()).toEqual([])
  })

  test.each([
    ['no-store', 'no-store'],
    ['Public,S-MaxAge=9, proxy-revalidate', 'private'],
    ['private="set-cookie, x", max-age=9', 'private, max-age=9'],
  ])('%s becomes %s', (given, sent) => expect(asPrivate(given)).toBe(sent))
})

test('ctx.visitor is one id for one browser, on pages with no script and in posts', async () => {
  const ids = []
  const app = await serve({ view: 'Hello', onEvent: { go: ({ visitor }) => void ids.push(visitor) } })
  const visitor = visitorOf(app)
  for (const _ of [1, 2]) await visitor.status('/', { method: 'POST' })
  expect(ids).toEqual([expect.stringMatching(/^[\w-]{22}$/), ids[0]])
})
