import { setTimeout as delay } from 'node:timers/promises'
import type { Redis } from 'ioredis'
import { randomId } from '../access/keys.ts'
import { isRefusal } from './redis-connection.ts'
import { answered } from './redis-patience.ts'
import { ACQUIRE, LEASE, LEASE_TIME } from './redis-scripts.ts'

const RENEWAL_INTERVAL = 1000

/**
 * Gives the function that releases the lock, or `undefined` at the deadline. Rejects if Redis does. `node` is the
 * channel by which others can tell that this node is alive.
 */
export async function acquire(
  redis: Redis,
  key: string,
  node: string,
  deadline: number,
): Promise<(() => void) | undefined> {
  const holder = `${node} ${randomId()}`
  const lease = (time: number) => redis.eval(LEASE, 1, key, holder, time)

  /** Nobody takes a lock from a live node, so this goes on until Redis has heard it or the lease has run out. */
  function release(triesLeft = LEASE_TIME / RENEWAL_INTERVAL): void {
    lease(0).catch(() => triesLeft > 0 && setTimeout(release, RENEWAL_INTERVAL, triesLeft - 1).unref())
  }

  try {
    while (!(await answered(redis.eval(ACQUIRE, 2, key, `${key}:next`, holder)))) {
      if (Date.now() > deadline) return undefined
      await delay(5)
    }
  } catch (error) {
    // With no answer, the lock may be ours all the same.
    if (!isRefusal(error)) release()
    throw error
  }
  const renewal = setInterval(() => lease(LEASE_TIME).catch(() => {}), RENEWAL_INTERVAL).unref()
  return () => {
    clearInterval(renewal)
    release()
  }
}
