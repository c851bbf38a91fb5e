import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createServer } from 'node:tls'
import { Redis } from 'ioredis'
import { expect, onTestFinished, test } from 'vitest'
import { startProgram, startRedis, startTlsRedis } from '../../support/redis.ts'
import { Hub } from './hub.ts'
import { RedisBus } from './redis-bus.ts'

const manual = readFileSync(new URL('../../docs/deployment.md', import.meta.url), 'utf8')
const ACL = /^ACL SETUSER app (.*)$/m.exec(manual)[1].split(' ')
const TOUCH = { kind: 'touch', topics: ['a'] }

const eventually = (read) => expect.poll(read, { timeout: 20_000 })
const block = (time) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, time)

function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'fir-test-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return folder
}

async function realRedis(...settings) {
  const redis = await startRedis(...settings)
  const admin = new Redis(redis.url)
  onTestFinished(() => {
    admin.disconnect()
    return redis.stop()
  })
  const app = { host: '127.0.0.1', port: redis.port, username: 'app', password: 'password' }
  return { ...redis, admin, app }
}

function start(url) {
  const hub = new Hub('1')
  const errors = []
  const logger = { info() {}, error: ({ reason }) => errors.push(reason) }
  const bus = new RedisBus({ redis: url, names: ['fir:test'], hub, logger, serving: () => true })
  onTestFinished(() => bus.close())
  return { bus, hub, errors }
}

async function node(url, state = 'up') {
  const started = start(url)
  await eventually(() => started.bus.state).toBe(state)
  return started
}

/** Waits until Redis has been sent this many more scripts, or subscriptions. Each node that is trying sends some a second. */
async function afterCommands(admin, count) {
  const calls = async () => {
    const lines = (await admin.info('commandstats')).matchAll(/_(?:eval|subscribe):calls=(\d+).*rejected_calls=(\d+)/g)
    return [...lines].reduce((sum, [, run, rejected]) => sum + Number(run) + Number(rejected), 0)
  }
  const before = await calls()
  await eventually(calls).toBeGreaterThanOrEqual(before + count)
}

async function expectToWork({ bus, errors }, other) {
  const { seq } = await bus.publish(TOUCH)
  await eventually(() => other.hub.seq).toBeGreaterThanOrEqual(seq)
  expect([await bus.claim('id', 60_000), await other.bus.claim('id', 60_000)]).toEqual([true, false])
  await bus.put('page', 'text', 60_000)
  expect([await other.bus.take('page'), await bus.take('page')]).toEqual(['text', undefined])
  const release = await bus.lock('room', 10_000)
  expect(await other.bus.lock('room', 20)).toBeUndefined()
  release()
  expect(await other.bus.lock('room', 10_000)).toBeTypeOf('function')
  expect([...errors, ...other.errors]).toEqual([])
}

test('the ACL in the manual is enough, also to find a dead node and to leave', async () => {
  const { admin, app } = await realRedis('--user', 'app', ...ACL)
  const [first, second] = [await node(app), await node(app)]
  await expectToWork(first, second)
  const { epoch } = first.hub
  await admin.zadd('fir:test:nodes', (await admin.time())[0] * 1000 - 5000, 'dead')
  await eventually(() => first.hub.epoch).not.toBe(epoch)
  await first.bus.close()
  expect(await admin.zcard('fir:test:nodes')).toBe(1)
  expect([...first.errors, ...second.errors]).toEqual([])
})

test('every option works at once, in a URL as in an object', async () => {
  const path = join(scratch(), 'redis.sock')
  const rights = [...ACL.map((rule) => rule.replace('fir:', 'shop:fir:')), '+select', '+client|setname', '+info']
  const { admin, port } = await realRedis('--unixsocket', path, '--user', 'app', ...rights)
  const options = { db: 3, keyPrefix: 'shop:', connectionName: 'web', connectTimeout: 5000, keepAlive: 1000 }
  Object.assign(options, { noDelay: false, enableReadyCheck: true, disableClientInfo: true, clientInfoTag: 'shop' })
  const first = await node(`redis://app:password@localhost:${port}?family=4&protocol=2&${new URLSearchParams(options)}`)
  await expectToWork(first, await node({ ...options, path, username: 'app', password: 'password', protocol: 3 }))
  expect((await admin.client('LIST')).match(/name=web .* db=3 /g)).toHaveLength(4)
  await admin.select(3)
  expect(await admin.keys('*')).toContain('shop:fir:test:clock:3')
})

test('a database that Redis lacks is an error, and database 0 stays untouched', async () => {
  const { url, admin } = await realRedis()
  const { bus, errors } = await node(`${url}/99`, 'down')
  await eventually(() => admin.info('commandstats')).toMatch(/cmdstat_select:.*failed_calls=([4-9]|\d\d)/)
  expect([bus.state, await admin.keys('*')]).toEqual(['down', []])
  expect(errors).toEqual([expect.stringContaining('DB index is out of range')])
})

test("TLS checks the server's certificate, shows ours, and names the server", async () => {
  const { port, tls, stop } = await startTlsRedis(scratch())
  onTestFinished(stop)
  const url = `rediss://localhost:${port}?family=4`
  await expectToWork(await node({ url, tls }), await node({ host: 'localhost', family: 4, port, tls }))
  expect((await node(url, 'down')).errors).toEqual(['DEPTH_ZERO_SELF_SIGNED_CERT'])

  const gateway = createServer(tls).listen(0, '127.0.0.1')
  onTestFinished(() => gateway.close())
  await once(gateway, 'listening')
  gateway.on('secureConnection', (socket) => socket.on('error', () => {}).resume())
  start({ url, port: gateway.address().port, tls })
  expect((await once(gateway, 'secureConnection'))[0].servername).toBe('localhost')
})

test.each(['time', 'publish', 'subscribe', 'hset', 'zadd'])(
  'a node that may not use %s says so once, stays down, and disturbs no other',
  async (command) => {
    const { url, admin, app } = await realRedis('--user', 'app', ...ACL, `-${command}`)
    const healthy = await node(url)
    const { epoch, seq } = healthy.hub
    const refused = await node(app, 'down')
    expect(await refused.bus.publish(TOUCH)).toBeUndefined()
    await afterCommands(admin, 6)
    expect(refused.bus.state).toBe('down')
    expect(refused.errors).toEqual([expect.stringMatching(new RegExp(`[(']${command}`, 'i'))])
    expect(await healthy.bus.publish(TOUCH)).toMatchObject({ epoch, seq: seq + 1 })

    await admin.acl('SETUSER', 'app', `+${command}`)
    await eventually(() => refused.bus.state).toBe('up')
    await eventually(() => healthy.hub.epoch).not.toBe(epoch)
  },
)

test('a refused lock or claim is logged, and is no outage', async () => {
  const { app } = await realRedis('--user', 'app', ...ACL, '-set')
  const { bus, hub, errors } = await node(app)
  const { epoch } = hub
  for (const id of ['a', 'b']) {
    expect(await bus.claim(id, 1000)).toBeUndefined()
    expect(await bus.lock(id, 1000)).toBeTypeOf('function')
  }
  expect(errors).toEqual([expect.stringContaining("'set'"), expect.stringContaining('(SET)')])
  expect(await bus.publish(TOUCH)).toMatchObject({ epoch })
})

test('a Redis that is full is named as such', async () => {
  const { url, admin } = await realRedis()
  const { bus, errors } = await node(url)
  await admin.config('SET', 'maxmemory', 1)
  expect(await bus.publish(TOUCH)).toBeUndefined()
  expect(errors[0]).toContain('OOM')
})

test('a process that is busy as it starts, or while it waits for answers, sees no outage', async () => {
  const { url } = await realRedis()
  const { bus, errors } = start({ url, connectTimeout: 2000 })
  await new Promise(setImmediate)
  block(2200)
  const { epoch } = await bus.publish(TOUCH)
  const answers = Promise.all([bus.publish(TOUCH), bus.claim('id', 60_000)])
  block(2200)
  expect(await answers).toMatchObject([{ epoch }, true])
  expect(errors).toEqual([])
})

test('a paused node keeps its place and its lock, and loses both when it dies', async () => {
  const { url, admin } = await realRedis()
  const { bus, hub } = await node(url)
  const { epoch } = hub
  const program = `
    const { RedisBus } = await import('${new URL('redis-bus.ts', import.meta.url)}')
    const { Hub } = await import('${new URL('hub.ts', import.meta.url)}')
    const bus = new RedisBus({ redis: '${url}', names: ['fir:test'], hub: new Hub('1'), logger: console, serving: () => true })
    await bus.publish({ kind: 'hello' })
    await bus.lock('room', 10000)
    console.log('locked')`
  const other = await startProgram(
    process.execPath,
    ['--import', 'tsx', '--input-type=module', '-e', program],
    /locked/,
  )
  onTestFinished(other.kill)
  other.signal('SIGSTOP')
  expect(await bus.lock('room', 5500)).toBeUndefined()
  expect([hub.epoch, await admin.zcard('fir:test:nodes')]).toEqual([epoch, 2])
  await other.kill()
  expect(await bus.lock('room', 5000)).toBeTypeOf('function')
  await eventually(() => hub.epoch).not.toBe(epoch)
})
