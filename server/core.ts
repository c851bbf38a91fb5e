import { createHash } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { join, resolve } from 'node:path'
import type { Application, Request } from 'express'
import { Keys, randomId } from './access/keys.ts'
import { resolveOrigins } from './access/origin.ts'
import { RateLimit } from './access/rate.ts'
import { Visitors } from './access/visitors.ts'
import { Bundles } from './assets/bundles.ts'
import { Fingerprints } from './assets/fingerprints.ts'
import type { Bus } from './channels/bus.ts'
import { Hub } from './channels/hub.ts'
import { MemoryBus } from './channels/memory-bus.ts'
import { RedisBus } from './channels/redis-bus.ts'
import { Touches } from './channels/touches.ts'
import { type Limits, resolveLimits } from './limits.ts'
import { Development, TEMPLATES_TOPIC } from './operations/development.ts'
import { consoleLogger, type Logger } from './operations/logger.ts'
import type { Metrics } from './operations/metrics.ts'
import { Running } from './operations/running.ts'
import { checkOptions, type ErrorSource, type FirOptions } from './options.ts'
import { PACKAGE_ROOT } from './package-root.ts'
import { ENDPOINTS } from './protocol/wire.ts'
import { helpers } from './rendering/helpers.ts'
import type { RouteDefinition } from './routes/definition.ts'
import { Views } from './templates/index.ts'

/** What the parts of one `createFir()` share. */
export class Core {
  readonly options: FirOptions
  readonly limits: Limits
  readonly logger: Logger
  readonly origins: ReadonlySet<string>
  readonly keys: Keys
  readonly visitors: Visitors
  readonly flashCookie: string
  readonly rate: RateLimit
  readonly bundles = new Bundles()
  readonly assets: Fingerprints | undefined
  /** The app's version and the browser bundle's. */
  readonly version: string
  readonly views: Views
  readonly dev: Development | undefined
  readonly hub: Hub
  readonly bus: Bus
  readonly touches: Touches
  readonly running = new Running()
  readonly routes = new Map<string, RouteDefinition>()
  /** Where `fir.middleware()` leaves its mount point on a request. */
  readonly mountKey = Symbol('express-fir mount')
  /** Where `watchIdentity` marks a request. */
  readonly watchKey = Symbol('express-fir identity')
  phase: 'open' | 'closing' | 'closed' = 'open'
  /** Set by `fir.metrics()`. */
  metrics: Metrics | undefined
  /** Set by `fir.attach()`. */
  socketEndpoint: string | undefined
  /** Whether `fir.middleware()` was called. */
  serving = false
  /** From the last page served, for what is rendered outside a request. */
  lastPage: { mount: string | undefined; app: Application } | undefined
  /** Pages were served under several mount points, such as `/:team`, so the last one is not everyone's. */
  mountVaries = false
  /** Goes up when `dev` sees a template change. */
  templatesEdition = 0

  constructor(options: FirOptions) {
    const dev = options?.dev ?? process.env.NODE_ENV !== 'production'
    checkOptions(options, dev)
    const dirs = [options.views].flat().map((dir) => resolve(dir))
    this.options = options
    this.limits = resolveLimits(options.limits)
    this.logger = options.logger ?? consoleLogger(dev && !!process.env.FIR_DEBUG)
    this.origins = resolveOrigins(options.origins)
    this.keys = new Keys(options.secret || randomId())
    // Cookies ignore ports, so each app on a host needs names of its own, which must outlast a restart.
    const app = options.secret
      ? this.keys.digest(['app'])
      : createHash('sha256').update(dirs.join()).digest('base64url')
    this.visitors = new Visitors(this.keys, `fir.${app.slice(0, 6)}.visitor`)
    this.flashCookie = `fir.${app.slice(0, 6)}.flash`
    this.rate = new RateLimit(this.limits.eventRate)
    this.assets = options.assets === undefined ? undefined : new Fingerprints(resolve(options.assets), dev)
    this.version = createHash('sha256').update(`${options.version} ${this.bundles.version}`).digest('hex').slice(0, 10)
    const packageDir = join(PACKAGE_ROOT, 'views')
    this.views = new Views({ dirs, packageDir, globals: { fir: helpers }, configure: options.nunjucks })
    if (options.errorView) this.views.load(options.errorView)
    this.dev = dev ? new Development(this.logger, () => this.#reloadTemplates()) : undefined

    const { logger } = this
    const hub = new Hub(this.version)
    this.hub = hub
    this.bus = options.redis
      ? new RedisBus({ url: options.redis, prefix: `fir:${app}`, hub, logger, serving: () => this.serving })
      : new MemoryBus(hub)
    this.touches = new Touches(this.bus)
  }

  mountOf(req: IncomingMessage): string | undefined {
    return (req as IncomingMessage & Record<symbol, string | undefined>)[this.mountKey]
  }

  notePage(req: Request): void {
    const mount = this.mountOf(req) ?? this.lastPage?.mount
    // Express matches paths in any case.
    if ((this.lastPage?.mount ?? mount)?.toLowerCase() !== mount?.toLowerCase()) this.mountVaries = true
    this.lastPage = { mount, app: req.app }
  }

  /** The path that decides which cookies a socket gets. */
  socketPath(req: IncomingMessage): string {
    return `${this.mountOf(req) ?? this.lastPage?.mount ?? ''}${ENDPOINTS}/`
  }

  /** Never throws, since its callers have turns to end and requests to answer. */
  report(error: unknown, source: ErrorSource): void {
    const failed = (err: unknown) => this.#logError({ err }, 'onError failed')
    this.#logError({ err: error, route: source.route, event: source.event }, 'A route failed')
    try {
      Promise.resolve(this.options.onError?.(error, source)).catch(failed)
    } catch (err) {
      failed(err)
    }
  }

  #logError(fields: object, message: string): void {
    try {
      this.logger.error(fields, message)
    } catch {
      // There is nowhere left to say it.
    }
  }

  #reloadTemplates(): void {
    this.views.invalidate()
    this.templatesEdition++
    this.touches.add(TEMPLATES_TOPIC)
  }
}
