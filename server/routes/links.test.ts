import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'

const code = Type.Transform(Type.String())
  .Decode((text) => ({ number: Number(text.slice(2)) }))
  .Encode(({ number }) => `T-${number}`)
const words = Type.Transform(Type.String({ default: 'all' }))
  .Decode((text) => text.split(','))
  .Encode((list) => list.join(','))
const query = Type.Object({
  q: Type.Optional(Type.String()),
  words,
  tags: Type.Array(Type.String()),
  since: Type.Optional(Type.Date()),
  page: Type.Integer({ default: 1 }),
})

async function routeWith(options, source = 'page') {
  const app = await serve({ views: { 'page.njk': source } })
  const route = app.fir.route({ view: 'page.njk', ...options })
  return { ...app, route, visitor: visitorOf(app) }
}

test('a link decodes to the values that it was made from', async () => {
  const path = '/:code/:name'
  const params = Type.Object({ code, name: Type.String() })
  let seen
  const onLoad = (ctx) => {
    seen = { ...ctx.params, ...ctx.query }
  }
  const { app, route, visitor } = await routeWith({ path, params, query, onLoad })
  app.all(path, route)
  const text = fc.string({ unit: 'grapheme', minLength: 1 }).map((middle) => `a${middle}/?#&%+ z`)
  const values = fc.record({
    code: fc.record({ number: fc.nat() }),
    name: text,
    q: text,
    words: fc.subarray(['all', 'new', 'old'], { minLength: 1 }),
    tags: fc.array(text, { maxLength: 3 }),
    since: fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }),
    page: fc.integer({ min: 1, max: 3 }),
  })
  const roundTrip = fc.asyncProperty(values, async (given) => {
    await visitor.read(route.url(given))
    expect(seen).toEqual(given)
  })
  await fc.assert(roundTrip, { seed: 5, numRuns: 40 })
})

test('one page has one address', async () => {
  const { route } = await routeWith({ path: '/list', query })
  expect(route.url({ page: 1, q: '', words: ['all'], tags: [], since: undefined })).toBe('/list')
  expect(route.url({ page: 2, words: ['a', 'b'], q: 'x' })).toBe('/list?q=x&words=a%2Cb&page=2')
})

test.each([
  ['/a{/:id}', {}, '/a'],
  ['/a{/:id}', { id: 0 }, '/a/0'],
  ['/a{/:id}', { id: null }, '/a'],
  ['/:id?', {}, '/'],
  ['/a/:id?', { id: 7 }, '/a/7'],
  ['/files/*rest', { rest: ['a b', 'c'] }, '/files/a%20b/c'],
  ['/files/*rest', { rest: 'a/b', v: 2 }, '/files/a/b?v=2'],
])('%s with %j is %s', async (path, values, expected) => {
  expect((await routeWith({ path })).route.url(values)).toBe(expected)
})

test('a link that would lead elsewhere is an error that names the value', async () => {
  const { route } = await routeWith({ path: '/:id/edit', query })
  for (const id of [undefined, '', '..']) expect(() => route.url({ id })).toThrow('needs a value for "id"')
  expect(() => route.url({ id: 1, pgae: 2 })).toThrow('has "pgae"')
  const pathless = await routeWith({})
  expect(() => pathless.route.url()).toThrow('Give it a path')
})

test('templates link to a route by its id, and change parts of their own query', async () => {
  const source = `{{ fir.url('page', { words: ['a'] }) }} {{ fir.url(page=3) }} {{ fir.url({ q: none, page: 1 }) }}`
  const { app, route, visitor } = await routeWith({ path: '/list', query }, source)
  app.all('/list', route)
  expect(await visitor.read('/list?q=x&page=2&tags=t')).toBe('/list?words=a /list?q=x&tags=t&page=3 /list?tags=t')
})

test.each([
  ["fir.url('nothing')", 'no route has the id "nothing"'],
  ['fir.url({ pgae: 2 })', 'has "pgae"'],
  ["fir.active('/', { exact: true })", 'no option "exact"'],
])('%s is reported', async (call, message) => {
  const app = await serve({ view: `{{ ${call} }}`, query })
  expect(await visitorOf(app).status('/')).toBe(500)
  expect(app.errors[0].message).toContain(message)
})

test('fir.active matches the whole path, a prefix or chosen query keys', async () => {
  const cases = [
    ["'/team/a@b/notes'", 'page'],
    ["'/team/a%40b/notes/?q=other'", 'page'],
    ["'/team'", ''],
    ["'/team', { prefix: true }", 'page'],
    ["'/tea', { prefix: true }", ''],
    ["'//example.com/team', { prefix: true }", ''],
    ["'?q=x&page=9', { query: 'q' }", 'page'],
    ["'?q=x&page=9', { query: ['q', 'page'] }", ''],
    ["'?page=1', { query: 'page' }", 'page'],
    ["'/team/a@b/notes', { query: 'q' }", ''],
    ["'?tags=b&tags=a', { query: 'tags' }", 'page'],
  ]
  const { app, route, visitor } = await routeWith({ query }, cases.map(([call]) => `{{ fir.active(${call}) }}`).join())
  app.all('/team/:name/notes', route)
  const answers = (await visitor.read('/team/a%40b/notes?q=x&tags=a&tags=b')).split(',')
  expect(cases.map(([call], i) => [call, answers[i]])).toEqual(cases)
})
