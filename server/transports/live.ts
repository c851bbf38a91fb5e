// `fir.live()` makes a route of the app's own handlers. Its `onLoad` is whatever ends in `res.render`, and its one event is
// whatever the app does with a post. Both then take the same way as any route's.

import { Type } from '@sinclair/typebox'
import type { NextFunction, Request, RequestHandler, Response } from 'express'
import { withPrefix } from '../access/prefix.ts'
import { changesUnseenSession } from '../access/sessions.ts'
import { onHeaders, redirectOf } from '../on-headers.ts'
import type { Development } from '../operations/development.ts'
import type { Logger } from '../operations/logger.ts'
import { rejectUnknownOptions } from '../options.ts'
import { HEADER } from '../protocol/wire.ts'
import { type Call, callOf } from '../routes/call.ts'
import type { TemplateData } from '../routes/data.ts'
import type { AnyRouteOptions, RouteDefinition } from '../routes/definition.ts'
import { event } from '../routes/event.ts'
import type { Context, LiveOptions } from '../routes/types.ts'
import { checkView, TemplateError, type View, type Views } from '../templates/index.ts'
import { exchangeOf } from './exchange.ts'
import type { Handler } from './handler.ts'
import { readEnvelope, readJsonHeader } from './messages.ts'
import type { PlainEdge } from './plain.ts'

export interface LiveNeeds {
  addRoute(options: AnyRouteOptions, adopted: true): RouteDefinition
  dev: Development | undefined
  handler: Handler
  logger: Logger
  plain: PlainEdge
  views: Views
}

type Render = (name: string, locals?: unknown, callback?: unknown) => void

export class Live {
  readonly #needs: LiveNeeds
  readonly #route: RouteDefinition
  readonly #locals = new WeakMap<Call, TemplateData>()
  readonly #checked = new WeakSet<View>()
  readonly #refused = new Set<string>()

  constructor(needs: LiveNeeds, options: LiveOptions = {}) {
    rejectUnknownOptions('fir.live', options, ['channel', 'watch'])
    for (const [name, value] of Object.entries(options)) {
      if (value !== undefined && typeof value !== 'function')
        throw new TypeError(`fir.live: ${name} must be a function, as in ${name}: (ctx) => ….`)
    }
    this.#needs = needs
    const onLoad = async (ctx: Context) => {
      for (const topic of [(await options.watch?.(ctx)) ?? []].flat()) ctx.watch(topic)
      return this.#locals.get(callOf(ctx))
    }
    const post = event(Type.Object({}), (ctx) => this.#post(callOf(ctx)), { broadcast: 'refresh' })
    const view = { name: 'live', source: '' }
    this.#route = needs.addRoute({ view, channel: options.channel, onLoad, onEvent: { post } }, true)
  }

  readonly middleware: RequestHandler = (req, res, next) => {
    const { dev, handler } = this.#needs
    if (req.method === 'OPTIONS' || exchangeOf(req)?.isFor(this.#route) === false) return next()
    const call = handler.begin(this.#route, req, res, next)
    if (call.posted) return handler.serve(call)
    this.#onRender(call, () => {
      if (dev && changesUnseenSession(req)) {
        dev.advise(
          `The GET for ${call.view.name} changes the session each time it runs. Under fir.live() it runs again for every ` +
            'difference, join and check, so move that change to a POST.',
        )
      }
      handler.serve(call)
    })
    next()
  }

  /** Runs the app's handlers. Only a redirect is a success, of which other pages hear. */
  #post(call: Call): Promise<void> {
    const { res, next } = call
    return new Promise((resolve, reject) => {
      const endQuietly = () => {
        call.quiet = true
        resolve()
      }
      res.removeHeader(HEADER.reply)
      res.once('close', endQuietly)
      this.#onRender(call, () => this.#needs.plain.sendAnswer(call, this.#locals.get(call) ?? {}))
      holdRedirect(res, (location) => {
        res.off('close', endQuietly)
        follow(call, location)
        // Only now have the app's guards run, and has Express matched the path's parameters.
        Promise.resolve(call).then(adoptParams).then(resolve, reject)
      })
      next()
    })
  }

  /** Takes the app's next `res.render`, if it is of a whole page that we can render. */
  #onRender(call: Call, then: () => void): void {
    const { req, res } = call
    const render = res.render as Render
    const take: Render = (name, locals, callback) => {
      const isPage = typeof locals !== 'function' && !callback && call.isCurrent
      const view = isPage ? this.#viewFor(req, name) : undefined
      if (!view) return render.call(res, name, locals, callback)
      res.render = render as Response['render']
      call.adopt(view, (req as Request & { next: NextFunction }).next)
      this.#locals.set(call, (locals ?? {}) as TemplateData)
      try {
        then()
      } catch (error) {
        call.next(error)
      }
    }
    res.render = take as Response['render']
  }

  /** A page that we cannot render stays as it was, and not live. */
  #viewFor(req: Request, name: string): View | undefined {
    const { dev, logger, views } = this.#needs
    try {
      const view = views.load(name, req.app.get('view engine'))
      if (dev && !this.#checked.has(view)) {
        this.#checked.add(view)
        for (const file of view.files) dev.templates.addFile(file)
        for (const { file, line, message } of checkView(view)) dev.advise(`${file}:${line}: ${message}`)
      }
      return view
    } catch (err) {
      if (!(err instanceof TemplateError)) throw err
      if (this.#refused.size < 100 && !this.#refused.has(err.message)) {
        this.#refused.add(err.message)
        logger.warn({ err, view: name }, "A view under fir.live() is left to the app's own engine, and is not live.")
      }
      return undefined
    }
  }
}

function adoptParams(call: Call): void | PromiseLike<void> {
  call.adopt(call.view, call.next)
  return call.open()
}

/** A redirect back to the page that posted needs no second trip: the reply brings its difference. */
function follow(call: Call, location: string): void {
  const { req, res } = call
  const envelope = readEnvelope(readJsonHeader(req, HEADER.event))
  const address = withPrefix(req, location)
  call.status = envelope ? undefined : res.statusCode
  res.statusCode = 200
  for (const name of ['Location', 'Content-Length', 'Content-Type', 'Content-Encoding']) res.removeHeader(name)
  if (!envelope) call.redirect = address
  else {
    const base = `${req.protocol}://${req.headers.host}`
    const target = URL.canParse(address, base + call.path) ? new URL(address, base + call.path).href : address
    const local = target.startsWith(`${base}/`) && !target.startsWith(`${base}//`) ? target.slice(base.length) : target
    if (local !== envelope.sender?.url) call.redirect = local
  }
}

/** Keeps a redirect from leaving, however it was written, and then gives the response back as it was. */
function holdRedirect(res: Response, then: (location: string) => void): void {
  const { writeHead, write, end } = res
  const held = () => (res.headersSent ? undefined : redirectOf(res))
  onHeaders(res, () => held() === undefined)
  res.write = ((...values: Parameters<Response['write']>) => held() !== undefined || write.apply(res, values)) as never
  res.end = ((...values: Parameters<Response['end']>) => {
    const location = held()
    if (location === undefined) return end.apply(res, values)
    Object.assign(res, { writeHead, write, end })
    then(location)
    return res
  }) as never
}
