import { cookieDigest, holdsReplacedCookie } from '../access/identity.ts'
import { type PageToken, verifyPageToken } from '../access/page-token.ts'
import type { Audience } from '../channels/hub.ts'
import type { Joined } from '../protocol/wire.ts'
import { audienceDigest, audienceOf, hasMissed } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { resolveData } from '../routes/data.ts'
import { withQuery } from '../routes/links.ts'
import { connect } from '../routes/push.ts'
import type { Connection } from './connection.ts'
import type { Exchange } from './exchange.ts'
import { readJoin } from './messages.ts'

interface Address extends PageToken {
  query: string
}

/** The page that a socket has joined. Whoever cannot load that page, now, cannot hear it. */
export class Membership {
  address: Address | undefined
  /** When access must next be checked. */
  due = 0
  readonly #connection: Connection
  #audience: Audience | undefined
  #presence: AbortController | undefined
  /** Only the latest join or check counts. */
  #attempt = 0
  #joining = false
  #checking = false

  constructor(connection: Connection) {
    this.#connection = connection
  }

  join(message: unknown, answer: (joined: Joined) => void): void {
    const connection = this.#connection
    const { core, visitor, cookies } = connection
    const refuse = (joined: Joined) => {
      this.leave()
      answer(joined)
    }
    const join = readJoin(message)
    if (connection.outdated || holdsReplacedCookie(core, visitor, cookies.header)) return refuse({ refused: 'cookies' })
    if (core.phase !== 'open' || !core.rate.allows(visitor)) return refuse({ refused: 'busy' })
    if (join && join.version !== core.version) return refuse({ refused: 'version', version: core.version })
    const token = join && verifyPageToken(core.keys, visitor, join.token)
    if (!join || !token) return refuse({ refused: 'token' })

    const address = { path: token.path, route: token.route, query: join.query }
    const attempt = this.#begin()
    this.#joining = true
    this.#load(address, true, (call, exchange) => {
      if (attempt !== this.#attempt) return answer({ refused: 'cookies' })
      this.#joining = false
      const { statusCode } = exchange.res
      if (!call) return refuse({ refused: statusCode === 429 || statusCode >= 500 ? 'busy' : 'access' })

      const ticket = cookies.absorb(core, visitor, exchange.res, false)?.ticket
      const staysPut =
        this.address?.path === address.path &&
        this.address.query === address.query &&
        this.#audience?.channel === call.channel
      this.#unsubscribe()
      if (!staysPut) this.#depart()
      this.address = address
      this.#audience = audienceOf(call)
      connection.enter(join.page, withQuery(address.path, address.query))
      connection.release(false)
      core.hub.subscribe(connection, this.#audience)
      this.#schedule()

      const { epoch, seq } = core.hub
      const audience = audienceDigest(call)
      answer({
        missed: hasMissed(call, join.position, audience),
        epoch,
        seq,
        audience,
        cookies: cookieDigest(core, cookies.header),
        ticket,
      })
      if (this.#presence || !call.route.options.onConnect) return
      this.#presence = new AbortController()
      connect(call, this.#presence.signal, (update) => connection.send('update', update))
    })
  }

  /** Loads the page again, unseen. A page that fails connects anew, and so finds out what a reload would show. */
  recheck(): void {
    const connection = this.#connection
    // A join that is under way may have passed the guards already.
    if (this.#joining) return connection.reconnect(0)
    if (!this.address) return connection.release(false)
    const attempt = this.#begin()
    this.#checking = true
    this.#load(this.address, false, (call) => {
      if (attempt !== this.#attempt) return
      this.#checking = false
      this.#schedule()
      if (call && call.channel === this.#audience?.channel) return connection.release(true)
      connection.core.metrics?.drop('access')
      connection.reconnect(0)
    })
  }

  /** Called when `due` has passed. */
  expire(): void {
    if (this.#checking || this.#joining) this.#connection.reconnect(0)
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
  }

  #begin(): number {
    const { eventTimeout, recheckInterval } = this.#connection.core.limits
    this.due = Date.now() + Math.min(eventTimeout, Math.max(recheckInterval, 1000))
    this.#checking = false
    return ++this.#attempt
  }

  /** Pages that joined together are not all checked together. */
  #schedule(): void {
    this.due = Date.now() + this.#connection.core.limits.recheckInterval * (0.75 + Math.random() / 4)
  }

  #unsubscribe(): void {
    if (this.#audience) this.#connection.core.hub.unsubscribe(this.#connection, this.#audience)
    this.#audience = undefined
  }

  #depart(): void {
    this.#presence?.abort()
    this.#presence = undefined
  }

  /** Runs the app's middleware and `onLoad`. Only an `active` visitor's session is renewed. */
  #load(address: Address, active: boolean, then: (call: Call | undefined, exchange: Exchange) => void): void {
    let loaded: Call | undefined
    this.#connection.request({
      url: withQuery(address.path, address.query),
      body: undefined,
      route: address.route,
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
