// Runs one node of one system, and reports on itself.

import { once } from 'node:events'
import { createServer } from 'node:http'
import { Session } from 'node:inspector/promises'
import { setImmediate, setTimeout } from 'node:timers/promises'
import { promisify } from 'node:util'
import { writeHeapSnapshot } from 'node:v8'
import express from 'express'
import { answerCalls } from '../harness/child.js'
import { Store } from '../systems/store.js'

const app = express()
// A connection must outlast the other systems' turns.
const server = createServer({ keepAliveTimeout: 600_000 }, app)
const inspector = new Session()
let store
let memory

answerCalls({
  async start({ folder, rows = 100, port = 0, isolated, ...settings }) {
    const { install } = await import(`../systems/${folder}/server.js`)
    store = new Store(rows)
    // A cross-origin isolated page has a finer clock.
    if (isolated) {
      app.use((_req, res, next) => {
        res.set({ 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' })
        next()
      })
    }
    await install({ app, server, store, ...settings })
    await once(server.listen({ host: '127.0.0.1', port, backlog: 8192 }), 'listening')
    return server.address().port
  },

  /** Microseconds, of all threads, in user and kernel mode. */
  cpu() {
    const { user, system } = process.cpuUsage()
    return user + system
  },

  /** Waits until the connections that the load has closed are gone here too. */
  async settle(expected) {
    const count = promisify(server.getConnections).bind(server)
    for (let tries = 0; (await count()) !== expected; tries++) {
      if (tries === 2000) throw new Error(`${await count()} connections are open, not ${expected}`)
      await setTimeout(10)
    }
  },

  async heap() {
    // What one collection finalises, only the next can free.
    for (let pass = 0; pass < 3; pass++) {
      await setImmediate()
      globalThis.gc()
    }
    return process.memoryUsage().heapUsed
  },

  watchMemory() {
    const start = process.memoryUsage.rss()
    const timer = setInterval(() => {
      memory.peak = Math.max(memory.peak, process.memoryUsage.rss())
    }, 5)
    memory = { start, peak: start, timer }
  },

  memoryGrowth() {
    clearInterval(memory.timer)
    return memory.peak - memory.start
  },

  rename: ({ id, title }) => store.rename(id, title),

  async startProfile() {
    inspector.connect()
    await inspector.post('Profiler.enable')
    await inspector.post('Profiler.setSamplingInterval', { interval: 200 })
    await inspector.post('Profiler.start')
  },

  async stopProfile() {
    const { profile } = await inspector.post('Profiler.stop')
    inspector.disconnect()
    return profile
  },

  snapshot: (path) => writeHeapSnapshot(path),
})
