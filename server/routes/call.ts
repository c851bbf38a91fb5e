import type { NextFunction, Request, Response } from 'express'
import { localUrl } from '../access/origin.ts'
import { prefixOf, withPrefix } from '../access/prefix.ts'
import type { Visitor, Visitors } from '../access/visitors.ts'
import { Refusal } from '../errors.ts'
import { encodeFields, type Field, parseUrlencoded, rawInput } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Logger } from '../operations/logger.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import type { Flash } from '../protocol/wire.ts'
import type { View } from '../templates/index.ts'
import { isPromise } from './data.ts'
import type { RouteDefinition } from './definition.ts'
import { changeQuery } from './links.ts'
import type { Channel, EventContext } from './types.ts'

/** The path's parameters do not fit the route's schema, so the route is not the one for this address. */
export class NotThisRoute extends Error {}

export interface CallNeeds {
  limits: Limits
  logger: Logger
  visitors: Visitors
  /** Where this node stands in the order of changes. */
  hub: { readonly epoch: string; readonly seq: number }
}

const CALL = Symbol('express-fir call')

type Served = Request & { [CALL]?: Call }

export const callOf = (ctx: object): Call => (ctx as { [CALL]: Call })[CALL]

/** One getter for every `ctx`, since an object with a getter of its own making is slow in V8. */
const VISITOR = {
  enumerable: true,
  get(this: { [CALL]: Call }): string {
    return callOf(this).nameVisitor()
  },
}

/** One request to a route, by any transport: what it asks for, and what the handlers have said through `ctx` so far. */
export class Call {
  readonly route: RouteDefinition
  readonly req: Request
  readonly res: Response
  next: NextFunction
  readonly visitor: Visitor
  readonly posted: boolean
  /** As the browser has it. */
  readonly path: string
  /** The page's query, without the `?`. */
  query: string
  /** From `?event=`, as written. */
  readonly event: string | undefined
  /** What follows `?event=` in the URL. */
  readonly actionQuery: string
  readonly ctx: EventContext & { input: unknown; params: unknown; query: unknown }
  /** Where the order of changes stood before any data was read. */
  readonly epoch: string
  readonly seq: number
  channel: string | undefined
  /** The channel is a named one, which other visitors may hear. */
  shared = false
  readonly topics: string[] = []
  readonly flash: Flash[] = []
  key: string | undefined
  state: unknown
  status: number | undefined
  redirect: string | undefined
  newQuery: { search: string; push: boolean } | undefined
  changedSession = false
  /** No other page is to hear of this event. */
  quiet = false
  /** Lets pages that are rendered for one change share what `ctx.watch` loads. */
  share: ((topic: string, code: string, load: () => unknown) => unknown) | undefined
  readonly #needs: CallNeeds
  #view: View | undefined

  constructor(
    needs: CallNeeds,
    route: RouteDefinition,
    req: Request,
    res: Response,
    next: NextFunction,
    visitor: Visitor,
  ) {
    this.#needs = needs
    this.route = route
    this.req = req
    this.res = res
    this.next = next
    this.visitor = visitor
    this.posted = req.method !== 'GET' && req.method !== 'HEAD'
    ;(req as Served)[CALL] = this
    this.epoch = needs.hub.epoch
    this.seq = needs.hub.seq

    const url = req.originalUrl
    const mark = url.indexOf('?')
    const search = mark < 0 ? '' : url.slice(mark + 1)
    const path = mark < 0 ? url : url.slice(0, mark)
    // A proxy may send the whole URL, and a browser would read `//x` as another host.
    const local = /^\/[^/\\]|^\/$/.test(path) ? path : path.replace(/^(\w+:\/\/[^/]*)?[/\\]*/, '/')
    this.path = prefixOf(req) + local
    const { page, event, own } = splitAction(search)
    // On a GET, `event` is the app's own parameter, unless this is the address that a 422 page left behind.
    const isAction = !route.adopted && (this.posted || (event !== undefined && route.events.has(canonicalName(event))))
    this.query = isAction ? page : search
    this.event = isAction ? event : undefined
    this.actionQuery = isAction ? own : ''
    this.ctx = this.#context()
  }

  get view(): View {
    return this.#view ?? this.route.view
  }

  /** No route further on has taken the request. */
  get isCurrent(): boolean {
    return (this.req as Served)[CALL] === this
  }

  /** The app has answered by itself, or its visitor has gone meanwhile. */
  get isAnswered(): boolean {
    return this.res.headersSent || this.quiet
  }

  /** Under `fir.live()`: takes up the request where the app's own handler has come to. */
  adopt(view: View, next: NextFunction): void {
    this.#view = view
    this.next = next
    this.ctx.params = { ...this.ctx.params, ...this.req.params } as never
    if (!this.posted && this.res.statusCode !== 200) this.status = this.res.statusCode
  }

  /** Decodes the address and finds the channel. */
  open(): void | PromiseLike<void> {
    const { route, ctx } = this
    const { limits } = this.#needs
    if (route.decodeParams) {
      const params = route.decodeParams(encodeFields(this.req.params), limits)
      if ('problems' in params) throw new NotThisRoute()
      ctx.params = params.input as never
    }
    const search = this.actionQuery ? `${this.query}&${this.actionQuery}` : this.query
    const fields: Field[] = search ? parseUrlencoded(search, limits).filter(([name]) => !name.startsWith('fir-')) : []
    if (route.decodeQuery) {
      const query = route.decodeQuery(fields, limits)
      if ('problems' in query) {
        const problems = query.problems.map(({ field, text }) => `${field}: ${text}`)
        throw new Refusal(400, `This address is not valid. ${problems.join('; ')}`)
      }
      ctx.query = query.input as never
    } else if (fields.length > 0) ctx.query = rawInput(fields, limits)

    const channel = route.options.channel?.(ctx)
    return isPromise(channel) ? channel.then((name) => this.#enter(name)) : this.#enter(channel)
  }

  /** The visitor's id, for whatever may keep or show it. The browser gets its cookie, and no shared cache the response. */
  nameVisitor(): string {
    this.#needs.visitors.remember(this.visitor, this.res)
    return this.visitor.id
  }

  #enter(name: Channel): void {
    if (name === false) return
    this.shared = name !== undefined
    const { route, visitor, path } = this
    // An app's own forms seldom post to the path of their page.
    this.channel = this.shared ? route.namedChannel(name) : `${route.id}\x01${visitor.id}${route.adopted ? '' : path}`
  }

  /** Closures, so that handlers may destructure `ctx`. */
  #context(): Call['ctx'] {
    const ctx: Omit<Call['ctx'], 'visitor'> & { [CALL]: Call } = {
      [CALL]: this,
      req: this.req,
      res: this.res,
      params: this.req.params as never,
      query: {},
      input: undefined as never,
      key: (key) => {
        this.key = key === undefined ? undefined : String(key)
      },
      state: (json) => {
        // Now, so that what cannot be sent fails in the handler that made it.
        this.state = JSON.parse(JSON.stringify(json) ?? 'null')
      },
      status: (code) => this.#setStatus(code),
      flash: (kind, text) => void this.flash.push({ kind: String(kind), text: String(text) }),
      watch: (topic: string, load?: () => unknown) => this.#watch(String(topic), load) as never,
      redirect: (url, options) => this.#redirectTo(String(url), options?.external === true),
      pushQuery: (changes) => this.#changeQuery(changes, true),
      replaceQuery: (changes) => this.#changeQuery(changes, false),
    }
    return Object.defineProperty(ctx, 'visitor', VISITOR) as unknown as Call['ctx']
  }

  #watch(topic: string, load: (() => unknown) | undefined): unknown {
    if (!this.topics.includes(topic)) this.topics.push(topic)
    // `topics.forEach(ctx.watch)` gives an index here.
    if (load === undefined || typeof load === 'number') return undefined
    if (typeof load !== 'function')
      throw new TypeError(`ctx.watch: give a function that reads the data, as in ctx.watch('${topic}', () => …).`)
    const read = () => {
      const loaded = load()
      // A query builder runs again for each `then`.
      return isPromise(loaded) ? Promise.resolve(loaded) : loaded
    }
    return this.share ? this.share(topic, `${load.name} ${load}`, read) : read()
  }

  #setStatus(code: number): void {
    if (!Number.isInteger(code) || code < 200 || code > 599) {
      throw new RangeError(`ctx.status: ${code} is not an HTTP status from 200 to 599.`)
    }
    this.status = code
  }

  #redirectTo(url: string, external: boolean): void {
    const away = external && /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url).href : undefined
    const local = away ?? localUrl(url, this.path, this.req.headers.host)
    this.redirect = withPrefix(this.req, local ?? '/')
    if (local !== undefined) return
    const advice = 'ctx.redirect went to / since the address leaves the site. To allow that, pass { external: true }.'
    this.#needs.logger.warn({ route: this.route.id, url }, advice)
  }

  #changeQuery(changes: Record<string, unknown>, push: boolean): void {
    this.newQuery = {
      search: changeQuery(this.newQuery?.search ?? this.query, changes, this.route.options.query),
      push,
    }
  }
}
