import { startRedis } from '../harness/redis.js'
import { costOf } from '../harness/rounds.js'
import { duration, number } from '../report/tables.js'
import { broadcastTable, broadcastTo } from './broadcast.js'
import { EVENT, eventTable } from './event.js'

export async function redis(run) {
  const server = await startRedis()
  try {
    const plan = { systems: ['floor', 'fir', 'fir-redis'], sets: 1, settings: { redis: server } }
    // Here the clock matters too, so the processes may use every core.
    const free = { ...run, profile: false, pin: false }
    const events = await costOf(free, { ...EVENT, ...plan })
    const broadcasts = await costOf(free, { ...broadcastTo(1000), ...plan })
    return {
      tables: [
        eventTable(events, { 'Events a second': (system) => number(1e6 / events.median(system, 'elapsed')) }),
        broadcastTable(broadcasts, 1000, {
          'Until all have it': (system) => duration(broadcasts.median(system, 'elapsed')),
        }),
      ],
      targets: [],
      versions: { Redis: server.version },
    }
  } finally {
    await server.stop()
  }
}
