import type { Request, Response } from 'express'
import { localUrl } from '../access/origin.ts'
import type { Visitor, Visitors } from '../access/visitors.ts'
import { Refusal } from '../errors.ts'
import { encodeFields, type Field, parseUrlencoded, rawInput } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Logger } from '../operations/logger.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import type { Flash } from '../protocol/wire.ts'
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

/** One getter for every `ctx`, since an object with a getter of its own making is slow in V8. */
const VISITOR = {
  enumerable: true,
  get(this: { [CALL]: Call }): string {
    return this[CALL].nameVisitor()
  },
}

/** One request to a route, by any transport: what it asks for, and what the handlers have said through `ctx` so far. */
export class Call {
  readonly route: RouteDefinition
  readonly req: Request
  readonly res: Response
  readonly visitor: Visitor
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
  readonly #needs: CallNeeds

  constructor(needs: CallNeeds, route: RouteDefinition, req: Request, res: Response, visitor: Visitor) {
    this.#needs = needs
    this.route = route
    this.req = req
    this.res = res
    this.visitor = visitor
    this.epoch = needs.hub.epoch
    this.seq = needs.hub.seq

    const url = req.originalUrl
    const mark = url.indexOf('?')
    const search = mark < 0 ? '' : url.slice(mark + 1)
    const path = mark < 0 ? url : url.slice(0, mark)
    // A proxy may send the whole URL, and a browser would read `//x` as another host.
    this.path = /^\/[^/\\]|^\/$/.test(path) ? path : path.replace(/^(\w+:\/\/[^/]*)?[/\\]*/, '/')
    const { page, event, own } = splitAction(search)
    // On a GET, `event` is the app's own parameter, unless this is the address that a 422 page left behind.
    const isAction = req.method === 'POST' || (event !== undefined && route.events.has(canonicalName(event)))
    this.query = isAction ? page : search
    this.event = isAction ? event : undefined
    this.actionQuery = isAction ? own : ''
    this.ctx = this.#context()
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
    this.channel = this.shared ? this.route.namedChannel(name) : `${this.route.id}\x01${this.visitor.id}${this.path}`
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
      watch: (topic) => void (this.topics.includes(String(topic)) || this.topics.push(String(topic))),
      redirect: (url, options) => this.#redirectTo(String(url), options?.external === true),
      pushQuery: (changes) => this.#changeQuery(changes, true),
      replaceQuery: (changes) => this.#changeQuery(changes, false),
    }
    return Object.defineProperty(ctx, 'visitor', VISITOR) as unknown as Call['ctx']
  }

  #setStatus(code: number): void {
    if (!Number.isInteger(code) || code < 200 || code > 599) {
      throw new RangeError(`ctx.status: ${code} is not an HTTP status from 200 to 599.`)
    }
    this.status = code
  }

  #redirectTo(url: string, external: boolean): void {
    const away = external && /^https?:\/\//i.test(url) && URL.canParse(url) ? new URL(url).href : undefined
    this.redirect = away ?? localUrl(url, this.path, this.req.headers.host)
    if (this.redirect !== undefined) return
    this.redirect = '/'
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
