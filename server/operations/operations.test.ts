import { once } from 'node:events'
import { createServer } from 'node:net'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { FieldError } from 'express-fir'
import { expect, onTestFinished, test } from 'vitest'
import { startCluster } from '../../support/cluster.ts'
import { eventually, gate, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

const routes = (app, fir) => app.get('/health', fir.health()).get('/ready', fir.ready()).get('/metrics', fir.metrics())
const status = async ({ url }, path) => (await fetch(url + path)).status
const metrics = async ({ url }) => (await (await fetch(`${url}/metrics`)).text()).split('\n')
const fail = () => Promise.reject(new Error('Out of order'))

test('metrics count connections, events, latency, refreshes and drops, under labels that no visitor chooses', async () => {
  const invalid = () => Promise.reject(new FieldError({ text: 'No' }))
  const app = await serve({ routes, onEvent: { say, invalid, fail } })
  const tab = await new Visitor(app).open()
  for (const name of ['say', 'say', 'invalid', 'fail', 'made-up']) await tab.emit(name)
  await tab.poll()
  await tab.visitor.post('/', {}, { origin: 'https://other.example' })
  expect(await metrics(app)).toEqual(
    expect.arrayContaining([
      'fir_connections 1',
      'fir_events_total{route="page",event="say",outcome="ok"} 2',
      'fir_events_total{route="page",event="invalid",outcome="invalid"} 1',
      'fir_events_total{route="page",event="fail",outcome="error"} 1',
      'fir_events_total{route="page",event="",outcome="refused"} 1',
      'fir_event_duration_seconds_count{route="page"} 5',
      'fir_refreshes_total{route="page"} 1',
      'fir_drops_total{reason="origin"} 1',
    ]),
  )
})

test('an error goes to the logger as pino expects it, then to onError, whose own failure is only logged', async () => {
  const sources = []
  const onError = (_error, { route, event, req }) => sources.push([route, event, req.method]) && fail()
  const app = await serve({ onEvent: { fail }, options: { onError } })
  await (await new Visitor(app).open()).emit('fail')
  expect(sources).toEqual([['page', 'fail', 'POST']])
  expect(app.logs).toMatchObject([
    { level: 'error', message: 'A route failed', err: { message: 'Out of order' }, route: 'page', event: 'fail' },
    { level: 'error', message: 'onError failed' },
  ])
})

test('a node is healthy but not ready while it waits for Redis', async () => {
  const silent = createServer((socket) => socket.resume()).listen(0, '127.0.0.1')
  onTestFinished(() => void silent.close())
  await once(silent, 'listening')
  const app = await serve({ routes, options: { redis: `redis://127.0.0.1:${silent.address().port}` } })
  expect(await Promise.all([status(app, '/ready'), status(app, '/health')])).toEqual([503, 200])
  await eventually(() => status(app, '/ready')).toBe(200)
  expect(await metrics(app)).toContain('fir_redis_up 0')
})

test('closing finishes running events, hands back waiting ones, and then refuses new ones', async () => {
  const [bySocket, byFetch] = [gate(), gate()]
  const slow = (ctx) => ({ bySocket, byFetch })[ctx.input.text].wait().then(() => say(ctx))
  const app = await serve({ routes, onEvent: { say: slow } })
  const tab = await new Visitor(app).open()
  const replies = [
    tab.emit('say', { text: 'bySocket' }),
    tab.emit('say'),
    new Visitor(app).send('/', { text: 'byFetch' }),
  ]
  await Promise.all([bySocket.reached, byFetch.reached, tab.flushed()])

  const closed = app.fir.close()
  const ready = await fetch(`${app.url}/ready`)
  expect([ready.status, ready.headers.get('connection')]).toEqual([503, 'close'])
  await expect(new Visitor(app).open()).rejects.toThrow('503')
  bySocket.open()
  byFetch.open()
  await closed

  expect(await Promise.all(replies)).toMatchObject([
    { blocks: { note: 'bySocket' } },
    { retry: true },
    { blocks: { note: 'byFetch' } },
  ])
  expect(tab.wasSentAway).toBe(true)
  expect(await tab.visitor.send('/')).toMatchObject({ status: 503 })
})

test('closing gives up on a handler that never ends, and says so', async () => {
  const stuck = gate()
  const app = await serve({ onEvent: { say: stuck.wait }, options: { limits: { closeTimeout: 50 } } })
  ;(await new Visitor(app).open()).emit('say').catch(() => {})
  await stuck.reached
  await app.fir.close()
  expect(app.logs).toMatchObject([{ level: 'warn', message: expect.stringContaining('limits.closeTimeout') }])
})

test('after closing, a process exits by itself, with Redis up or down', async () => {
  const { nodes, redis } = await startCluster(2, onTestFinished)
  for (const node of nodes) {
    const tab = await new Visitor(node).open()
    await tab.emit('stamp', { run: 'a', pick: 0 })
    node.signal('SIGTERM')
    expect(await node.exited).toEqual([0, null])
    await redis.stop()
  }
})

test('pages that have gone leave nothing in memory', async () => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const kept = []
  const app = await serve({
    routes,
    serial: true,
    channel: ({ visitor }) => visitor,
    onLoad: (ctx) => ctx.watch(ctx.visitor),
    onConnect: ({ req, signal }) => kept.push(new WeakRef(req), new WeakRef(signal)),
    onEvent: { say: ({ req }) => void kept.push(new WeakRef(req)) },
  })
  app.server.on('connection', (socket) => kept.push(new WeakRef(socket)))
  const tabs = await Promise.all(Array.from({ length: 20 }, () => new Visitor(app).open()))
  for (const tab of tabs) await tab.emit('say')
  expect(await metrics(app)).toEqual(expect.arrayContaining(['fir_connections 20', 'fir_channels 20', 'fir_topics 20']))

  for (const tab of tabs) tab.socket.disconnect()
  await eventually(() => metrics(app)).toEqual(
    expect.arrayContaining(['fir_connections 0', 'fir_channels 0', 'fir_topics 0']),
  )
  app.server.closeIdleConnections()
  await eventually(() => collect() ?? kept.filter((reference) => reference.deref()).length).toBe(0)
})
