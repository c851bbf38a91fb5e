import { join } from 'node:path'
import express4 from 'express4'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'
import { startRedis } from '../../support/redis.ts'

/** A page that is nothing but the address of a private file. */
async function start(given = {}, { file = 'my secret.txt', guard = () => {}, ...spec } = {}) {
  const app = await serve({
    view: '{{ fir.file(path, given) }}',
    views: { 'my secret.txt': '0123456789', '.hidden/100% é?#.txt': 'odd' },
    onLoad: (ctx) => guard(ctx) ?? { path: join(app.folder, file), given },
    ...spec,
  })
  const visitor = visitorOf(app)
  return { app, visitor, link: await visitor.read('/?doc=1') }
}

function freezeTime() {
  vi.useFakeTimers({ toFake: ['Date'], now: 6e12 })
  onTestFinished(() => vi.useRealTimers())
}

test.each([[5], [4, express4]])('on Express %i a file comes whole or in ranges, uncached', async (_, framework) => {
  const { visitor, link } = await start({}, { framework })
  const whole = await visitor.request(link)
  expect(await whole.text()).toBe('0123456789')
  expect(Object.fromEntries(whole.headers)).toMatchObject({
    'content-disposition': 'attachment; filename="my secret.txt"',
    'content-type': 'text/plain; charset=utf-8',
    'cache-control': 'private, no-store',
    'x-content-type-options': 'nosniff',
  })
  const part = await visitor.request(link, { headers: { range: 'bytes=2-4' } })
  expect([part.status, part.headers.get('content-range'), await part.text()]).toEqual([206, 'bytes 2-4/10', '234'])
  expect(await visitor.status(link, { headers: { range: 'bytes=50-' } })).toBe(416)
})

test('the address hides the path, and suits no other visitor, query or token', async () => {
  const { app, visitor, link } = await start()
  expect(Buffer.from(link.split('.').at(-1), 'base64url').toString()).not.toContain('secret')
  const other = visitorOf(app)
  await other.read()
  const flipped = link.replace(/\.(.)/, (_, first) => (first === 'A' ? '.B' : '.A'))
  expect(await other.status(link)).toBe(403)
  for (const changed of [link.replace('doc=1', 'doc=2'), flipped, link.slice(0, -9), '/?fir-download='])
    expect(await visitor.status(changed)).toBe(403)
})

test('it stays the same from one render to the next, and then expires', async () => {
  freezeTime()
  const { visitor, link } = await start({ expiresIn: 60_000 })
  vi.advanceTimersByTime(5000)
  expect(await visitor.read('/?doc=1')).toBe(link)
  vi.advanceTimersByTime(54_999)
  expect(await visitor.status(link)).toBe(200)
  vi.advanceTimersByTime(1)
  expect(await visitor.status(link)).toBe(403)
})

test('after a logout it is refused by whatever guards the page', async () => {
  let refusal
  const { visitor, link } = await start(
    {},
    {
      before: (app) => app.use((_req, res, next) => (refusal === 'middleware' ? res.sendStatus(401) : next())),
      guard(ctx) {
        if (refusal === 'redirect') ctx.redirect('/login')
        if (refusal === 'status') ctx.status(404)
        if (refusal === 'throw') throw Object.assign(new Error('Not yours'), { status: 403 })
      },
    },
  )
  const statuses = []
  for (refusal of ['middleware', 'redirect', 'status', 'throw', 'none']) statuses.push(await visitor.status(link))
  expect(statuses).toEqual([401, 302, 404, 403, 200])
})

test('a link for one use works once, on whichever node', async () => {
  const redis = await startRedis()
  onTestFinished(redis.stop)
  const spec = { options: { redis: redis.url }, routes: (app, fir) => app.get('/ready', fir.ready()) }
  const [{ app, visitor, link }, second] = [await start({ once: true }, spec), await start({}, spec)]
  const nodes = [app.url, second.app.url]
  for (const url of nodes) await expect.poll(() => visitor.status(`${url}/ready`), { timeout: 15_000 }).toBe(200)

  expect(await visitor.status(nodes[1] + link, { method: 'HEAD' })).toBe(200)
  expect(await visitorOf(app).status(link)).toBe(403)
  const statuses = await Promise.all([...nodes, ...nodes].map((url) => visitor.status(url + link)))
  expect(statuses.sort()).toEqual([200, 410, 410, 410])
  expect(await second.visitor.read(app.url + second.link)).toBe('0123456789')
})

test.each([
  [{ name: 'a"\r\nSet-Cookie: x=1/../b.pdf' }, 'attachment; filename="a\\"__Set-Cookie: x=1_.._b.pdf"'],
  [{ name: '報告.pdf' }, `attachment; filename="??.pdf"; filename*=UTF-8''%E5%A0%B1%E5%91%8A.pdf`],
  [{ name: 'a b.png', inline: true }, 'inline; filename="a b.png"'],
  [{ name: 'a b.html', inline: true }, 'attachment; filename="a b.html"'],
  [{ name: 'a b', type: 'image/SVG+xml', inline: true }, 'attachment; filename="a b"'],
  [{ name: 'a b', type: 'text/plain;a=b,text/html', inline: true }, 'attachment; filename="a b"'],
])('%j is sent as %s', async (options, disposition) => {
  const { visitor, link } = await start(options)
  expect((await visitor.request(link)).headers.get('content-disposition')).toBe(disposition)
})

test('any path on disk will do, and a file that has gone is a 404 page', async () => {
  const odd = await start({}, { file: '.hidden/100% é?#.txt' })
  expect(await odd.visitor.read(odd.link)).toBe('odd')
  const { app, visitor, link } = await start({}, { file: 'gone.txt' })
  const response = await visitor.request(link)
  expect([response.status, response.headers.get('content-disposition')]).toEqual([404, null])
  expect(await response.text()).not.toContain(app.folder)
})

test('a generated download gets its values and the query, and may stream or fail', async () => {
  const app = await serve({
    view: "{{ fir.download(kind, { name: 'rows.csv', values: { year: 2030 } }) }}",
    onLoad: (ctx) => ctx.query,
    downloads: {
      whole: (ctx) => `${ctx.query.kind},${ctx.values.year}`,
      async *streamed() {
        yield 'a,'
        yield Buffer.from('b')
      },
      async *refused() {
        yield await Promise.reject(new Error('No database'))
      },
      async *broken() {
        yield 'a,'
        throw new Error('Half-way')
      },
    },
  })
  const visitor = visitorOf(app)
  const download = async (kind) => visitor.request(await visitor.read(`/?kind=${kind}`))
  const whole = await download('whole')
  expect([whole.headers.get('content-type'), await whole.text()]).toEqual(['text/csv; charset=utf-8', 'whole,2030'])
  expect(await (await download('streamed')).text()).toBe('a,b')
  expect((await download('refused')).status).toBe(500)
  await expect(download('broken').then((response) => response.text())).rejects.toThrow()
  expect(await visitor.status('/?kind=other')).toBe(500)
  expect(app.errors.map(String)).toEqual(
    ['No database', 'Half-way', 'has no "other"'].map((text) => expect.stringContaining(text)),
  )
})

test.each(['throws', 'fails before its first chunk'])('a link for one use outlasts a download that %s', async (how) => {
  let calls = 0
  async function* chunks() {
    if (++calls === 1) throw new Error('The database is busy')
    yield 'the report'
  }
  const report = how === 'throws' ? async () => (await chunks().next()).value : chunks
  const visitor = visitorOf(
    await serve({ view: "{{ fir.download('report', { once: true }) }}", downloads: { report } }),
  )
  const link = await visitor.read()
  expect(await visitor.status(link)).toBe(500)
  const response = await visitor.request(link, { headers: { 'if-none-match': '*', 'cache-control': 'max-age=0' } })
  expect([await response.text(), await visitor.status(link), calls]).toEqual(['the report', 410, 2])
})

test('and a file that is not there yet', async () => {
  const { app, visitor, link } = await start({ once: true }, { file: 'late.txt' })
  expect(await visitor.status(link)).toBe(404)
  app.writeView('late.txt', 'here now')
  expect([await visitor.read(link), await visitor.status(link)]).toEqual(['here now', 410])
})
