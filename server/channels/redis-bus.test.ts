import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { redisState } from '../../support/cluster.ts'
import { eventually, gate, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { startLink } from '../../support/link.ts'
import { freePort, startRedis } from '../../support/redis.ts'

async function realRedis(...settings) {
  const redis = await startRedis(...settings)
  onTestFinished(redis.stop)
  return redis
}

const routes = (app, fir) => app.get('/ready', fir.ready())

async function node(url, { options, ...spec } = {}, state = 'up') {
  const app = await serve({ channel: () => 'everyone', routes, ...spec, options: { redis: url, ...options } })
  await eventually(() => redisState(app)).toBe(state)
  return app
}

async function linkTo(redis) {
  const link = await startLink(redis.port)
  onTestFinished(link.close)
  return Object.assign(link, { url: `redis://127.0.0.1:${link.port}` })
}

/** The page is sent away, and learns on its return that it must refresh. */
async function expectToCatchUp(tab) {
  await eventually(() => tab.wasSentAway).toBe(true)
  await tab.connect()
  expect(await tab.join()).toMatchObject({ missed: true })
}

test('pages on two nodes hear racing events in one order', async () => {
  const { url } = await realRedis()
  const nodes = [await node(url), await node(url)]
  const [first, second] = await Promise.all(nodes.map((app) => new Visitor(app).open()))
  await Promise.all(Array.from({ length: 60 }, (_, n) => new Visitor(nodes[n % 2]).post('/', { text: n })))
  await eventually(() => [first.notes.length, second.notes.length]).toEqual([60, 60])
  expect(first.updates).toEqual(second.updates)
})

test('serial events take turns across nodes, so the last update is the last write', async () => {
  const { url } = await realRedis()
  let count = 0
  async function add() {
    const read = count
    await new Promise(setImmediate)
    count = read + 1
    return { text: count }
  }
  const spec = { serial: true, onEvent: { say: add } }
  const nodes = [await node(url, spec), await node(url, spec)]
  const tab = await new Visitor(nodes[0]).open()
  await Promise.all(Array.from({ length: 40 }, (_, n) => new Visitor(nodes[n % 2]).post('/')))
  await eventually(() => tab.notes).toEqual(Array.from({ length: 40 }, (_, n) => String(n + 1)))
})

test('a slow serial event that lost its turn in a Redis restart makes pages refresh, not roll back', async () => {
  const redis = await realRedis()
  const slow = gate()
  const spec = { serial: true, onEvent: { say: (ctx) => slow.wait().then(() => say(ctx)) } }
  const nodes = [await node(redis.url, spec), await node(redis.url, { serial: true })]
  const reply = new Visitor(nodes[0]).send('/', { text: 'older' })
  await slow.reached
  await redis.stop()
  for (const app of nodes) await eventually(() => redisState(app)).toBe('down')
  await redis.start()
  for (const app of nodes) await eventually(() => redisState(app)).toBe('up')

  const tab = await new Visitor(nodes[1]).open()
  await new Visitor(nodes[1]).post('/', { text: 'newer' })
  slow.open()
  expect(await reply).toMatchObject({ refresh: true })
  await eventually(() => tab.updates).toMatchObject([{ blocks: { note: 'newer' } }, { refresh: true }])
})

test('a fetch that arrives again, at another node, does not run again', async () => {
  const { url } = await realRedis()
  let runs = 0
  const spec = { onEvent: { say: () => ({ text: ++runs }) } }
  const replies = []
  for (const app of [await node(url, spec), await node(url, spec)])
    replies.push(await new Visitor(app).send('/', {}, { page: 'the-same-page' }))
  expect(replies).toMatchObject([{ blocks: { note: '1' } }, { status: 409, refresh: true }])
  expect(runs).toBe(1)
})

test('a node cut off from Redis still replies, and pages on both sides catch up when it returns', async () => {
  const redis = await realRedis()
  const link = await linkTo(redis)
  const [near, far] = [await node(redis.url), await node(link.url, { serial: true })]
  const tabs = [await new Visitor(near).open(), await new Visitor(far).open()]

  link.cut()
  await eventually(() => redisState(far)).toBe('down')
  expect(await tabs[1].emit('say')).toEqual({ retry: true })
  expect((await tabs[1].visitor.send('/', { text: 'alone' })).blocks).toEqual({ note: 'alone' })
  link.mend()

  for (const tab of tabs) await expectToCatchUp(tab)
  expect(far.logs.map(({ level }) => level)).toEqual(['error', 'info'])
})

test("with Redis down, fir.disconnect still reaches the node's own pages", async () => {
  const redis = await realRedis()
  const visitors = []
  const app = await node(redis.url, { onLoad: (ctx) => void visitors.push(ctx.visitor) })
  const tab = await new Visitor(app).open()
  await redis.stop()
  app.fir.disconnect(visitors[0])
  await eventually(() => tab.wasSentAway).toBe(true)
})

test('a Redis that hangs holds a reply up only for a moment', async () => {
  const redis = await realRedis()
  const app = await node(redis.url, { serial: true })
  const tab = await new Visitor(app).open()
  redis.freeze()
  expect((await tab.emit('say', { text: 'a' })).blocks).toEqual({ note: 'a' })
  redis.thaw()
  await expectToCatchUp(tab)
})

test('links to Redis that die in silence are replaced', async () => {
  const redis = await realRedis()
  const link = await linkTo(redis)
  const tab = await new Visitor(await node(link.url)).open()
  link.strand()
  await expectToCatchUp(tab)
})

test('pages catch up after Redis is emptied', async () => {
  const { url } = await realRedis()
  const tab = await new Visitor(await node(url)).open()
  const client = new Redis(url)
  await client.flushall()
  client.disconnect()
  await expectToCatchUp(tab)
})

test('a node starts without Redis, and joins in when Redis appears', async () => {
  const link = await linkTo({ port: await freePort() })
  const app = await node(link.url, {}, 'down')
  const tab = await new Visitor(app).open()
  link.targetPort = (await realRedis()).port
  await expectToCatchUp(tab)
})

test('a wrong password is logged once, without the password', async () => {
  const { port } = await realRedis('--requirepass', 'right')
  const app = await node(`redis://:mistyped@127.0.0.1:${port}`, {}, 'down')
  expect(app.logs).toMatchObject([{ reason: expect.stringContaining('WRONGPASS') }])
  expect(JSON.stringify(app.logs)).not.toContain('mistyped')
})

test('apps with another secret or database hear nothing, and another release only refreshes', async () => {
  const { url } = await realRedis()
  const [app, ...strangers] = [
    await node(url),
    await node(`${url}/1`),
    await node(url, { options: { secret: 'other' } }),
  ]
  const next = await node(url, { options: { version: 'next' } })
  const tab = await new Visitor(app).open()
  for (const sender of [...strangers, next, app]) await new Visitor(sender).post('/', { text: 'a' })
  await eventually(() => tab.heard).toEqual([
    ['update', { seq: expect.any(Number), refresh: true }],
    ['update', { seq: expect.any(Number), event: 'say', blocks: { note: 'a' } }],
  ])
})

test('nodes hear each other at every step of rotating the secret', async () => {
  const { url } = await realRedis()
  const nodes = []
  for (const secret of ['old', ['old', 'new'], ['new', 'old'], 'new'])
    nodes.push(await node(url, { options: { secret } }))
  const tab = await new Visitor(nodes[3]).open()
  for (const [i, sender] of nodes.entries()) await new Visitor(sender).post('/', { text: i })
  await eventually(() => tab.notes).toEqual(['0', '1', '2', '3'])
})

test("what a page's leaving sets off reaches other nodes, even when it leaves because its node closes", async () => {
  const { url } = await realRedis()
  const closing = await node(url, {
    async onConnect({ signal }) {
      await new Promise((resolve) => signal.addEventListener('abort', resolve))
      await fetch(`${staying.url}/ready`)
      await closing.route.publish('say', { text: 'left' }, { channel: 'everyone' })
    },
  })
  const staying = await node(url)
  await new Visitor(closing).open()
  const tab = await new Visitor(staying).open()
  await closing.fir.close()
  await eventually(() => tab.notes).toEqual(['left'])
})
