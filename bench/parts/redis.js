import { startRedis } from '../harness/redis.js'
import { costOf } from '../harness/rounds.js'
import { duration, number } from '../report/tables.js'
import { broadcastTable, broadcastTo } from './broadcast.js'
import { EVENT, eventTable } from './event.js'

/** Each time on a new Redis: on a used one, nodes would find that the last ones had died, and reconnect their pages. */
async function measure(run, work) {
  const server = await startRedis()
  try {
    const plan = { ...work, systems: ['floor', 'fir', 'fir-redis'], sets: 1, settings: { redis: server } }
    // Here the clock matters too, so the processes may use every core.
    return [await costOf({ ...run, profile: false, pin: false }, plan), server.version]
  } finally {
    await server.stop()
  }
}

export async function redis(run) {
  const [events, version] = await measure(run, EVENT)
  const [broadcasts] = await measure(run, broadcastTo(1000))
  const rate = (system) => number(1e6 / events.median(system, 'elapsed'))
  const delay = (system) => duration(broadcasts.median(system, 'elapsed'))
  return {
    tables: [
      eventTable(events, { 'Events a second': rate }),
      broadcastTable(broadcasts, 1000, { 'Until all have it': delay }),
    ],
    targets: [],
    versions: { Redis: version },
  }
}
