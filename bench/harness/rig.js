import { setTimeout } from 'node:timers/promises'
import { SYSTEMS } from '../systems/index.js'
import { Child } from './child.js'
import { pin } from './pin.js'

/** One system under test: its servers, and the process that loads them. */
export class Rig {
  servers = []
  #settings
  #redis

  constructor(name, { redis, ...settings } = {}) {
    this.name = name
    this.#redis = SYSTEMS[name].nodes ? redis : undefined
    this.#settings = { ...SYSTEMS[name], ...settings, redis: this.#redis?.url }
  }

  get server() {
    return this.servers[0]
  }

  async start() {
    this.load = new Child(`The load on ${this.name}`, 'load.js')
    await this.#startServers(Array(this.#settings.nodes ?? 1).fill(0))
    await this.load.call('start', { ...this.#settings, ports: this.ports })
  }

  pin() {
    for (const child of [this.load, ...this.servers]) pin(child.pid)
  }

  /** New processes on the same ports, as after a deploy. */
  async restart() {
    await Promise.all(this.servers.map((server) => server.stop()))
    await this.#startServers(this.ports)
  }

  /** Microseconds of server CPU, and of the clock, that `work` takes. */
  async time(work) {
    const before = await this.#cpu()
    const started = performance.now()
    await work()
    const elapsed = (performance.now() - started) * 1000
    return { cpu: (await this.#cpu()) - before, elapsed }
  }

  async stop() {
    // The load goes first, or it would report its pages as lost.
    await this.load?.stop()
    await Promise.all(this.servers.map((server) => server.stop()))
  }

  async #startServers(ports) {
    this.servers = ports.map(() => new Child(`The server of ${this.name}`, 'server.js'))
    const starting = this.servers.map((server, i) => server.call('start', { ...this.#settings, port: ports[i] }))
    this.ports = await Promise.all(starting)
    if (this.#redis) await Promise.all(this.ports.map(untilReady))
  }

  async #cpu() {
    const each = await Promise.all([...this.servers.map((server) => server.call('cpu')), this.#redis?.cpu() ?? 0])
    return each.reduce((sum, cpu) => sum + cpu)
  }
}

async function untilReady(port) {
  for (let tries = 0; tries < 200; tries++) {
    if ((await fetch(`http://127.0.0.1:${port}/ready`, { method: 'HEAD' })).ok) return
    await setTimeout(50)
  }
  throw new Error('A node did not reach Redis.')
}

/** Starts these systems, and stops them whatever `use` does. */
export async function withRigs(names, settings, use) {
  const rigs = names.map((name) => new Rig(name, settings))
  try {
    await Promise.all(rigs.map((rig) => rig.start()))
    return await use(rigs)
  } finally {
    await Promise.all(rigs.map((rig) => rig.stop()))
  }
}
