import type { Server as HttpServer } from 'node:http'
import type { Server as HttpsServer } from 'node:https'
import type { TSchema } from '@sinclair/typebox'
import type { RequestHandler } from 'express'
import { recheckVisitor } from './access/identity.ts'
import { Core } from './core.ts'
import { Metrics } from './operations/metrics.ts'
import type { FirOptions } from './options.ts'
import { type AnyRouteOptions, RouteDefinition } from './routes/definition.ts'
import { routeUrl } from './routes/links.ts'
import { publish } from './routes/push.ts'
import type { LinkValues, Route, RouteOptions } from './routes/types.ts'
import { handleRequest } from './transports/handler.ts'
import { createMiddleware } from './transports/middleware.ts'
import { SocketServer } from './transports/socket-server.ts'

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
  /** Starts the socket on this server, and returns the server. Without it, events go by `fetch`. */
  attach<Server extends HttpServer | HttpsServer>(server: Server): Server
  /** Refreshes every page, on any route and node, whose `onLoad` called `ctx.watch(topic)`. */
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
  const core = new Core(options)
  let sockets: SocketServer | undefined
  let closing: Promise<void> | undefined

  return {
    middleware: () => createMiddleware(core),

    route(routeOptions) {
      const route = new RouteDefinition(core, routeOptions as AnyRouteOptions)
      const handler: RequestHandler = (req, res, next) => handleRequest(route, req, res, next)
      const members: Pick<Route, 'publish' | 'url'> = {
        publish: (name, data, target) => publish(route, name, data, target),
        url: (values) => routeUrl(route, values),
      }
      return Object.assign(handler, members) as Route<never>
    },

    attach(server) {
      if (typeof (server as Partial<HttpServer> | undefined)?.closeAllConnections !== 'function') {
        throw new TypeError('fir.attach: pass the HTTP server, not the app, as in fir.attach(app.listen(3000)).')
      }
      if (sockets)
        throw new Error('fir.attach: this fir is attached already. Each server needs a createFir() of its own.')
      sockets = new SocketServer(core, server)
      return server
    },

    touch(topic) {
      if (core.phase !== 'closed') core.touches.add(String(topic))
    },

    disconnect: (visitor) => recheckVisitor(core, String(visitor), { replaced: [] }),

    health: () => (_req, res) => void res.set('Cache-Control', 'no-store').json({ status: 'ok' }),

    ready: () => (_req, res) => {
      // A node that has lost Redis still answers events, and so would all the others, so it stays in service.
      const status = core.phase !== 'open' ? 'closing' : core.bus.state === 'starting' ? 'starting' : 'ready'
      const redis = options.redis ? core.bus.state : undefined
      res
        .status(status === 'ready' ? 200 : 503)
        .set('Cache-Control', 'no-store')
        .json({ status, redis })
    },

    metrics() {
      core.metrics ??= new Metrics(core.hub, options.redis ? core.bus : undefined)
      return core.metrics.handler
    },

    close() {
      closing ??= close(core, sockets)
      return closing
    },
  }
}

async function close(core: Core, sockets: SocketServer | undefined): Promise<void> {
  core.phase = 'closing'
  const deadline = Date.now() + core.limits.closeTimeout
  await core.running.drain(deadline)
  await sockets?.close()
  // Pages that leave may set off work of their own, and events still come by HTTP.
  const unfinished = await core.running.drain(deadline)
  if (unfinished > 0) core.logger.warn({ unfinished }, 'Closing with events still running. See limits.closeTimeout.')
  core.phase = 'closed'
  core.dev?.close()
  await core.touches.close()
  await core.bus.close()
  core.rate.close()
  core.hub.replacedCookies.clear()
}
