import type { CookieTickets } from '../access/cookie-tickets.ts'
import type { Identities } from '../access/identity.ts'
import { withPrefix } from '../access/prefix.ts'
import { type RateLimit, TOO_FAST } from '../access/rate.ts'
import type { Bus } from '../channels/bus.ts'
import type { Pipeline } from '../events/pipeline.ts'
import { leavesGap, type Replies, type Worded } from '../events/replies.ts'
import { parseUrlencoded } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Metrics } from '../operations/metrics.ts'
import type { Running } from '../operations/running.ts'
import { failedReply, refusedReply } from '../protocol/replies.ts'
import type { Envelope, Reply } from '../protocol/wire.ts'
import { isPromise } from '../routes/data.ts'
import type { Exchange } from '../transports/exchange.ts'
import { isSocketEvent, MALFORMED, readEnvelope } from '../transports/messages.ts'
import { type Address, localUrlOf } from '../transports/rerender.ts'
import type { Connection } from './connection.ts'
import type { Absorbed } from './cookies.ts'
import type { Intake } from './intake.ts'
import type { Scheduler } from './scheduler.ts'

export interface EventNeeds {
  bus: Pick<Bus, 'state'>
  identities: Identities
  intake: Intake
  limits: Limits
  metrics: Metrics
  pipeline: Pipeline
  rate: RateLimit
  replies: Replies
  running: Running
  scheduler: Scheduler
  tickets: CookieTickets
}

/** Only the parts of a message that we use, since it may hold anything else too. */
interface Waiting {
  search: string
  body: string
  token: string | undefined
  envelope: Envelope
  /** About how many bytes it keeps. */
  size: number
  /** The page that it was sent from, which the socket may since have left. */
  address: Address
  answer(reply: Reply): void
}

/** What it takes to keep any event, and each name in one. */
const EVENT_SIZE = 4500
const NAME_SIZE = 32

/** Runs one page's events, one at a time, in the order sent. */
export class SocketEvents {
  runningId: number | undefined
  readonly #needs: EventNeeds
  readonly #connection: Connection
  readonly #waiting: Waiting[] = []

  constructor(needs: EventNeeds, connection: Connection) {
    this.#needs = needs
    this.#connection = connection
  }

  add(event: unknown, answer: (reply: Reply) => void): void {
    const { intake, metrics, rate } = this.#needs
    const { visitor, page, membership } = this.#connection
    const envelope = readEnvelope(event, page ?? '')
    if (!envelope || !isSocketEvent(event)) return answer(failedReply(400, MALFORMED))
    if (!membership.address) return answer({ retry: true })
    const { search, body, token } = event
    const names = envelope.validate?.reduce((sum, name) => sum + NAME_SIZE + name.length, 0) ?? 0
    const size = EVENT_SIZE + search.length + body.length + names
    if (!rate.allows(visitor) || !intake.take(visitor, size)) {
      metrics.drop('rate')
      return answer(failedReply(429, TOO_FAST))
    }
    const waiting = { search, body, token, envelope, size, address: membership.address, answer }
    if (this.runningId === undefined && this.#waiting.length === 0) this.#run(waiting)
    else this.#waiting.push(waiting)
  }

  #next(): void {
    while (this.runningId === undefined) {
      const waiting = this.#waiting.shift()
      if (!waiting) return
      this.#run(waiting)
    }
  }

  #run({ search, body, token, envelope, size, address, answer }: Waiting): void {
    const { bus, intake, limits, pipeline, replies, running, scheduler } = this.#needs
    const connection = this.#connection
    if (connection.cookies.inDoubt) connection.reconnect(0)
    // Without Redis we would not hear of a logout on another node, so only the browser's own cookies will do.
    if (connection.outdated || running.phase !== 'open' || bus.state === 'down') {
      intake.release(connection.visitor, size)
      return answer({ retry: true })
    }
    let seq: number | undefined
    let resume: (() => void) | undefined
    this.runningId = envelope.id
    running.start()
    const send = (reply: Reply) => {
      const place = connection.placeOf(envelope.id)
      if (place) reply.seq = seq
      if (place === 'marked') reply.marked = true
      answer(reply)
      resume?.()
      this.runningId = undefined
      intake.release(connection.visitor, size)
      running.finish()
      if (this.#waiting.length > 0) queueMicrotask(() => this.#next())
    }
    connection.request({
      url: localUrlOf(address, search),
      csrf: token,
      body,
      route: address.route,
      answer(call, exchange) {
        const unread = exchange.bodyWasRead ? undefined : parseUrlencoded(body, limits)
        const finish = (reply: Reply) => exchange.finish(reply, reply.status ?? call.status)
        return pipeline.runEvent(call, envelope, unread).then((outcome) => {
          if (!outcome.failure) seq = outcome.stamp?.seq
          if (call.res.headersSent) return undefined
          if (outcome.failure?.passed) throw outcome.failure.passed
          if (call.changedSession) resume = scheduler.pause(connection.visitor)
          const reply = replies.to(call, outcome, envelope)
          return isPromise(reply) ? reply.then(finish) : finish(reply)
        })
      },
      done: (exchange) => this.#complete(exchange, envelope, address, send),
    })
  }

  /** The event's request has ended, and its session is saved. Adds the page's difference and the new cookies. */
  #complete(exchange: Exchange, envelope: Envelope, address: Address, send: (reply: Reply) => void): void {
    const { identities, replies, tickets } = this.#needs
    const connection = this.#connection
    const { visitor, cookies, page, renders, membership } = connection
    const worded: Worded = exchange.reply ?? foreignReply(exchange)
    const absorbed = cookies.absorb(exchange.res, address.path, true)
    if (absorbed?.change) identities.recheck({ visitor, cookies: absorbed.change, byEvent: true, except: page })
    else if (!exchange.reachedRoute && worded.status !== 429) connection.recheck()

    const finish = (reply: Reply, later?: Absorbed) => {
      if (later?.change) identities.recheck({ visitor, cookies: later.change, except: page })
      if (absorbed || later)
        reply.ticket = tickets.issue(visitor, [...(absorbed?.lines ?? []), ...(later?.lines ?? [])])
      if (absorbed?.change || later?.change) reply.cookies = identities.digest(cookies.header)
      send(reply)
    }
    const proceed = () => {
      const own = membership.address === address && !cookies.inDoubt ? renders : undefined
      const reply = worded.failedPage ? replies.settle(worded, own && ((drawn) => own.differenceTo(drawn))) : worded
      if (!own || !leavesGap(reply, envelope)) return finish(reply)
      own.addTo(reply, address, ({ res }) => finish(reply, cookies.absorb(res, address.path, false)))
    }
    if (renders) renders.whenNotPushing(proceed)
    else proceed()
  }
}

/** What to tell the page when middleware, or the handler itself, ended the response. */
function foreignReply({ req, res, text, reachedRoute, fault }: Exchange): Reply {
  const location = res.getHeader('location')
  if (location !== undefined && res.statusCode >= 300 && res.statusCode < 400)
    return { redirect: withPrefix(req, String(location)) }
  return reachedRoute && res.statusCode < 300 ? { refresh: true } : { ...refusedReply(res.statusCode, text), fault }
}
