import type { Request } from 'express'
import type { Environment } from 'nunjucks'
import { type RedisOptions, redisSettings } from './channels/redis-settings.ts'
import type { Problem } from './forms/index.ts'
import type { Limits } from './limits.ts'
import type { OnError } from './operations/faults.ts'
import type { Logger } from './operations/logger.ts'

export interface FirOptions {
  /** The folder, or folders, of the app's templates. */
  views: string | string[]
  /**
   * Signs cookies and tokens. The same on every node. Required in production and with `redis`.
   * Of a list, the first signs and all are accepted.
   */
  secret?: string | readonly string[] | undefined
  /**
   * Names who is signed in. Signed actions and private links are then good only for that user in that browser.
   *
   * @example
   * createFir({ views, secret, user: (req) => req.user?.id })
   */
  user?: (req: Request) => string | number | bigint | null | undefined
  /** Defaults to `NODE_ENV !== 'production'`. */
  dev?: boolean | undefined
  /**
   * The app's own Nunjucks environment, or a function that receives a new one, for filters and globals.
   *
   * @example
   * createFir({ views: 'views', nunjucks: nunjucks.configure('views', { express: app }), secret })
   */
  nunjucks?: Environment | ((environment: Environment) => void)
  /** A Redis URL, or ioredis options. With it, any number of nodes act as one. */
  redis?: string | RedisOptions | undefined
  limits?: Partial<Limits>
  /** Other origins whose pages may post and connect, such as `https://www.example.com`. */
  origins?: string[]
  logger?: Logger
  /** `'next'` hands the errors of `onLoad` and handlers to Express's error middleware, in place of `onError` and `errorView`. */
  errors?: 'next' | undefined
  /** Hears every unexpected error, after it has been logged. */
  onError?: OnError
  /** Names this release of the app. Pages of another release load again. */
  version?: string | undefined
  /** Words a validation message for this request. `undefined` keeps the default. */
  translate?: (problem: Problem, req: Request) => string | undefined
  /** The folder that `fir.asset(name)` serves from. */
  assets?: string
  /** The template for error pages. It gets `status`, `title` and `message`. */
  errorView?: string
  /** `false` sends whole pages uncompressed, for a proxy or middleware that must read them. */
  compress?: boolean
}

export function rejectUnknownOptions(caller: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name))
  if (unknown) throw new TypeError(`${caller}: there is no option "${unknown}". The options are ${known.join(', ')}.`)
}

export const MAKE_A_SECRET = 'Make one with: openssl rand -base64 32'

/** Newest first. */
export function secretsOf({ secret }: FirOptions): string[] {
  if (!Array.isArray(secret)) return secret ? [secret as string] : []
  // An unset variable at the head of the list must not quietly put an old secret back in charge.
  const at = secret.findIndex((one) => typeof one !== 'string' || one === '')
  if (at >= 0) throw new TypeError(`createFir: secret[${at}] is empty or not a string. Is its variable set?`)
  return secret
}

/** Short, or a few characters repeated. No check can tell that a secret is strong. */
export const isWeakSecret = (secret: string): boolean => secret.length < 32 || new Set(secret).size < 8

export function checkOptions(options: FirOptions, dev: boolean): void {
  if (!options?.views?.length) throw new TypeError("createFir: name the templates' folder, as in { views: 'views' }.")
  const known =
    'views secret user dev nunjucks redis limits origins logger errors onError version translate assets errorView compress'
  rejectUnknownOptions('createFir', options, known.split(' '))
  if (options.errors !== undefined && options.errors !== 'next')
    throw new TypeError(`createFir: errors is 'next' or left out, not ${JSON.stringify(options.errors)}.`)
  if (options.user !== undefined && typeof options.user !== 'function')
    throw new TypeError('createFir: user must be a function, as in user: (req) => req.user?.id.')
  if (secretsOf(options).length === 0 && (!dev || options.redis)) {
    const why = dev ? 'with redis, since all nodes must share it' : 'in production'
    throw new Error(`createFir: a secret is required ${why}. ${MAKE_A_SECRET}`)
  }
  if (options.redis) redisSettings(options.redis)
}
