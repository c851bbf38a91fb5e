import { once } from 'node:events'
import { createServer } from 'node:http'
import { Server } from 'socket.io'
import { afterEach, expect, onTestFinished, test, vi } from 'vitest'
import { WebSocket } from 'ws'
import { Socket } from './socket.ts'

vi.stubGlobal('WebSocket', WebSocket)
afterEach(() => vi.useRealTimers())

/** Our client, and its other end in a stock socket.io server. */
async function connect(options, prepare) {
  const http = createServer().listen(0, '127.0.0.1')
  const io = new Server(http, options)
  prepare?.(io)
  onTestFinished(() => io.close())
  await once(http, 'listening')
  const log = []
  const far = new Promise((resolve) => io.on('connection', resolve))
  const socket = new Socket(new URL(`http://127.0.0.1:${http.address().port}/socket.io/`), {
    onOpen: () => log.push('open'),
    onLost: () => log.push('lost'),
    messages: { touch: (...values) => log.push(values) },
  })
  await expect.poll(() => log).toHaveLength(1)
  const ask = (name, values, patience = 60_000) => new Promise((done) => socket.ask(name, values, patience, done))
  return { socket, log, ask, far: log[0] === 'open' && (await far) }
}

test('hears messages, and passes over those that it does not know', async () => {
  const { far, log } = await connect()
  far.emit('novelty', 1)
  far.emit('touch', 7, 'two\nlines \u2028 é')
  await expect.poll(() => log).toEqual(['open', [7, 'two\nlines \u2028 é']])
})

test('gives each question its own answer, in whatever order they come', async () => {
  const { far, ask } = await connect()
  const waiting = []
  far.on('event', (value, answer) => waiting.unshift(() => answer(value * 2)) === 12 && waiting.map((go) => go()))
  const numbers = [...Array(12).keys()]
  expect(await Promise.all(numbers.map((n) => ask('event', [n])))).toEqual(numbers.map((n) => [n * 2]))
})

test('a question gets nothing when its time is up, or when the socket ends', async () => {
  const { socket, ask, log } = await connect()
  expect(await ask('probe', [], 1)).toBeUndefined()
  const asked = ask('probe', [])
  socket.close()
  expect([await asked, await ask('probe', [])]).toEqual([undefined, undefined])
  expect(log).toEqual(['open'])
})

test('answers the heartbeat', async () => {
  const { far, socket } = await connect({ pingInterval: 5 })
  for (let beats = 0; beats < 3; beats++) await once(far.conn, 'heartbeat')
  expect(socket.isAlive).toBe(true)
})

test('knows by the clock that a heartbeat is overdue', async () => {
  const { socket } = await connect({ pingInterval: 100_000, pingTimeout: 100_000 })
  const start = Date.now()
  vi.setSystemTime(start + 150_000)
  expect(socket.isAlive).toBe(true)
  vi.setSystemTime(start + 200_001)
  expect(socket.isAlive).toBe(false)
})

test.each([
  ['leaves the namespace', (far) => far.disconnect()],
  ['closes the link', (far) => far.conn.close()],
  ['does both', (far) => far.disconnect(true)],
])('is lost, once, when the server %s', async (_name, end) => {
  const { far, log, ask } = await connect()
  const asked = ask('probe', [])
  end(far)
  expect(await asked).toBeUndefined()
  expect(log).toEqual(['open', 'lost'])
})

test('is lost when the server turns it away', async () => {
  const { log } = await connect({}, (io) => io.use((_socket, next) => next(new Error('No'))))
  expect(log).toEqual(['lost'])
})
