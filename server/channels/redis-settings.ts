// The `redis` option, checked at start-up. Nothing here imports ioredis or its types, which an app may not have.

import { isIP } from 'node:net'
import type { ConnectionOptions } from 'node:tls'

/**
 * The ioredis options that say how to reach Redis. The others are refused at start-up.
 *
 * @example
 * createFir({ views, secret, redis: { url: process.env.REDIS_URL, tls: { ca: readFileSync('redis-ca.pem') } } })
 */
export interface RedisOptions {
  /** `redis://` or `rediss://`. The options beside it win. */
  url?: string | undefined
  host?: string | undefined
  port?: number | undefined
  /** A Unix socket, in place of `host` and `port`. */
  path?: string | undefined
  family?: number | undefined
  username?: string | undefined
  password?: string | undefined
  db?: number | undefined
  /** Options for `tls.connect`. `servername` defaults to the host. */
  tls?: ConnectionOptions | boolean | undefined
  /** Goes before the names of keys and of channels. */
  keyPrefix?: string | undefined
  connectTimeout?: number | undefined
  keepAlive?: number | undefined
  noDelay?: boolean | undefined
  connectionName?: string | undefined
  protocol?: 2 | 3 | undefined
  enableReadyCheck?: boolean | undefined
  disableClientInfo?: boolean | undefined
  clientInfoTag?: string | undefined
}

/** With the URL taken apart, and nothing left that is `undefined`. */
export type RedisSettings = {
  [Name in Exclude<keyof RedisOptions, 'url' | 'tls'>]?: NonNullable<RedisOptions[Name]>
} & { tls?: ConnectionOptions }

/** What a value must be, and how to read it. `undefined` refuses it. A URL or the environment gives every value as text. */
type Rule = [wanted: string, read: (value: unknown) => unknown]

const oneOf = (...values: unknown[]): Rule => [
  values.join(' or '),
  (given) => values.find((value) => String(value) === String(given)),
]
const upTo = (most: number): Rule => [
  `a whole number from 0 to ${most}`,
  (given) => (/^\d+$/.test(String(given)) && Number(given) <= most ? Number(given) : undefined),
]
const TEXT: Rule = ['text', (given) => (typeof given === 'string' ? given : undefined)]
const SWITCH = oneOf(true, false)
const NUMBER = upTo(2 ** 31 - 1)

const RULES: Record<keyof RedisSettings, Rule> = {
  host: TEXT,
  port: upTo(65_535),
  path: TEXT,
  family: oneOf(0, 4, 6),
  username: TEXT,
  password: TEXT,
  db: NUMBER,
  tls: ['true, false or options for tls.connect', (given) => (typeof given === 'object' ? given : SWITCH[1](given))],
  keyPrefix: TEXT,
  connectTimeout: NUMBER,
  keepAlive: NUMBER,
  noDelay: SWITCH,
  connectionName: ['printable ASCII with no spaces', (given) => /^[!-~]*$/.exec(String(given))?.[0]],
  protocol: oneOf(2, 3),
  enableReadyCheck: SWITCH,
  disableClientInfo: SWITCH,
  clientInfoTag: TEXT,
}

const REFUSALS: [names: RegExp, why: string][] = [
  [
    /sentinel|^(name|role|natMap|preferredSlaves|failoverDetector|readOnly)$/i,
    'Sentinel, Cluster and replicas are not supported. Name one primary.',
  ],
  [
    /retr(y|ies)|reconnect|resend|resubscribe|queue|timeout|^lazyConnect$|^maint/i,
    'express-fir decides when to connect, wait and retry, so that no update is sent late or twice. Leave it out.',
  ],
]

/** Throws for a setting that would not work, and names it. No error shows a value, which may be a password. */
export function redisSettings(given: string | RedisOptions): RedisSettings {
  if (typeof given !== 'string' && !isPlainObject(given))
    throw refuse('redis must be a URL or ioredis options, not a client.')
  const { url, ...options } = typeof given === 'string' ? { url: given } : given
  const fromUrl = url === undefined ? {} : readAll(parseUrl(url))
  const { tls, ...settings } = { ...fromUrl, ...readAll(options) } as Omit<RedisSettings, 'tls'> &
    Pick<RedisOptions, 'tls'>
  if (!tls && url?.startsWith('rediss:')) throw refuse('redis.tls cannot be false with a rediss:// URL.')
  return tls ? { ...settings, tls: tlsOptions(tls === true ? {} : tls, settings) } : settings
}

const refuse = (message: string) => new TypeError(`createFir: ${message}`)

const isPlainObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !('connect' in value)

function readAll(options: object): Record<string, unknown> {
  const settings: Record<string, unknown> = {}
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || value === null) continue
    if (!Object.hasOwn(RULES, name)) {
      const why = REFUSALS.find(([names]) => names.test(name))?.[1] ?? `It takes url, ${Object.keys(RULES).join(', ')}.`
      throw refuse(`redis cannot take "${name}". ${why}`)
    }
    const [wanted, read] = RULES[name as keyof RedisSettings]
    settings[name] = read(value)
    if (settings[name] === undefined) throw refuse(`redis.${name} must be ${wanted}.`)
  }
  return settings
}

/** As in ioredis, the address itself wins over its query. */
function parseUrl(text: string): Record<string, unknown> {
  if (!/^rediss?:\/\//.test(text)) throw refuse('redis must be a URL such as "redis://127.0.0.1:6379".')
  try {
    const url = new URL(text)
    const parts = {
      host: url.hostname.replace(/^\[|\]$/g, ''),
      port: url.port,
      username: decodeURIComponent(url.username),
      password: decodeURIComponent(url.password),
      db: url.pathname.replace(/^\/|\/$/g, ''),
    }
    const named = Object.entries(parts).filter(([, value]) => value !== '')
    return { tls: url.protocol === 'rediss:', ...Object.fromEntries([...url.searchParams, ...named]) }
  } catch {
    throw refuse('the redis URL cannot be read. Write its password with encodeURIComponent.')
  }
}

function tlsOptions(tls: ConnectionOptions, { host = 'localhost', path }: RedisSettings): ConnectionOptions {
  try {
    // ioredis would meet a bad key only as it connects, and then never try again.
    process.getBuiltinModule('node:tls').createSecureContext(tls)
  } catch (error) {
    throw refuse(`redis.tls cannot be used: ${(error as NodeJS.ErrnoException).code ?? String(error)}`)
  }
  // Gateways pick the service by this name, and Node sends none by itself. An address is not allowed as one.
  const name = tls.host ?? host
  return path || isIP(name) ? tls : { ...tls, servername: tls.servername ?? name }
}
