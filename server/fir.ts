import type { Server as HttpServer } from 'node:http'
import type { Server as HttpsServer } from 'node:https'
import type { TSchema } from '@sinclair/typebox'
import type { RequestHandler } from 'express'
import { NO_PAIRS } from './access/identity.ts'
import type { Gauge } from './operations/metrics.ts'
import type { FirOptions } from './options.ts'
import { assemble } from './parts.ts'
import type { AnyRouteOptions } from './routes/definition.ts'
import { routeUrl } from './routes/links.ts'
import type { LinkValues, LiveOptions, Route, RouteOptions } from './routes/types.ts'
import type { SocketServer } from './sockets/server.ts'

export interface Fir {
  /** Serves the browser bundle under its mount point. Put it before the routes. */
  middleware(): RequestHandler
  /**
   * Makes a page. Its template is compiled and checked now.
   *
   * @example
   * app.all('/', fir.route({ view: 'counter.njk', onLoad: () => ({ count }), onEvent: { add: () => ({ count: ++count }) } }))
   */
  route<Params extends TSchema | undefined = undefined, Query extends TSchema | undefined = undefined>(
    options: RouteOptions<Params, Query>,
  ): Route<LinkValues<Params, Query>>
  /**
   * Makes the app's own routes under a path live. A `res.render` gives a live page, and a POST that redirects updates its
   * channel. Their GETs run again for each update, and so must change nothing.
   *
   * @example
   * app.use('/notes', fir.live({ channel: () => 'team' }))
   */
  live(options?: LiveOptions): RequestHandler
  /** Starts the socket on this server, and returns the server. Without it, events go by `fetch`. */
  attach<Server extends HttpServer | HttpsServer>(server: Server): Server
  /** Updates every page, on any route and node, whose `onLoad` called `ctx.watch(topic)`. */
  touch(topic: string): void
  /** Makes this visitor's pages join again, so that their access is checked again. */
  disconnect(visitor: string): void
  /** A handler that answers 200 as long as the process does. */
  health(): RequestHandler
  /** A handler that answers 503 while this node is starting or closing. */
  ready(): RequestHandler
  /** Starts counting, and returns a handler for Prometheus to scrape. */
  metrics(): RequestHandler
  /** Finishes running events, then lets go of sockets, timers, watchers and Redis. The HTTP server is yours to close. */
  close(): Promise<void>
}

/**
 * @example
 * const fir = createFir({ views: 'views', secret: process.env.FIR_SECRET })
 * app.use(fir.middleware())
 * app.all('/', fir.route({ view: 'home.njk' }))
 * fir.attach(app.listen(3000))
 */
export function createFir(options: FirOptions): Fir {
  const parts = assemble(options)
  const { bus, hub, running } = parts
  let sockets: SocketServer | undefined
  let closing: Promise<void> | undefined

  return {
    middleware: parts.makeMiddleware,

    route(routeOptions) {
      const route = parts.addRoute(routeOptions as AnyRouteOptions)
      const handler: RequestHandler = (req, res, next) => parts.handler.handle(route, req, res, next)
      const members: Pick<Route, 'publish' | 'url'> = {
        publish: (name, data, target) => parts.pushes.publish(route, name, data, target),
        url: (values) => routeUrl(route, values),
      }
      return Object.assign(handler, members) as Route<never>
    },

    live: parts.makeLive,

    attach(server) {
      if (typeof (server as Partial<HttpServer> | undefined)?.closeAllConnections !== 'function') {
        throw new TypeError('fir.attach: pass the HTTP server, not the app, as in fir.attach(app.listen(3000)).')
      }
      if (sockets)
        throw new Error('fir.attach: this fir is attached already. Each server needs a createFir() of its own.')
      sockets = parts.makeSockets(server)
      return server
    },

    touch(topic) {
      if (running.phase !== 'closed') parts.touches.add(String(topic))
    },

    disconnect: (visitor) => parts.identities.recheck({ visitor: String(visitor), cookies: NO_PAIRS }),

    health: () => (_req, res) => void res.set('Cache-Control', 'no-store').json({ status: 'ok' }),

    ready: () => (_req, res) => {
      // A node that has lost Redis still answers events, and so would all the others, so it stays in service.
      const status = running.phase !== 'open' ? 'closing' : bus.state === 'starting' ? 'starting' : 'ready'
      const redis = options.redis ? bus.state : undefined
      res
        .status(status === 'ready' ? 200 : 503)
        .set('Cache-Control', 'no-store')
        .json({ status, redis })
    },

    metrics() {
      const gauges: Gauge[] = [
        ['fir_connections', 'Open sockets', () => [...hub.visitors.members()].length],
        ['fir_channels', 'Channels with a page on this node', () => hub.channels.size],
        ['fir_topics', 'Topics that a page on this node watches', () => hub.topics.size],
        ['fir_render_cache_bytes', "Memory that pages' last renders take", () => parts.cache.bytes],
      ]
      if (options.redis)
        gauges.push(['fir_redis_up', 'Whether this node reaches Redis', () => Number(bus.state === 'up')])
      return parts.metrics.start(gauges)
    },

    close() {
      closing ??= parts.close(sockets)
      return closing
    },
  }
}
