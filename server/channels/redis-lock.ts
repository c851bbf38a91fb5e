import { setTimeout as delay } from 'node:timers/promises'
import type { Redis } from 'ioredis'
import { randomId } from '../access/keys.ts'
import { ACQUIRE, LEASE } from './redis-scripts.ts'

/** How long a dead node's lock outlives it. */
const LEASE_TIME = 5000

/** Gives the function that releases the lock, or `undefined` at the deadline. Rejects if Redis does. */
export async function acquire(redis: Redis, key: string, deadline: number): Promise<(() => void) | undefined> {
  const holder = randomId()
  while (!(await redis.eval(ACQUIRE, 2, key, `${key}:next`, holder, LEASE_TIME))) {
    if (Date.now() > deadline) return undefined
    await delay(5)
  }
  // If this fails, the lease runs out by itself.
  const lease = (time: number) => redis.eval(LEASE, 1, key, holder, time).catch(() => {})
  const renewal = setInterval(lease, LEASE_TIME / 4, LEASE_TIME).unref()
  return () => {
    clearInterval(renewal)
    void lease(0)
  }
}
