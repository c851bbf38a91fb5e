import { cookieDigest, recheckVisitor } from '../access/identity.ts'
import { TOO_FAST } from '../access/rate.ts'
import { parseUrlencoded } from '../forms/index.ts'
import { failedReply, refusedReply } from '../protocol/replies.ts'
import type { Envelope, Reply, SocketEvent } from '../protocol/wire.ts'
import { isPromise } from '../routes/data.ts'
import { withQuery } from '../routes/links.ts'
import { runEvent } from '../routes/pipeline.ts'
import { replyTo } from '../routes/replies.ts'
import type { Connection } from './connection.ts'
import type { Exchange } from './exchange.ts'
import type { Membership } from './membership.ts'
import { isSocketEvent, MALFORMED, readEnvelope } from './messages.ts'

interface Waiting {
  event: SocketEvent
  envelope: Envelope
  /** The page that it was sent from, which the socket may since have left. */
  address: NonNullable<Membership['address']>
  answer(reply: Reply): void
}

/** Runs one page's events, one at a time, in the order sent. */
export class SocketEvents {
  runningId: number | undefined
  readonly #connection: Connection
  readonly #waiting: Waiting[] = []

  constructor(connection: Connection) {
    this.#connection = connection
  }

  add(event: unknown, answer: (reply: Reply) => void): void {
    const { core, visitor, page, membership } = this.#connection
    const envelope = readEnvelope(event, page ?? '')
    if (!envelope || !isSocketEvent(event)) return answer(failedReply(400, MALFORMED))
    if (!membership.address) return answer({ retry: true })
    if (!core.rate.allows(visitor) || this.#waiting.length >= core.rate.burst) {
      core.metrics?.drop('rate')
      return answer(failedReply(429, TOO_FAST))
    }
    const waiting = { event, envelope, address: membership.address, answer }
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

  #run({ event, envelope, address, answer }: Waiting): void {
    const connection = this.#connection
    const { core } = connection
    // Without Redis we would not hear of a logout on another node, so only the browser's own cookies will do.
    if (connection.outdated || core.phase !== 'open' || core.bus.state === 'down') return answer({ retry: true })
    let seq: number | undefined
    this.runningId = envelope.id
    core.running.start()
    connection.request({
      url: withQuery(address.path, event.search),
      body: event.body,
      route: address.route,
      answer(call, exchange) {
        const unread = exchange.bodyWasRead ? undefined : parseUrlencoded(event.body, core.limits)
        const finish = (reply: Reply) => exchange.finish(reply, reply.status ?? call.status)
        return runEvent(call, envelope, unread).then((outcome) => {
          if (!outcome.failure) seq = outcome.stamp?.seq
          if (call.res.headersSent) return undefined
          const reply = replyTo(call, outcome, envelope)
          return isPromise(reply) ? reply.then(finish) : finish(reply)
        })
      },
      done: (exchange) => {
        const reply = exchange.reply ?? foreignReply(exchange)
        const place = connection.placeOf(envelope.id)
        if (place) reply.seq = seq
        if (place === 'marked') reply.marked = true
        this.#settleAccess(exchange, reply)
        answer(reply)
        this.runningId = undefined
        core.running.finish()
        if (this.#waiting.length > 0) queueMicrotask(() => this.#next())
      },
    })
  }

  #settleAccess(exchange: Exchange, reply: Reply): void {
    const connection = this.#connection
    const { core, visitor, cookies, page } = connection
    const absorbed = cookies.absorb(core, visitor, exchange.res, true)
    if (absorbed) reply.ticket = absorbed.ticket
    if (absorbed?.change) {
      reply.cookies = cookieDigest(core, cookies.header)
      recheckVisitor(core, visitor, absorbed.change, page)
    } else if (!exchange.reachedRoute && reply.status !== 429) connection.recheck()
  }
}

/** What to tell the page when middleware, or the handler itself, ended the response. */
function foreignReply({ res, text, reachedRoute }: Exchange): Reply {
  const location = res.getHeader('location')
  if (location !== undefined && res.statusCode >= 300 && res.statusCode < 400) return { redirect: String(location) }
  return reachedRoute && res.statusCode < 300 ? { refresh: true } : refusedReply(res.statusCode, text)
}
