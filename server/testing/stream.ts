import { EventEmitter, once } from 'node:events'
import { type Joined, type PageConfig, type Position, socketUnder, type Update } from '../protocol/wire.ts'
import type { Browser } from './browser.ts'
import { Socket } from './socket.ts'
import type { TestUpdate } from './types.ts'

export interface Arrival {
  update: Update
  epoch: string
  /** The number of the touch that it stands for. */
  touched?: number | undefined
  /** What became of it, once the page has applied it. */
  result?: TestUpdate
}

/** A join is turned away when the visitor's cookies change under it, which does not go on for long. */
const ATTEMPTS = 3

/** What one page hears, from when it is loaded until it is left. */
export class Stream {
  readonly unread: Arrival[] = []
  /** The page's own event has given it a query under which it hears other things. */
  moved = false
  readonly #browser: Browser
  readonly #page: string
  readonly #path: string
  readonly #arrivals = new EventEmitter()
  #config: PageConfig
  #position: Position
  #socket: Socket | undefined
  /** The cookies that the socket was opened with. */
  #cookies: string | undefined
  /** The page has cookies for its own path, so its socket is opened there. */
  #underPage = false
  #arrived = 0
  /** The socket and the query of the last join, if that was let in. */
  #joined: { socket: Socket | undefined; query: string } | undefined
  #closed = false
  #queue: Promise<unknown> = Promise.resolve()

  constructor(browser: Browser, page: string, path: string, config: PageConfig) {
    this.#path = path
    this.#browser = browser
    this.#page = page
    this.#config = config
    this.#position = { ...config.position }
    browser.streams.add(this)
  }

  /** The page has been rendered again, or has had the reply to an event. */
  follow(config: PageConfig): void {
    const { epoch, heard, rendered } = this.#position
    if (config !== this.#config) this.#position = { ...config.position }
    else if (epoch === config.position.epoch) this.#reach(config.position.heard, 0)
    this.#config = config
    if (epoch === config.position.epoch) this.#reach(heard, rendered)
  }

  /** A socket keeps its order, so when this resolves, all that the server sent before it has arrived. */
  join(): Promise<void> {
    const joining = this.#queue.then(() => this.#join())
    this.#queue = joining.catch(() => {})
    return joining
  }

  /** As `join`, but it costs the app nothing, and so does not find out whether the page may still hear. */
  async flush(): Promise<void> {
    await this.#queue
    await this.#socket?.probe()
  }

  /** False if the time ran out. */
  async arrival(timeout: number): Promise<boolean> {
    if (this.unread.length > 0) return true
    return once(this.#arrivals, 'update', { signal: AbortSignal.timeout(timeout) }).then(Boolean, () => false)
  }

  async close(): Promise<void> {
    this.#closed = true
    this.#browser.streams.delete(this)
    await this.#socket?.close()
  }

  async #join(recount = true): Promise<void> {
    let answer: Joined | undefined
    const arrived = this.#arrived
    for (
      let attempt = 0;
      attempt < ATTEMPTS && (!answer || /cookies|outdated|path/.test(answer.refused ?? ''));
      attempt++
    ) {
      if (attempt > 0) this.#cookies = undefined
      this.#underPage ||= answer?.refused === 'path'
      const { token = '', query, version } = this.#config
      const socket = await this.#connect()
      answer = await socket?.join({ token, page: this.#page, query, version, position: this.#position })
    }
    if (this.#closed) return
    if (answer?.refused === 'busy') {
      throw new Error(`The page could not join: the app answered 429 or 5xx, or limits.eventRate was reached.`)
    }
    // What the server took for missed may have been on its way, so ask again from where the page is now.
    if (answer && !answer.refused && answer.missed && arrived !== this.#arrived && recount) return this.#join(false)
    const before = this.#joined
    const { query } = this.#config
    this.#joined = answer && !answer.refused ? { socket: this.#socket, query } : undefined
    if (!answer || answer.refused) return before && this.#hear({ refresh: true })
    const { epoch, seq, audience, missed } = answer
    // A browser would not have joined again merely to find that `onLoad` now watches other topics.
    const drifted = before?.socket === this.#socket && audience !== this.#position.audience
    this.#position = { epoch, audience, rendered: seq, heard: seq }
    if (drifted) this.moved ||= query !== before?.query
    else if (missed) this.#hear({ refresh: true })
  }

  async #connect(): Promise<Socket | undefined> {
    const { socket = '' } = this.#config
    const url = new URL(this.#underPage ? socketUnder(this.#path, socket) : socket, this.#browser.origin)
    const cookies = this.#browser.cookieHeader(url.pathname)
    if (this.#socket && cookies === this.#cookies) return this.#socket
    await this.#socket?.close()
    if (this.#closed) return undefined
    this.#cookies = cookies
    this.#socket = new Socket(url, cookies, (name, value) => this.#receive(name, value))
    return (await this.#socket.opened) ? this.#socket : undefined
  }

  #receive(name: string, value: unknown): void {
    if (name === 'update') {
      const update = value as Update
      this.#reach(update.seq ?? 0, 0)
      this.#hear(update)
    } else if (name === 'touch') {
      this.#reach(0, value as number)
      this.#hear({ refresh: true }, value as number)
    } else if (name === 'reconnect') {
      this.#cookies = undefined
      // Nobody awaits this one. If it fails, so will the test's next step.
      this.join().catch(() => {})
    }
  }

  #reach(heard: number, rendered: number): void {
    this.#position.heard = Math.max(this.#position.heard, heard)
    this.#position.rendered = Math.max(this.#position.rendered, rendered)
  }

  #hear(update: Update, touched?: number): void {
    this.#arrived++
    this.unread.push({ update, epoch: this.#position.epoch, touched })
    this.#arrivals.emit('update')
  }
}
