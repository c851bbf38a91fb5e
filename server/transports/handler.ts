import type { NextFunction, Request, Response } from 'express'
import type { Identities } from '../access/identity.ts'
import { isTrustedOrigin } from '../access/origin.ts'
import { type RateLimit, TOO_FAST } from '../access/rate.ts'
import { noticeSession } from '../access/sessions.ts'
import { Refusal } from '../errors.ts'
import { type Development, explain } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import type { Metrics } from '../operations/metrics.ts'
import type { Running } from '../operations/running.ts'
import { HEADER } from '../protocol/wire.ts'
import { Call, type CallNeeds, NotThisRoute } from '../routes/call.ts'
import { isPromise } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import { endingFailure, type Failure } from '../routes/failure.ts'
import { asksForDownload } from '../routes/private-links.ts'
import type { Downloads } from './downloads.ts'
import { type Exchange, exchangeOf } from './exchange.ts'
import type { FetchEdge } from './fetch.ts'
import { keepIdle } from './idle.ts'
import type { PlainEdge } from './plain.ts'

const CROSS_SITE =
  "This form was refused because it does not seem to come from this site. The site's owner can list other origins in createFir({ origins })."

interface Needs extends CallNeeds {
  dev: Development | undefined
  downloads: Downloads
  faults: Faults
  fetched: FetchEdge
  identities: Identities
  metrics: Metrics
  origins: ReadonlySet<string>
  plain: PlainEdge
  rate: RateLimit
  running: Running
}

/** Where a request that Express has routed to us finds its transport. */
export class Handler {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  handle(route: RouteDefinition, req: Request, res: Response, next: NextFunction): void {
    if (req.method !== 'GET' && req.method !== 'HEAD' && req.method !== 'POST') return next()
    // A page token names one route, even where several share a path.
    if (exchangeOf(req)?.isFor(route) === false) return next()
    if (this.#needs.dev) adviseOnMounting(this.#needs.dev, route, req)
    this.serve(this.begin(route, req, res, next))
  }

  /** Call before any of the page's data is read. */
  begin(route: RouteDefinition, req: Request, res: Response, next: NextFunction): Call {
    const { identities, visitors } = this.#needs
    const exchange = exchangeOf(req)
    if (!exchange) identities.watch(req, res)
    noticeSession(req)
    return new Call(this.#needs, route, req, res, next, exchange?.visitor ?? visitors.of(req.headers.cookie))
  }

  serve(call: Call): void {
    const exchange = exchangeOf(call.req)
    const fail = (error: unknown) => {
      try {
        if (error instanceof NotThisRoute) call.next()
        else this.#sendFailure(call, exchange, endingFailure(this.#needs.faults, error, call))
      } catch (worse) {
        call.next(worse)
      }
    }
    try {
      if (!exchange && call.posted) this.#admit(call)
      // An app's own post has its channel only once its handlers have run.
      const opening = call.route.adopted && call.posted ? undefined : call.open()
      const answering = isPromise(opening)
        ? opening.then(() => this.#answer(call, exchange))
        : this.#answer(call, exchange)
      answering.then(undefined, fail)
    } catch (error) {
      fail(error)
    }
  }

  #answer(call: Call, exchange: Exchange | undefined): Promise<void> {
    if (exchange) return exchange.answer(call)
    const { downloads, fetched, identities, plain } = this.#needs
    const { req, res } = call
    identities.markAsOurs(req)
    if (call.posted) return req.headers[HEADER.event] ? fetched.answer(call) : plain.answerPost(call)
    if (req.headers[HEADER.since]) keepIdle(res)
    return asksForDownload(call) ? downloads.send(call) : plain.sendPage(call)
  }

  #sendFailure(call: Call, exchange: Exchange | undefined, failure: Failure): void {
    const { req, res } = call
    const { status, errors, fault, passed } = failure
    if (passed) return this.#passOn(call, exchange, passed)
    if (res.headersSent) return void (res.writableEnded || res.destroy())
    if (exchange) exchange.finish({ status, errors, fault })
    else if (req.headers[HEADER.event]) this.#needs.fetched.sendReply(call, { status, errors, fault })
    else this.#needs.plain.sendErrorPage(call, failure)
  }

  /** To a live page, what the error middleware answers is then a refusal like a guard's. */
  #passOn({ res, next }: Call, exchange: Exchange | undefined, error: object): void {
    if (exchange) exchange.reachedRoute = false
    if (exchange && this.#needs.dev) exchange.fault = explain(error)
    if (!res.headersSent)
      for (const name of [HEADER.reply, 'Content-Disposition', 'Content-Type']) res.removeHeader(name)
    next(error)
  }

  /** A socket passed these checks when it connected. */
  #admit({ req, res, visitor }: Call): void {
    const { identities, metrics, origins, rate, running } = this.#needs
    const turnAway = (reason: 'origin' | 'rate', status: number, message: string) => {
      identities.markAsOurs(req)
      metrics.drop(reason)
      return new Refusal(status, message)
    }
    if (!isTrustedOrigin(req.headers, origins)) throw turnAway('origin', 403, CROSS_SITE)
    if (running.phase === 'closed')
      throw new Refusal(503, 'The server is restarting, and nothing was changed. Please try again.')
    if (!rate.allows(visitor.returning ? visitor.id : (req.ip ?? ''))) throw turnAway('rate', 429, TOO_FAST)
    if (res.closed) return
    // Closing waits for the reply to leave, not only for the handler.
    running.start()
    res.once('close', () => running.finish())
  }
}

/** Both slips end in a 404 that says nothing of its cause. */
function adviseOnMounting(dev: Development, { id, events, options }: RouteDefinition, req: Request): void {
  const methods: Record<string, boolean> | undefined = req.route?.methods
  if (events.size > 0 && methods && !methods.post && !methods._all) {
    dev.advise(`Route "${id}" has events, which are POSTs. Unless it has an app.post too, mount it with app.all.`)
  }
  const required: string[] = options.params?.required ?? []
  const absent = required.find(
    (name) => !(name in req.params) && options.params?.properties[name].default === undefined,
  )
  if (absent) {
    dev.advise(
      `Route "${id}" needs the param "${absent}", which Express did not give it. Put :${absent} in its path, ` +
        'or give its Router { mergeParams: true }.',
    )
  }
}
