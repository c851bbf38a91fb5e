import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import { expect, it, onTestFinished, vi } from 'vitest'
import { nextChange, open } from '../../../../support/fixtures/markdown-sources.ts'

async function serve(listener: RequestListener): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`
}

async function rest(listener: RequestListener, options = '') {
  const from = `${await serve(listener)}/\${TOKEN}?key=pasted`
  return open(`sources: { s: { type: rest, from: "${from}", ${options} } }`, {}, { env: { TOKEN: 's3cret' } })
}

function fakeClock() {
  vi.useFakeTimers({ toFake: ['performance'] })
  onTestFinished(() => void vi.useRealTimers())
}

it('sends headers and parameters from the environment, and follows result_path', async () => {
  const { values } = await rest(
    (req, res) => res.end(JSON.stringify({ data: [{ items: [{ url: req.url, key: req.headers['x-key'] }] }] })),
    `headers: { X-Key: "k \${TOKEN}" }, query_params: { n: "\${SIZE:-5}" }, result_path: "data[0].items"`,
  )
  expect(await values()).toEqual([{ url: '/s3cret?key=pasted&n=5', key: 'k s3cret' }])
})

it('reads CSV in the charset that it is served in', async () => {
  const { values } = await rest((_, res) =>
    res.setHeader('content-type', 'text/csv; charset=windows-1252').end(Buffer.from('a\n\x80', 'latin1')),
  )
  expect(await values()).toEqual([{ a: '€' }])
})

it.each<[string, RequestListener, string]>([
  ['answered 403 Forbidden', (_, res) => res.writeHead(403, 's3cret').end('s3cret'), ''],
  ['is not valid JSON', (_, res) => res.end('s3cret is wrong'), ''],
  ['leads to no key "x"', (_, res) => res.end('{"s3cret":1}'), 'result_path: x'],
  ['could not be reached', (req) => req.socket.destroy(), ''],
  ['took more than 0.1 s', (_, res) => res.write('['), 'timeout: 100ms'],
  ['gave more than 16 MB', (_, res) => res.end(Buffer.alloc(17 << 20, ' ')), ''],
  ['variable UNSET is not set', (_, res) => res.end('[]'), `headers: { a: "\${UNSET}" }`],
])('says "%s" and gives away no secret', async (message, listener, options) => {
  const error = await (await rest(listener, options)).values().catch((caught) => caught)
  expect(error.message).toContain(message)
  expect(error.stack).not.toMatch(/s3cret|pasted/)
})

it('takes no header along to another origin', async () => {
  const other = await serve((req, res) => res.end(JSON.stringify({ key: req.headers['x-key'] ?? 'none' })))
  const { values } = await rest((_, res) => res.writeHead(302, { location: other }).end(), 'headers: { X-Key: a }')
  expect(await values()).toEqual([{ key: 'none' }])
})

it('shares a request, keeps it for the ttl, and keeps no failure', async () => {
  fakeClock()
  let count = 0
  const { values, source } = await rest((_, res) => res.end(++count === 1 ? '!' : `[${count}]`), 'cache: { ttl: 5m }')
  await expect(values()).rejects.toThrow('JSON')
  expect([...(await Promise.all([values(), values()])), await values()].flat()).toEqual(Array(3).fill({ value: 2 }))
  vi.advanceTimersByTime(300_001)
  expect(await values()).toEqual([{ value: 3 }])
  source.refresh()
  expect(await values()).toEqual([{ value: 4 }])
})

it('serves stale rows while it renews them, then reports the change', async () => {
  fakeClock()
  let count = 0
  const { values, sources } = await rest(
    (_, res) => res.end(`[${++count}]`),
    'cache: { ttl: 5m, strategy: stale-while-revalidate }',
  )
  await values()
  vi.advanceTimersByTime(300_001)
  expect(await values()).toEqual([{ value: 1 }])
  await nextChange(sources, 's')
  expect(await values()).toEqual([{ value: 2 }])
})

it('ends a running request when closed', async () => {
  const opened = await rest(() => void opened.sources.close())
  await expect(opened.values()).rejects.toThrow('closed')
})
