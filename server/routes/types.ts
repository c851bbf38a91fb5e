import type { Readable } from 'node:stream'
import type { StaticDecode, TSchema } from '@sinclair/typebox'
import type { Request, RequestHandler, Response } from 'express'
import type { RawInput } from '../forms/index.ts'

/** What a template gets. Promises among the values are awaited together. */
export type Data = object

// biome-ignore lint/suspicious/noConfusingVoidType: a handler with nothing to render returns nothing
export type Result = Data | undefined | void | Promise<Data | undefined | void>

export type Key = string | number | bigint

export type RawParams = Record<string, string>

export interface Context<Params = RawParams, Query = RawInput> {
  readonly req: Request
  readonly res: Response
  readonly params: Params
  /** The page's query, in events too. */
  readonly query: Query
  /** A random id for this browser. It outlasts logins and logouts. */
  readonly visitor: string
  /** Shows a message once, in this page or the one it is redirected to. Templates read it with `fir.flash(kind)`. */
  flash(kind: string, text: string): void
  /** Sends the visitor to another page. An address on another site becomes `/`, unless `external` is set. */
  redirect(url: string, options?: { external?: boolean }): void
  /** Sets the HTTP status. After a plain POST, the page is then shown with the handler's data, not redirected to. */
  status(code: number): void
  /**
   * In `onLoad`: watches the topic and gives what `load` does. Pages that are updated for one change share one call, so
   * what `load` reads must depend on the topic alone, and nobody may change the result.
   *
   * @example
   * onLoad: (ctx) => ({ cards: ctx.watch(`board:${ctx.params.id}`, () => store.cards(ctx.params.id)) })
   */
  watch<Value>(topic: string, load: () => Value): Value extends PromiseLike<infer Result> ? Promise<Result> : Value
  /** In `onLoad`: updates this page whenever `fir.touch(topic)` is called. */
  watch(topic: string): void
}

export interface EventContext<Input = RawInput, Params = RawParams, Query = RawInput> extends Context<Params, Query> {
  readonly input: Input
  /** Aims the update at the listeners under this `fir-key`. */
  key(key: Key): void
  /** Reaches the sender alone, as `$event.detail.state`. */
  state(json: unknown): void
  /** Changes these parts of the page's query, as a new history entry. `undefined` removes one. */
  pushQuery(changes: QueryChanges<Query>): void
  /** As `pushQuery`, in place of the present history entry. */
  replaceQuery(changes: QueryChanges<Query>): void
}

export type QueryChanges<Query> = { [Name in keyof Query]?: Query[Name] | undefined }

export interface ConnectContext<Params = RawParams, Query = RawInput>
  extends Pick<Context<Params, Query>, 'req' | 'params' | 'query' | 'visitor'> {
  /** Aborted when the page leaves, disconnects or loses access. */
  readonly signal: AbortSignal
  /** Sends `name:ok`, with its blocks, to this page alone. */
  send(name: string, data?: Data, options?: { key?: Key }): Promise<void>
}

export interface DownloadContext<Params = RawParams, Query = RawInput>
  extends Pick<Context<Params, Query>, 'req' | 'params' | 'query' | 'visitor'> {
  /** The `values` that the template gave to `fir.download`. */
  readonly values: Record<string, unknown>
}

export type DownloadBody =
  string | Uint8Array | Readable | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>

export type Handler<Params = RawParams, Query = RawInput> = (ctx: EventContext<RawInput, Params, Query>) => Result

/** The `ctx` of `event()`. Where it stands in no route, or in one with no schemas, params and query are as they came. */
export type TypedContext<Schema extends TSchema, Params, Query> = EventContext<
  StaticDecode<Schema>,
  unknown extends Params ? RawParams : Params,
  unknown extends Query ? RawInput : Query
>

export interface EventOptions {
  /** `'refresh'` gives each page a difference, whatever its listeners. `false` tells no other page. */
  broadcast?: 'refresh' | false
  /** Accepts only posts to an address from `fir.action(event, values)`, rendered for this visitor or their channel. */
  signed?: boolean
}

/**
 * Handlers that go with a partial, for `{% component "poll.njk" as name %}`. With no type arguments, it suits any route.
 *
 * @example
 * const poll = (id: string): Component => ({ onLoad: () => polls.get(id), onEvent: { close: () => polls.close(id) } })
 * fir.route({ view: 'polls.njk', components: { left: poll('lunch'), right: poll('music') } })
 */
export interface Component<Params = unknown, Query = unknown> {
  onLoad?: (ctx: Context<Params, Query>) => Result
  onEvent?: Record<string, Handler<Params, Query>>
  /** By the name after `as` in the view. A component's own are written `as $self_NAME`. */
  components?: Record<string, Component<Params, Query>>
}

export type Decoded<Schema, Otherwise> = [Schema] extends [TSchema] ? StaticDecode<Schema> : Otherwise

export interface RouteHandlers<Params, Query> extends Component<Params, Query> {
  /** Names who hears this page's events, within the route. `false` is nobody; `undefined`, the visitor's other tabs. */
  channel?: (ctx: Context<Params, Query>) => Channel | Promise<Channel>
  /** Runs when a page's socket has joined. */
  onConnect?: (ctx: ConnectContext<Params, Query>) => unknown
  /** Make the content behind `fir.download(name)`. */
  downloads?: Record<string, (ctx: DownloadContext<Params, Query>) => DownloadBody | Promise<DownloadBody>>
}

export type Channel = Key | false | undefined

export interface RouteOptions<
  Params extends TSchema | undefined = undefined,
  Query extends TSchema | undefined = undefined,
> extends RouteHandlers<NoInfer<Decoded<Params, RawParams>>, NoInfer<Decoded<Query, RawInput>>> {
  /** A template's file name, or a template held in memory. */
  view: string | { name: string; source: string }
  /** The same on every node. Defaults to the view's name without its extension. */
  id?: string
  /** The route's whole public path, such as `/tickets/:id`, for building links. */
  path?: string
  /** A path that does not fit is a 404. */
  params?: Params
  /** A query that does not fit is a 400. */
  query?: Query
  /** A channel's events run one at a time, on all nodes. */
  serial?: boolean
}

export interface LiveOptions {
  /** Names who hears the posts under this middleware. `false` is nobody; `undefined`, the visitor's other tabs. */
  channel?: (ctx: Context) => Channel | Promise<Channel>
  /** The topics whose `fir.touch` updates this page. */
  watch?: (ctx: Context) => Topics | Promise<Topics>
}

type Topics = string | readonly string[] | undefined

/** What `route.url` takes. The part of an address that has no schema may hold any name. */
export type LinkValues<Params, Query> = Decoded<Params, Record<string, unknown>> &
  ([Query] extends [TSchema] ? QueryChanges<StaticDecode<Query>> : Record<string, unknown>)

/** An Express handler, for `app.all` or a Router. */
export interface Route<Link = Record<string, unknown>> extends RequestHandler {
  /**
   * Sends `name:ok`, with its blocks, to a channel. It needs no handler, and a browser cannot call it.
   *
   * @example
   * await orders.publish('shipped', { order }, { channel: order.customerId, key: order.id })
   */
  publish(name: string, data: Data, target: { channel: Key; key?: Key }): Promise<void>
  /**
   * Builds a link from the route's `path`. Values that the path does not name go in the query.
   *
   * @example
   * ticket.url({ id: 7, tab: 'history' }) // '/tickets/7?tab=history'
   */
  url(...values: Record<never, never> extends Link ? [values?: Link] : [values: Link]): string
}
