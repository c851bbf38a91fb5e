import { createRequire } from 'node:module'
import type { Redis } from 'ioredis'
import { Expiring } from '../access/expiring.ts'
import { randomId } from '../access/keys.ts'
import type { Logger } from '../operations/logger.ts'
import type { Bus, Message, Stamp } from './bus.ts'
import type { Hub } from './hub.ts'
import { acquire } from './redis-lock.ts'
import { HEARTBEAT, PUBLISH } from './redis-scripts.ts'
import { Turns } from './turns.ts'

/** The longest that Redis may hold up a reply. */
const PATIENCE = 2000
const HEARTBEAT_INTERVAL = 1000
const DEAD_AFTER = 4000

const SILENCE = `No answer within ${PATIENCE} ms`

interface RedisBusOptions {
  url: string
  /** Keeps apart the apps that share a Redis. */
  prefix: string
  hub: Hub
  logger: Logger
  /** Whether this process handles events, and so could die between a write and its broadcast. */
  serving(): boolean
}

/**
 * Redis numbers every message and sends it to every node. Whenever a message may have been lost (a failed publish, a
 * reconnect, a node that died) a new epoch starts, which makes every page on every node catch up.
 */
export class RedisBus implements Bus {
  state: Bus['state'] = 'starting'
  readonly #options: RedisBusOptions
  readonly #node = randomId().slice(0, 12)
  readonly #clock: string
  readonly #commands: Redis
  readonly #subscriber: Redis
  readonly #unheard = new Map<string, (stamp: Stamp | undefined) => void>()
  readonly #claims = new Expiring<true>()
  readonly #turns = new Turns()
  readonly #heartbeat: NodeJS.Timeout
  readonly #started: Promise<void>
  #start = () => {}
  #sent = 0
  #subscribed = false
  #greeting = false
  #closed = false
  #lostSomething = false
  #lastBeat = { epoch: '', seq: 0 }

  constructor(options: RedisBusOptions) {
    this.#options = options
    this.#commands = this.#connect()
    // Redis keeps keys apart by database, but not what is published.
    this.#clock = `${options.prefix}:clock:${this.#commands.options.db ?? 0}`
    this.#subscriber = this.#connect()
    this.#commands.on('ready', () => void this.#greet())
    this.#subscriber.on('ready', () => void this.#subscribe())
    this.#subscriber.on('close', () => (this.#subscribed = false))
    this.#subscriber.on('message', (_channel: string, text: string) => this.#hear(text))
    this.#heartbeat = setInterval(() => void this.#beat(), HEARTBEAT_INTERVAL).unref()
    this.#started = new Promise((resolve) => {
      this.#start = resolve
      setTimeout(() => this.state === 'starting' && this.#fail(SILENCE), PATIENCE).unref()
    })
  }

  async publish(message: Message): Promise<Stamp | undefined> {
    if (this.state === 'starting') await this.#started
    const stamp = this.state === 'up' ? await this.#send(message, false) : undefined
    if (stamp) return stamp
    this.#lostSomething = true
    // A logout cannot wait for Redis, at least among this node's pages.
    if (message.kind === 'recheck') this.#options.hub.recheck(message)
    return undefined
  }

  async claim(id: string, lifetime: number): Promise<boolean | undefined> {
    if (this.#claims.get(id)) return false
    this.#claims.set(id, true, lifetime)
    if (this.state === 'starting') await this.#started
    if (this.state !== 'up') return undefined
    const claimed = this.#commands.set(`${this.#options.prefix}:claim:${id}`, '', 'PX', Math.ceil(lifetime), 'NX')
    return claimed.then(Boolean, () => undefined)
  }

  async unclaim(id: string): Promise<void> {
    this.#claims.delete(id)
    await this.#commands.del(`${this.#options.prefix}:claim:${id}`).catch(() => {})
  }

  async lock(name: string, patience: number): Promise<(() => void) | undefined> {
    const deadline = Date.now() + patience
    const releaseHere = await this.#turns.take(name, patience)
    // Without Redis, events still run, and take turns within each node.
    if (!releaseHere || this.state !== 'up') return releaseHere
    const release = await acquire(this.#commands, `${this.#options.prefix}:lock:${name}`, deadline).catch(
      () => () => {},
    )
    if (!release) return void releaseHere()
    return () => {
      release()
      releaseHere()
    }
  }

  async close(): Promise<void> {
    clearInterval(this.#heartbeat)
    // Messages are heard in order, so this one's return means that all before it are out.
    const flushed = await this.publish({ kind: 'hello' })
    this.#closed = true
    if (flushed) await this.#commands.zrem(`${this.#options.prefix}:nodes`, this.#node).catch(() => {})
    this.state = 'down'
    this.#claims.clear()
    this.#commands.disconnect()
    this.#subscriber.disconnect()
  }

  #connect(): Redis {
    const redis = new (loadClient())(this.#options.url, {
      // A message that is sent late, or twice, would break the order. A new epoch stands in for it.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      autoResubscribe: false,
      maxRetriesPerRequest: 0,
      commandTimeout: PATIENCE,
      disconnectTimeout: 100,
      retryStrategy: (attempt: number) => Math.min(attempt * 100, 1000),
    })
    redis.on('error', (error: unknown) => this.#fail(error))
    redis.on('close', () => this.#fail('The connection closed'))
    return redis
  }

  async #subscribe(): Promise<void> {
    if (this.#subscriber.status !== 'ready') return
    try {
      await this.#subscriber.subscribe(this.#clock)
      this.#subscribed = true
      await this.#greet()
    } catch (error) {
      this.#fail(error)
    }
  }

  /** Hearing our own greeting proves both connections, and tells the hub where the sequence stands. */
  async #greet(): Promise<void> {
    if (this.#closed || this.#greeting || !this.#subscribed || this.#commands.status !== 'ready') return
    this.#greeting = true
    const newEpoch = this.#lostSomething
    this.#lostSomething = false
    await this.#pulse().catch(() => {})
    const heard = await this.#send({ kind: 'hello' }, newEpoch)
    this.#greeting = false
    if (!heard) return this.#redial()
    if (this.state === 'down') this.#options.logger.info({}, 'Redis is back')
    this.state = 'up'
    this.#start()
    if (this.#lostSomething) await this.#greet()
  }

  /** Either link may have died in silence, or lead to a server that is no longer the primary. */
  #redial(): void {
    if (this.#closed) return
    for (const redis of [this.#commands, this.#subscriber]) if (redis.status === 'ready') redis.disconnect(true)
  }

  #send(message: Message, newEpoch: boolean): Promise<Stamp | undefined> {
    const id = `${this.#node}${this.#sent++}`
    return new Promise((resolve) => {
      const finish = (stamp: Stamp | undefined) => {
        clearTimeout(timer)
        this.#unheard.delete(id)
        resolve(stamp)
      }
      const timer = setTimeout(() => this.#fail(SILENCE), PATIENCE)
      this.#unheard.set(id, finish)
      this.#commands
        .eval(PUBLISH, 1, this.#clock, id, newEpoch ? '1' : '', `${id} ${JSON.stringify(message)}`)
        .catch((error) => this.#fail(error))
    })
  }

  #hear(text: string): void {
    const { hub, logger } = this.#options
    try {
      const [epoch = '', number, id = ''] = text.split(' ', 3)
      const message = JSON.parse(text.slice(text.indexOf('{'))) as Message
      const seq = Number(number)
      if (epoch !== hub.epoch || seq !== hub.seq + 1) hub.restart(epoch, seq - 1)
      const stamp = hub.receive(message, seq)
      this.#unheard.get(id)?.(stamp)
    } catch (error) {
      logger.error({ err: error }, 'A message from Redis could not be read')
    }
  }

  async #pulse(): Promise<{ epoch: string; seq: number }> {
    const { prefix, serving } = this.#options
    const answer = await this.#commands.eval(
      HEARTBEAT,
      2,
      `${prefix}:nodes`,
      this.#clock,
      serving() ? this.#node : '',
      DEAD_AFTER,
    )
    const [dead, epoch, seq] = answer as [number, string, number]
    if (dead > 0) this.#lostSomething = true
    return { epoch, seq }
  }

  async #beat(): Promise<void> {
    if (this.state !== 'up') return this.#subscribed ? this.#greet() : this.#subscribe()
    try {
      const { hub } = this.#options
      const earlier = this.#lastBeat
      this.#lastBeat = await this.#pulse()
      // A subscriber whose link died in silence hears nothing, and nothing else would tell us.
      const deaf = earlier.epoch === hub.epoch ? earlier.seq > hub.seq : earlier.epoch === this.#lastBeat.epoch
      if (deaf || this.#lostSomething) await this.#greet()
    } catch (error) {
      this.#fail(error)
    }
  }

  #fail(error: unknown): void {
    for (const finish of this.#unheard.values()) finish(undefined)
    if (this.#closed) return
    if (this.state !== 'down') {
      // Not the error itself, to which ioredis adds the failed command: a password, or a page's content.
      const reason = (error as NodeJS.ErrnoException).code ?? String(error)
      this.#options.logger.error({ reason }, 'Redis is out of reach. Other pages will catch up when it returns.')
    }
    this.state = 'down'
    this.#lostSomething = true
    this.#start()
  }
}

function loadClient(): typeof Redis {
  try {
    return (createRequire(import.meta.url)('ioredis') as { Redis: typeof Redis }).Redis
  } catch (cause) {
    throw new Error('createFir: the redis option needs the ioredis package. Run: npm install ioredis', { cause })
  }
}
