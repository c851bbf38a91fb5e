import { createRequire } from 'node:module'
import type { Redis } from 'ioredis'
import { afterListening, PATIENCE } from './redis-patience.ts'
import type { RedisSettings } from './redis-settings.ts'

/** A connection that comes back by itself, and sends each command at once or not at all. */
export function connect(settings: RedisSettings, onFailure: (cause: unknown) => void): Redis {
  // ioredis would put the prefix before keys, but not before channels.
  const { keyPrefix: _, connectTimeout = 10_000, ...options } = settings
  const redis = new (loadClient())({
    // The bus's greeting proves more, and needs no right to INFO.
    enableReadyCheck: false,
    ...options,
    // A message that is sent late, or twice, would break the order. A new epoch stands in for it.
    enableOfflineQueue: false,
    autoResendUnfulfilledCommands: false,
    autoResubscribe: false,
    maxRetriesPerRequest: 0,
    maintNotifications: 'disabled',
    // Its timers take a busy process for a silent server.
    connectTimeout: 0,
    disconnectTimeout: 100,
    retryStrategy: (attempt: number) => Math.min(attempt * 100, 1000),
  })

  let cancel = () => {}
  function allow(time: number): void {
    cancel()
    if (time === 0) return
    cancel = afterListening(time, () => {
      onFailure(`No connection within ${time} ms`)
      redis.disconnect(true)
    })
  }
  redis.on('connecting', () => allow(connectTimeout))
  redis.on('connect', () => allow(PATIENCE))
  for (const settled of ['ready', 'close', 'end']) redis.on(settled, () => cancel())
  redis.on('error', onFailure)
  redis.on('close', () => onFailure('The connection closed'))
  return redis
}

/** Redis was reached, and said no. */
export const isRefusal = (cause: unknown): cause is Error => cause instanceof Error && cause.name === 'ReplyError'

/** For the log. Not the error itself, to which ioredis and Redis add the command: a password, or a page's content. */
export const reasonOf = (cause: unknown): string =>
  isRefusal(cause)
    ? cause.message.replace(/(, with args beginning| script: \w{40}).*/s, '')
    : ((cause as NodeJS.ErrnoException).code ?? String(cause))

function loadClient(): typeof Redis {
  try {
    return (createRequire(import.meta.url)('ioredis') as { Redis: typeof Redis }).Redis
  } catch (cause) {
    throw new Error('createFir: the redis option needs the ioredis package. Run: npm install ioredis', { cause })
  }
}
