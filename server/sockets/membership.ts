import type { Identities } from '../access/identity.ts'
import type { Keys } from '../access/keys.ts'
import { verifyPageToken } from '../access/page-token.ts'
import type { RateLimit } from '../access/rate.ts'
import type { Audience, Hub } from '../channels/hub.ts'
import type { Pushes } from '../events/push.ts'
import type { Limits } from '../limits.ts'
import type { Metrics } from '../operations/metrics.ts'
import type { Running } from '../operations/running.ts'
import type { Join, Joined } from '../protocol/wire.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { resolveData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import { withQuery } from '../routes/links.ts'
import type { Exchange } from '../transports/exchange.ts'
import { readJoin } from '../transports/messages.ts'
import { type Address, localUrlOf } from '../transports/rerender.ts'
import type { Connection } from './connection.ts'

export interface MembershipNeeds {
  audiences: Audiences
  hub: Hub
  identities: Identities
  keys: Keys
  limits: Limits
  metrics: Metrics
  pushes: Pushes
  rate: RateLimit
  running: Running
  version: string
}

const isFault = (status: number): boolean => status === 429 || status >= 500

/** The page that a socket has joined. Whoever cannot load that page, now, cannot hear it. */
export class Membership {
  address: Address | undefined
  route: RouteDefinition | undefined
  audience: Audience | undefined
  /** When access must next be checked. */
  due = 0
  readonly #needs: MembershipNeeds
  readonly #connection: Connection
  #presence: AbortController | undefined
  /** Only the latest join or check counts. */
  #attempt = 0
  #joining = false
  #checking = false

  constructor(needs: MembershipNeeds, connection: Connection) {
    this.#needs = needs
    this.#connection = connection
  }

  /** Nothing is loading the page just now. */
  get isSettled(): boolean {
    return !this.#joining && !this.#checking
  }

  hears({ channel, topics }: Audience): boolean {
    const own = this.audience
    return (
      !!own &&
      own.channel === channel &&
      own.topics.length === topics.length &&
      topics.every((topic, i) => topic === own.topics[i])
    )
  }

  join(message: unknown, answer: (joined: Joined) => void): void {
    const { identities, keys, rate, running, version } = this.#needs
    const { visitor, cookies, outdated } = this.#connection
    const refuse = (joined: Joined) => {
      this.leave()
      answer(joined)
    }
    const join = readJoin(message)
    if (outdated) return refuse({ refused: 'outdated' })
    if (cookies.inDoubt || identities.isBehind(visitor, cookies.header)) return refuse({ refused: 'cookies' })
    if (running.phase !== 'open' || !rate.allows(visitor)) return refuse({ refused: 'busy' })
    if (join && join.version !== version) return refuse({ refused: 'version', version })
    const token = join && verifyPageToken(keys, visitor, join.token)
    if (!join || !token) return refuse({ refused: 'token' })
    if (!cookies.suit(token)) return refuse({ refused: 'path' })

    const address = { path: token.path, prefix: token.prefix, route: token.route, query: join.query }
    const attempt = this.#begin()
    this.#joining = true
    this.#load(address, true, (call, exchange) => {
      if (attempt !== this.#attempt) return answer({ refused: 'outdated' })
      this.#joining = false
      if (!call) return refuse({ refused: isFault(exchange.res.statusCode) ? 'busy' : 'access' })
      answer(this.#admit(call, join, address))
      if (this.#presence || !call.route.options.onConnect) return
      this.#presence = new AbortController()
      this.#needs.pushes.connect(call, this.#presence.signal, (update) => {
        if (!this.#connection.followUp(update)) this.#connection.send('update', update)
      })
    })
  }

  #admit(call: Call, join: Join, address: Address): Joined {
    const { audiences, hub, identities } = this.#needs
    const connection = this.#connection
    const staysPut =
      this.address?.path === address.path &&
      this.address.query === address.query &&
      this.audience?.channel === call.channel
    this.#unsubscribe()
    if (!staysPut) this.#depart()
    this.address = address
    this.route = call.route
    this.audience = audiences.of(call)
    connection.enter(join.page, withQuery(address.path, address.query), join.shown)
    connection.release(false)
    hub.subscribe(connection, this.audience)
    this.#schedule()

    const channel = audiences.channelDigest(call)
    const audience = audiences.digest(call, channel)
    const missed = audiences.hasMissed(call, join.position, audience)
    if (missed) connection.renders?.invalidate()
    else connection.renders?.resume()
    return {
      missed,
      text: join.wantsText ? connection.renders?.source() : undefined,
      epoch: hub.epoch,
      seq: hub.seq,
      audience,
      channel,
      cookies: identities.digest(connection.cookies.header),
    }
  }

  /** Loads the page again, unseen. A page that fails connects anew, and so finds out what a reload would show. */
  recheck(): void {
    const connection = this.#connection
    // A join that is under way may have passed the guards already.
    if (this.#joining) return connection.reconnect(0)
    if (!this.address) return connection.release(false)
    const ended = this.beginLoad()
    this.#load(this.address, false, (call) => {
      if (ended(call) !== 'passed') return
      connection.release(true)
      connection.renders?.resume()
    })
  }

  /**
   * Every load of the page is a check of its access. Call what this returns with the load's call, if the app let it
   * through. Given the `status`, a fault of the app's is not taken for a refusal, and the next check is due as before.
   */
  beginLoad(): (call: Call | undefined, status?: number) => 'passed' | 'refused' | 'failed' | 'overtaken' {
    const { due } = this
    const attempt = this.#begin()
    this.#checking = true
    return (call, status) => {
      if (attempt !== this.#attempt) return 'overtaken'
      this.#checking = false
      if (!call && status !== undefined && isFault(status)) {
        this.due = due
        return 'failed'
      }
      this.#schedule()
      if (call && call.channel === this.audience?.channel) return 'passed'
      this.#needs.metrics.drop('access')
      this.#connection.reconnect(0)
      return 'refused'
    }
  }

  /** Called when `due` has passed. */
  expire(): void {
    if (this.#checking || this.#joining || this.#connection.cookies.inDoubt) this.#connection.reconnect(0)
    else this.recheck()
  }

  leave(): void {
    this.#attempt++
    this.#joining = false
    this.#checking = false
    this.address = undefined
    this.#unsubscribe()
    this.#depart()
    this.#connection.release(false)
    this.#connection.renders?.stop()
  }

  #begin(): number {
    const { eventTimeout, recheckInterval } = this.#needs.limits
    this.due = Date.now() + Math.min(eventTimeout, Math.max(recheckInterval, 1000))
    this.#checking = false
    return ++this.#attempt
  }

  /** Pages that joined together are not all checked together. */
  #schedule(): void {
    this.due = Date.now() + this.#needs.limits.recheckInterval * (0.75 + Math.random() / 4)
  }

  #unsubscribe(): void {
    if (this.audience) this.#needs.hub.unsubscribe(this.#connection, this.audience)
    this.audience = undefined
  }

  #depart(): void {
    this.#presence?.abort()
    this.#presence = undefined
  }

  /**
   * Runs the app's middleware and `onLoad`. Nobody sees this page, so the cookies that it sets are dropped: they may go
   * with a token in it. Only an `active` visitor's session is renewed.
   */
  #load(address: Address, active: boolean, then: (call: Call | undefined, exchange: Exchange) => void): void {
    let loaded: Call | undefined
    this.#connection.request({
      url: localUrlOf(address),
      body: undefined,
      route: address.route,
      background: 'unseen',
      async answer(call, exchange) {
        await resolveData(call.route.load(call.ctx))
        if (call.res.headersSent) return
        const status = call.redirect === undefined ? (call.status ?? 200) : 302
        if (status < 300) loaded = call
        if (active) exchange.finish({}, status)
        else exchange.finishIdle(loaded ? 204 : status)
      },
      done: (exchange) => then(loaded, exchange),
    })
  }
}
