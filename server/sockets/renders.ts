import type { CookieTickets } from '../access/cookie-tickets.ts'
import type { Identities } from '../access/identity.ts'
import { spreadFor } from '../channels/hub.ts'
import type { Change, Difference, Reply, Shown } from '../protocol/wire.ts'
import { baseOf, changeTo } from '../rendering/differences.ts'
import type { Drawn } from '../rendering/page.ts'
import type { Kept, RenderCache } from '../rendering/render-cache.ts'
import type { Audiences } from '../routes/audience.ts'
import type { SharedLoads } from '../routes/shared-loads.ts'
import type { Exchange } from '../transports/exchange.ts'
import type { Address, Job, Rerenders } from '../transports/rerender.ts'
import type { Connection } from './connection.ts'
import type { Due, Scheduler } from './scheduler.ts'

export interface RenderNeeds {
  audiences: Audiences
  cache: RenderCache
  compress: boolean
  identities: Identities
  loads: SharedLoads
  rerenders: Rerenders
  scheduler: Scheduler
  tickets: CookieTickets
}

/** However busy a channel is, a page is rendered for it no more often than this. */
const LEAST_GAP = 100
/** Pages whose render failed ask again over about as long as this many pages would. */
const FAILED_TOGETHER = 500

/** Keeps one joined page up to date by differences. One render runs at a time, and each is made from the last. */
export class PageRenders implements Due {
  /** The page follows events that none of its listeners patch. */
  live = false
  readonly #needs: RenderNeeds
  readonly #connection: Connection
  #kept: Kept | undefined
  #notes: string | undefined
  #turn = 0
  #unpacks = false
  /** The page may differ from a new render. However many changes made it so, it gets one difference. */
  #stale = false
  #changedAt = 0
  #pushedAt = -LEAST_GAP
  #timer: NodeJS.Timeout | undefined
  #busy: 'pushing' | 'replying' | undefined
  #afterPush: (() => void) | undefined

  constructor(needs: RenderNeeds, connection: Connection) {
    this.#needs = needs
    this.#connection = connection
  }

  get visitor(): string {
    return this.#connection.visitor
  }

  /** The page says what it has. */
  tell({ render, notes, turn, live, unpacks, stale }: Shown): void {
    const { cache } = this.#needs
    if (render !== undefined && render !== this.#kept?.id) {
      if (this.#kept) cache.leave(this.#kept)
      this.#kept = cache.find(this.visitor, render)
      if (this.#kept) cache.join(this.#kept)
    }
    this.#notes = notes
    this.#turn = turn
    this.live = live
    this.#unpacks = unpacks && this.#needs.compress
    if (stale) this.invalidate()
  }

  /** The text of the render that the page is showing, if we have it. */
  source(): Change | undefined {
    const base = baseOf(this.#kept)
    return base && changeTo(base.id, base.drawing, undefined, this.#unpacks)
  }

  invalidate(): void {
    if (this.#connection.cookies.inDoubt) return this.#connection.reconnect(0)
    this.#changedAt = performance.now()
    this.#stale = true
    this.resume()
  }

  /** Call when whatever kept a render from starting has ended. */
  resume(): void {
    if (!this.#stale || this.#busy || this.#timer) return
    const wait = this.#pushedAt + LEAST_GAP - performance.now()
    if (wait < 1) return this.#needs.scheduler.add(this)
    this.#timer = setTimeout(() => {
      this.#timer = undefined
      this.#needs.scheduler.add(this)
    }, wait)
  }

  push(done: () => void): boolean {
    const connection = this.#connection
    const { membership } = connection
    const { address } = membership
    if (!this.#stale || this.#busy || !address || !membership.isSettled) return false
    this.#stale = false
    this.#busy = 'pushing'
    this.#pushedAt = performance.now()
    const turn = this.#turn
    // Updates that come meanwhile are newer than this render, which would undo them if it came last.
    connection.hold()
    const ended = membership.beginLoad()
    const job = this.#job(address, this.#notes, true, this.#needs.scheduler.turn)
    connection.request(
      this.#needs.rerenders.request(job, (drawn, exchange) => {
        const outcome = ended(drawn?.call, exchange.res.statusCode)
        if (outcome === 'overtaken') this.#stale ||= !!membership.address
        else if (outcome === 'failed') {
          connection.send('failed', spreadFor(FAILED_TOGETHER))
          connection.release(true)
        } else if (drawn && outcome === 'passed')
          connection.sendDifference(Object.assign(this.#differenceTo(drawn, turn), this.#cookiesOf(exchange, address)))
        this.#endPush()
        done()
      }),
    )
    return true
  }

  /** A reply must not overtake a render that began before its event ended. */
  whenNotPushing(then: () => void): void {
    this.#changedAt = performance.now()
    if (this.#busy === 'pushing') this.#afterPush = then
    else then()
  }

  /** Renders the page as its event has left it. Nothing is added to the reply if that fails: the page then asks by HTTP. */
  addTo(reply: Reply, address: Address, then: (exchange: Exchange) => void): void {
    const { rerenders, scheduler } = this.#needs
    const from = this.#connection.membership.address
    const job = this.#job({ ...address, query: reply.query?.search ?? address.query }, reply.notes, !scheduler.isIdle)
    this.#busy = 'replying'
    this.#connection.request(
      rerenders.request(job, (drawn, exchange) => {
        const { membership } = this.#connection
        if (drawn && from && membership.address === from) reply.difference = this.#differenceTo(drawn, 0)
        this.#busy = undefined
        then(exchange)
        this.resume()
      }),
    )
  }

  /** For a page that the event's own request has rendered. */
  differenceTo(drawn: Drawn): Difference {
    return this.#differenceTo(drawn, 0)
  }

  /** The page hears nothing more, for now. If it joins again, it learns what it has missed. */
  stop(): void {
    this.#stale = false
    clearTimeout(this.#timer)
    this.#timer = undefined
    const waiting = this.#afterPush
    this.#afterPush = undefined
    waiting?.()
  }

  close(): void {
    if (this.#kept) this.#needs.cache.leave(this.#kept)
    this.#kept = undefined
  }

  #job(address: Address, notes: string | undefined, shares: boolean, turn?: Job['turn']): Job {
    const { audience } = this.#connection.membership
    const share = shares && audience ? this.#needs.loads.forRender(audience, this.#changedAt) : undefined
    return { address, notes, previous: this.#kept?.drawing, share, turn }
  }

  #differenceTo({ call, drawing }: Drawn, turn: number): Difference {
    const { audiences, cache } = this.#needs
    const base = baseOf(this.#kept)
    this.#kept = cache.keep(this.visitor, drawing, true, this.#kept)
    const difference = changeTo(this.#kept.id, drawing, base, this.#unpacks) as Difference
    difference.seq = call.seq
    if (turn) difference.turn = turn
    if (!this.#connection.membership.hears(audiences.of(call))) difference.audience = audiences.digest(call)
    return difference
  }

  #cookiesOf({ res }: Exchange, { path }: Address): Pick<Difference, 'ticket' | 'cookies'> | undefined {
    const { identities, tickets } = this.#needs
    const { cookies, page, visitor } = this.#connection
    const absorbed = cookies.absorb(res, path, false)
    if (!absorbed) return undefined
    if (absorbed.change) queueMicrotask(() => identities.recheck({ visitor, cookies: absorbed.change, except: page }))
    return { ticket: tickets.issue(visitor, absorbed.lines), cookies: identities.digest(cookies.header) }
  }

  #endPush(): void {
    const waiting = this.#afterPush
    this.#busy = undefined
    this.#afterPush = undefined
    waiting?.()
    this.resume()
  }
}
