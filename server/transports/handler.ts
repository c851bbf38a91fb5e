import type { NextFunction, Request, Response } from 'express'
import { markAsOurs } from '../access/identity.ts'
import { isTrustedOrigin } from '../access/origin.ts'
import { TOO_FAST } from '../access/rate.ts'
import type { Core } from '../core.ts'
import { Refusal } from '../errors.ts'
import { HEADER } from '../protocol/wire.ts'
import { Call, NotThisRoute } from '../routes/call.ts'
import { isPromise } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import { asksForDownload, sendDownload } from '../routes/downloads.ts'
import { type Failure, failureOf } from '../routes/failure.ts'
import { type Exchange, exchangeOf } from './exchange.ts'
import { answerFetch, sendReply } from './fetch.ts'
import { keepIdle } from './idle.ts'
import { answerPlainPost, sendErrorPage, sendPage } from './plain.ts'

const CROSS_SITE =
  "This form was refused because it does not seem to come from this site. The site's owner can list other origins in createFir({ origins })."

/** Where a request that Express has routed to us finds its transport. */
export function handleRequest(route: RouteDefinition, req: Request, res: Response, next: NextFunction): void {
  const { core } = route
  const exchange = exchangeOf(req)
  const reads = req.method === 'GET' || req.method === 'HEAD'
  if (!reads && req.method !== 'POST') return next()
  // A page token names one route, even where several share a path.
  if (exchange && !exchange.isFor(route)) return next()

  if (core.dev) adviseOnMounting(route, req)
  const call = new Call(route, req, res, exchange?.visitor ?? core.visitors.of(req))
  const fail = (error: unknown) => {
    try {
      if (error instanceof NotThisRoute) next()
      else sendFailure(call, exchange, failureOf(error, call))
    } catch (worse) {
      next(worse)
    }
  }
  try {
    if (!exchange && !reads) admit(core, call)
    const opening = call.open()
    const answering = isPromise(opening) ? opening.then(() => answer(call, exchange)) : answer(call, exchange)
    answering.then(undefined, fail)
  } catch (error) {
    fail(error)
  }
}

/** Both slips end in a 404 that says nothing of its cause. */
function adviseOnMounting({ core, id, events, options }: RouteDefinition, req: Request): void {
  const methods: Record<string, boolean> | undefined = req.route?.methods
  if (events.size > 0 && methods && !methods.post && !methods._all) {
    core.dev?.advise(`Route "${id}" has events, which are POSTs. Unless it has an app.post too, mount it with app.all.`)
  }
  const required: string[] = options.params?.required ?? []
  const absent = required.find(
    (name) => !(name in req.params) && options.params?.properties[name].default === undefined,
  )
  if (absent) {
    core.dev?.advise(
      `Route "${id}" needs the param "${absent}", which Express did not give it. Put :${absent} in its path, ` +
        'or give its Router { mergeParams: true }.',
    )
  }
}

function answer(call: Call, exchange: Exchange | undefined): Promise<void> {
  if (exchange) return exchange.answer(call)
  const { route, req, res } = call
  markAsOurs(route.core, req)
  if (req.method === 'POST') return req.headers[HEADER.event] ? answerFetch(call) : answerPlainPost(call)
  if (req.headers[HEADER.since]) keepIdle(res)
  return asksForDownload(call) ? sendDownload(call) : sendPage(call)
}

function sendFailure(call: Call, exchange: Exchange | undefined, failure: Failure): void {
  const { req, res } = call
  const { status, errors, fault } = failure
  if (res.headersSent) return void (res.writableEnded || res.destroy())
  if (exchange) exchange.finish({ status, errors, fault })
  else if (req.headers[HEADER.event]) sendReply(call, { status, errors, fault })
  else sendErrorPage(call, failure)
}

/** A socket passed these checks when it connected. */
function admit(core: Core, { req, res, visitor }: Call): void {
  if (!isTrustedOrigin(req.headers, core.origins)) {
    markAsOurs(core, req)
    core.metrics?.drop('origin')
    throw new Refusal(403, CROSS_SITE)
  }
  if (core.phase === 'closed')
    throw new Refusal(503, 'The server is restarting, and nothing was changed. Please try again.')
  if (!core.rate.allows(visitor.known ? visitor.id : (req.ip ?? ''))) {
    markAsOurs(core, req)
    core.metrics?.drop('rate')
    throw new Refusal(429, TOO_FAST)
  }
  if (res.closed) return
  // Closing waits for the reply to leave, not only for the handler.
  core.running.start()
  res.once('close', () => core.running.finish())
}
