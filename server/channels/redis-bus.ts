import type { Redis } from 'ioredis'
import { Expiring } from '../access/expiring.ts'
import { randomId } from '../access/keys.ts'
import type { Logger } from '../operations/logger.ts'
import type { Bus, Message, Stamp } from './bus.ts'
import type { Hub } from './hub.ts'
import { connect, isRefusal, reasonOf } from './redis-connection.ts'
import { acquire } from './redis-lock.ts'
import { afterListening, answered, PATIENCE, SILENCE } from './redis-patience.ts'
import { AGREE_ON_NAME, HEARTBEAT, PUBLISH, TAKE } from './redis-scripts.ts'
import { type RedisOptions, redisSettings } from './redis-settings.ts'
import { Shelf } from './shelf.ts'
import { Turns } from './turns.ts'

const HEARTBEAT_INTERVAL = 1000

interface RedisBusOptions {
  /** The app's `redis` option. */
  redis: string | RedisOptions
  /** They keep apart the apps that share a Redis. An app has one for each secret, newest first. */
  names: string[]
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
  readonly #names: string[]
  /** The name that the app's nodes have agreed on. */
  #prefix: string
  readonly #db: number
  readonly #commands: Redis
  readonly #subscriber: Redis
  readonly #unheard = new Map<string, { resolve(stamp: Stamp): void; reject(cause: unknown): void }>()
  readonly #refusals = new Set<string>()
  readonly #claims = new Expiring<true>()
  readonly #shelf = new Shelf()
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
    const settings = redisSettings(options.redis)
    this.#names = options.names.map((name) => `${settings.keyPrefix ?? ''}${name}`)
    this.#prefix = this.#names.at(-1) ?? ''
    this.#db = settings.db ?? 0
    this.#commands = connect(settings, (cause) => this.#fail(cause))
    this.#subscriber = connect(settings, (cause) => this.#fail(cause))
    this.#commands.on('ready', () => void this.#greet())
    this.#subscriber.on('ready', () => void this.#subscribe())
    this.#subscriber.on('close', () => (this.#subscribed = false))
    this.#subscriber.on('message', (channel: string, text: string) => channel === this.#clock && this.#hear(text))
    this.#heartbeat = setInterval(() => void this.#beat(), HEARTBEAT_INTERVAL).unref()
    this.#started = new Promise((resolve) => {
      this.#start = resolve
      afterListening(PATIENCE, () => this.state === 'starting' && this.#fail(SILENCE))
    })
  }

  async publish(message: Message): Promise<Stamp | undefined> {
    if (this.state === 'starting') await this.#started
    const stamp = this.state === 'up' ? await this.#send(message, false).catch((cause) => this.#fail(cause)) : undefined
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
    const claimed = this.#commands.set(`${this.#prefix}:claim:${id}`, '', 'PX', Math.ceil(lifetime), 'NX')
    return answered(claimed).then(Boolean, (cause) => this.#logRefusal(cause))
  }

  async unclaim(id: string): Promise<void> {
    this.#claims.delete(id)
    await answered(this.#commands.del(`${this.#prefix}:claim:${id}`)).catch((cause) => this.#logRefusal(cause))
  }

  async put(id: string, text: string, lifetime: number): Promise<void> {
    if (this.state !== 'up') return this.#shelf.put(id, text, lifetime)
    if (!this.#shelf.hasRoom(text, lifetime)) return
    await answered(this.#commands.set(`${this.#prefix}:kept:${id}`, text, 'PX', lifetime)).catch((cause) =>
      this.#logRefusal(cause),
    )
  }

  async take(id: string): Promise<string | undefined> {
    if (this.state !== 'up') return this.#shelf.take(id)
    const taking = answered(this.#commands.eval(TAKE, 1, `${this.#prefix}:kept:${id}`))
    return taking.then(
      (text) => (typeof text === 'string' ? text : undefined),
      (cause) => this.#logRefusal(cause),
    )
  }

  async lock(name: string, patience: number): Promise<(() => void) | undefined> {
    const deadline = Date.now() + patience
    const releaseHere = await this.#turns.take(name, patience)
    // Without Redis, events still run, and take turns within each node.
    if (!releaseHere || this.state !== 'up') return releaseHere
    const key = `${this.#prefix}:lock:${name}`
    const release = await acquire(this.#commands, key, this.#channelOf(this.#node), deadline).catch((cause) => {
      this.#logRefusal(cause)
      return () => {}
    })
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
    if (flushed)
      await answered(this.#commands.zrem(`${this.#prefix}:nodes`, this.#node)).catch((cause) => this.#logRefusal(cause))
    this.state = 'down'
    this.#claims.clear()
    this.#shelf.clear()
    this.#commands.disconnect()
    this.#subscriber.disconnect()
  }

  /** Redis keeps keys apart by database, but not what is published. */
  get #clock(): string {
    return `${this.#prefix}:clock:${this.#db}`
  }

  async #subscribe(): Promise<void> {
    if (this.#subscriber.status !== 'ready') return
    try {
      const keys = this.#names.map((name) => `${name}:name`)
      this.#prefix = String(await answered(this.#subscriber.eval(AGREE_ON_NAME, keys.length, ...keys, this.#prefix)))
      await answered(this.#subscriber.subscribe(this.#clock, this.#channelOf(this.#node)))
      this.#subscribed = true
      await this.#greet()
    } catch (cause) {
      this.#startOver(cause)
    }
  }

  /**
   * Hearing our own greeting proves both connections, and tells the hub where the sequence stands. The node is up only
   * once all that keeps it up has worked. Otherwise it would fall and rise for ever, with a new epoch each time.
   */
  async #greet(): Promise<void> {
    if (this.#closed || this.#greeting || !this.#subscribed || this.#commands.status !== 'ready') return
    this.#greeting = true
    let newEpoch = false
    try {
      // When Redis refuses the database, ioredis carries on in database 0.
      if (this.#db) await answered(this.#commands.select(this.#db))
      await this.#pulse()
      newEpoch = this.#lostSomething
      this.#lostSomething = false
      await this.#send({ kind: 'hello' }, newEpoch)
    } catch (cause) {
      this.#lostSomething ||= newEpoch
      return this.#startOver(cause)
    } finally {
      this.#greeting = false
    }
    if (this.#closed) return
    if (this.state === 'down') {
      this.#options.logger.info({}, 'Redis is back')
      this.#refusals.clear()
    }
    this.state = 'up'
    this.#start()
    if (this.#lostSomething) await this.#greet()
  }

  /** Either link may have died in silence, or lead to a server that is no longer the primary. */
  #startOver(cause: unknown): void {
    this.#fail(cause)
    if (this.#closed || (isRefusal(cause) && !/READONLY|MASTERDOWN/.test(cause.message))) return
    for (const redis of [this.#commands, this.#subscriber]) if (redis.status === 'ready') redis.disconnect(true)
  }

  /** Resolves when the message comes back. */
  #send(message: Message, newEpoch: boolean): Promise<Stamp> {
    const id = `${this.#node}${this.#sent++}`
    const heard = new Promise<Stamp>((resolve, reject) => {
      this.#unheard.set(id, { resolve, reject })
      this.#commands
        .eval(PUBLISH, 1, this.#clock, id, newEpoch ? '1' : '', `${id} ${JSON.stringify(message)}`)
        .catch(reject)
    })
    return answered(heard).finally(() => this.#unheard.delete(id))
  }

  #hear(text: string): void {
    const { hub, logger } = this.#options
    try {
      const [epoch = '', number, id = ''] = text.split(' ', 3)
      const message = JSON.parse(text.slice(text.indexOf('{'))) as Message
      const seq = Number(number)
      if (epoch !== hub.epoch || seq !== hub.seq + 1) hub.restart(epoch, seq - 1)
      const stamp = hub.receive(message, seq)
      this.#unheard.get(id)?.resolve(stamp)
    } catch (error) {
      logger.error({ err: error }, 'A message from Redis could not be read')
    }
  }

  async #pulse(): Promise<{ epoch: string; seq: number }> {
    const node = this.#options.serving() ? this.#node : ''
    const answer = await answered(
      this.#commands.eval(HEARTBEAT, 2, `${this.#prefix}:nodes`, this.#clock, node, this.#channelOf('')),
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

  /** Nothing is said on it. That someone listens there shows that a silent node is only busy. */
  #channelOf(node: string): string {
    return `${this.#prefix}:node:${node}`
  }

  #fail(cause: unknown): undefined {
    for (const { reject } of this.#unheard.values()) reject(cause)
    if (this.#closed) return
    if (isRefusal(cause)) this.#logRefusal(cause)
    else if (this.state !== 'down') {
      const reason = reasonOf(cause)
      this.#options.logger.error({ reason }, 'Redis is out of reach. Other pages will catch up when it returns.')
    }
    // A node that was not up had nothing on its way, and `publish` notes what it could not send.
    if (this.state === 'up') this.#lostSomething = true
    this.state = 'down'
    this.#start()
  }

  /** Once for each cause. Other failures are the heartbeat's to find. */
  #logRefusal(cause: unknown): undefined {
    if (!isRefusal(cause)) return
    const reason = reasonOf(cause)
    // After a refused password, ioredis 5 goes on to be told that it gave none.
    if (this.#refusals.has(reason) || (reason.startsWith('NOAUTH') && this.#refusals.size > 0)) return
    this.#refusals.add(reason)
    this.#options.logger.error({ reason }, 'Redis refused a command. See "Several nodes" in docs/deployment.md.')
  }
}
