// Makes the parts of one `createFir()`, and gives each what it needs.

import { createHash } from 'node:crypto'
import type { Server } from 'node:http'
import { join, resolve } from 'node:path'
import type { RequestHandler } from 'express'
import { CookieTickets } from './access/cookie-tickets.ts'
import { Identities } from './access/identity.ts'
import { Keys } from './access/keys.ts'
import { resolveOrigins } from './access/origin.ts'
import { RateLimit } from './access/rate.ts'
import { cookieName, Visitors } from './access/visitors.ts'
import { Bundles } from './assets/bundles.ts'
import { Fingerprints } from './assets/fingerprints.ts'
import { Mounts } from './assets/mounts.ts'
import type { Bus } from './channels/bus.ts'
import { Hub } from './channels/hub.ts'
import { MemoryBus } from './channels/memory-bus.ts'
import { RedisBus } from './channels/redis-bus.ts'
import { Touches } from './channels/touches.ts'
import { Broadcasts } from './events/broadcasts.ts'
import { Inputs } from './events/input.ts'
import { Pipeline } from './events/pipeline.ts'
import { Pushes } from './events/push.ts'
import { Replies } from './events/replies.ts'
import { resolveLimits } from './limits.ts'
import { Development, TEMPLATES_TOPIC } from './operations/development.ts'
import { Faults } from './operations/faults.ts'
import { consoleLogger } from './operations/logger.ts'
import { Metrics } from './operations/metrics.ts'
import { Running } from './operations/running.ts'
import { checkOptions, type FirOptions, isWeakSecret, MAKE_A_SECRET, secretsOf } from './options.ts'
import { PACKAGE_ROOT } from './package-root.ts'
import { LoneBlocks } from './rendering/blocks.ts'
import { helpers } from './rendering/helpers.ts'
import { Notebook } from './rendering/notes.ts'
import { Pages } from './rendering/page.ts'
import { RenderCache } from './rendering/render-cache.ts'
import { Audiences } from './routes/audience.ts'
import { type AnyRouteOptions, RouteDefinition } from './routes/definition.ts'
import { PrivateLinks } from './routes/private-links.ts'
import { SharedLoads } from './routes/shared-loads.ts'
import { SignedActions } from './routes/signed.ts'
import type { LiveOptions } from './routes/types.ts'
import { Scheduler } from './sockets/scheduler.ts'
import { type SocketNeeds, SocketServer } from './sockets/server.ts'
import { Views } from './templates/index.ts'
import { Doorway } from './transports/doorway.ts'
import { Downloads } from './transports/downloads.ts'
import { FetchEdge } from './transports/fetch.ts'
import { FetchedDifferences } from './transports/fetched-difference.ts'
import { Handler } from './transports/handler.ts'
import { Live } from './transports/live.ts'
import { createMiddleware } from './transports/middleware.ts'
import { PlainEdge } from './transports/plain.ts'
import { Replays } from './transports/replays.ts'
import { Rerenders } from './transports/rerender.ts'

/** What `createFir()` works with. */
interface Parts {
  bus: Bus
  cache: RenderCache
  handler: Handler
  hub: Hub
  identities: Identities
  metrics: Metrics
  pushes: Pushes
  running: Running
  touches: Touches
  addRoute(options: AnyRouteOptions): RouteDefinition
  makeLive(options?: LiveOptions): RequestHandler
  makeMiddleware(): RequestHandler
  makeSockets(server: Server): SocketServer
  close(sockets: SocketServer | undefined): Promise<void>
}

export function assemble(options: FirOptions): Parts {
  const inDev = options?.dev ?? process.env.NODE_ENV !== 'production'
  checkOptions(options, inDev)
  const limits = resolveLimits(options.limits)
  const origins = resolveOrigins(options.origins)
  const viewDirs = [options.views].flat().map((dir) => resolve(dir))

  // Operations
  const logger = options.logger ?? consoleLogger(inDev && !!process.env.FIR_DEBUG)
  const faults = new Faults(logger, options.onError, inDev)
  const metrics = new Metrics()
  const running = new Running()

  // Access
  const secrets = secretsOf(options)
  if (!inDev && secrets.some(isWeakSecret)) {
    logger.warn({}, `The secret is short or repetitive. Whoever guesses it can act as any visitor. ${MAKE_A_SECRET}`)
  }
  const keys = new Keys(secrets)
  // The app's name must outlast a restart, which a random secret does not.
  const issuers = keys.all.map((key) => ({
    key,
    app: secrets.length > 0 ? key.digest(['app']) : createHash('sha256').update(viewDirs.join()).digest('base64url'),
  }))
  // It names the cookies that nodes from before a new secret must know too.
  const oldest = issuers.at(-1)?.app ?? ''
  const visitors = new Visitors(issuers)
  const identities = new Identities(keys, visitors, (recheck) => void bus.publish({ kind: 'recheck', ...recheck }))
  const tickets = new CookieTickets({ identities, keys, origins, visitors })
  const rate = new RateLimit(limits.eventRate)

  // Templates and assets
  const packageDir = join(PACKAGE_ROOT, 'views')
  const views = new Views({ dirs: viewDirs, packageDir, globals: { fir: helpers }, nunjucks: options.nunjucks })
  const { errorView } = options
  if (errorView) views.load(errorView)
  const reloadTemplates = () => {
    views.invalidate()
    touches.add(TEMPLATES_TOPIC)
  }
  const dev = inDev ? new Development(logger, reloadTemplates) : undefined
  const bundles = new Bundles()
  const assets = options.assets === undefined ? undefined : new Fingerprints(resolve(options.assets), inDev)
  const mounts = new Mounts()
  const version = createHash('sha256').update(`${options.version} ${bundles.version}`).digest('hex').slice(0, 10)

  // Channels
  let serving = false
  const hub = new Hub(version, (recheck) => identities.hear(recheck))
  const bus: Bus = options.redis
    ? new RedisBus({
        redis: options.redis,
        names: issuers.map(({ app }) => `fir:${app}`),
        hub,
        logger,
        serving: () => serving,
      })
    : new MemoryBus(hub)
  const broadcasts = new Broadcasts({ bus, faults, version, patience: limits.eventTimeout })
  const touches = new Touches((topics) => broadcasts.touch(topics))

  // Routes, and rendering them
  const routes = new Map<string, RouteDefinition>()
  const forRoutes = { views, viewDirs, limits, dev, routes, passesErrors: options.errors === 'next' }
  function addRoute(routeOptions: AnyRouteOptions, adopted?: true): RouteDefinition {
    const route = new RouteDefinition(forRoutes, routeOptions, adopted)
    routes.set(route.id, route)
    return route
  }
  const audiences = new Audiences(keys, hub, dev ? [TEMPLATES_TOPIC] : [])
  const actions = new SignedActions({ keys, limits, dev, userOf: options.user })
  const links = new PrivateLinks(keys, options.user)
  const addresses = { actions, assets, bundles, links, mounts, routes }
  const notebook = new Notebook(keys, cookieName(oldest, 'flash'))
  const cache = new RenderCache(limits.renderCache)
  const pages = new Pages({
    addresses,
    audiences,
    cache,
    dev,
    errorView,
    faults,
    identities,
    keys,
    limits,
    notebook,
    version,
    views,
  })
  const blocks = new LoneBlocks({ addresses, dev, faults })

  // Events
  const inputs = new Inputs({ actions, dev, keys, limits, translate: options.translate })
  const attempts = { dev, faults, identities, logger, metrics, running }
  const pipeline = new Pipeline({ ...attempts, blocks, broadcasts, bus, inputs, limits })
  const replies = new Replies({ blocks, faults, notebook, pages })
  const pushes = new Pushes({ blocks, broadcasts, faults, running })

  // Differences
  const loads = new SharedLoads(hub)
  const scheduler = new Scheduler(() => loads.clear())
  const rerenders = new Rerenders({ metrics, notebook, pages })
  const differences = new FetchedDifferences({ audiences, cache, faults, keys, rerenders })

  // Transports
  const compress = options.compress !== false
  const plain = new PlainEdge({
    audiences,
    cache,
    compress,
    dev,
    faults,
    metrics,
    mounts,
    notebook,
    pages,
    pipeline,
    version,
  })
  const fetched = new FetchEdge({
    audiences,
    bus,
    compress,
    differences,
    limits,
    pipeline,
    replies,
    scheduler,
    version,
  })
  const doorway = new Doorway(identities, new Replays({ bus, cookie: cookieName(oldest, 'replay'), keys, visitors }))
  const downloads = new Downloads({ bus, links, pages })
  const gate = { faults, hub, identities, limits, metrics, origins, rate, running, visitors }
  const handler = new Handler({ ...gate, dev, downloads, fetched, logger, plain })
  const renders = { cache, compress, loads, rerenders, scheduler }
  const forSockets: SocketNeeds = {
    ...gate,
    ...renders,
    doorway,
    audiences,
    bus,
    keys,
    mounts,
    pipeline,
    pushes,
    replies,
    tickets,
    version,
  }

  return {
    bus,
    cache,
    handler,
    hub,
    identities,
    metrics,
    pushes,
    running,
    touches,

    addRoute,

    makeLive: (live) => new Live({ addRoute, dev, handler, logger, plain, views }, live).middleware,

    makeMiddleware() {
      serving = true
      return createMiddleware({ assets, bundles, dev, doorway, mounts, running })
    },

    makeSockets: (server) => new SocketServer(forSockets, server),

    async close(sockets) {
      // Pages that leave may set off work of their own, and events still come by HTTP.
      const unfinished = await running.close(limits.closeTimeout, () => sockets?.close())
      if (unfinished > 0) logger.warn({ unfinished }, 'Closing with events still running. See limits.closeTimeout.')
      dev?.close()
      await touches.close()
      await bus.close()
      cache.close()
      rate.close()
      identities.close()
    },
  }
}
