import type { Request } from 'express'
import type { Environment } from 'nunjucks'
import type { Problem } from './forms/index.ts'
import type { Limits } from './limits.ts'
import type { Logger } from './operations/logger.ts'

/** Where an unexpected error happened. `req` is absent for `route.publish`. */
export interface ErrorSource {
  route: string
  event?: string | undefined
  req?: Request | undefined
}

export interface FirOptions {
  /** The folder, or folders, of the app's templates. */
  views: string | string[]
  /** Signs cookies and tokens. The same on every node. Required in production and with `redis`. */
  secret?: string | undefined
  /** Defaults to `NODE_ENV !== 'production'`. */
  dev?: boolean | undefined
  /** Receives the Nunjucks environment, for filters and globals. */
  nunjucks?: (environment: Environment) => void
  /** A Redis URL. With it, any number of nodes act as one. */
  redis?: string | undefined
  limits?: Partial<Limits>
  /** Other origins whose pages may post and connect, such as `https://www.example.com`. */
  origins?: string[]
  logger?: Logger
  /** Hears every unexpected error, after it has been logged. */
  onError?: (error: unknown, source: ErrorSource) => unknown
  /** Names this release of the app. Pages of another release load again. */
  version?: string | undefined
  /** Words a validation message for this request. `undefined` keeps the default. */
  translate?: (problem: Problem, req: Request) => string | undefined
  /** The folder that `fir.asset(name)` serves from. */
  assets?: string
  /** The template for error pages. It gets `status`, `title` and `message`. */
  errorView?: string
}

export function rejectUnknownOptions(caller: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name))
  if (unknown) throw new TypeError(`${caller}: there is no option "${unknown}". The options are ${known.join(', ')}.`)
}

export function checkOptions(options: FirOptions, dev: boolean): void {
  if (!options?.views?.length) throw new TypeError("createFir: name the templates' folder, as in { views: 'views' }.")
  const known = 'views secret dev nunjucks redis limits origins logger onError version translate assets errorView'
  rejectUnknownOptions('createFir', options, known.split(' '))
  if (!options.secret && (!dev || options.redis)) {
    const why = dev ? 'with redis, since all nodes must share it' : 'in production'
    throw new Error(`createFir: a secret is required ${why}. Make one with: openssl rand -base64 32`)
  }
  if (options.redis && !/^rediss?:\/\//.test(options.redis)) {
    throw new TypeError('createFir: redis must be a URL such as "redis://127.0.0.1:6379".')
  }
}
