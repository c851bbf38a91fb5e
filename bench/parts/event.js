import { costOf } from '../harness/rounds.js'
import { comparison, target } from '../report/tables.js'
import { COMPARED } from '../systems/index.js'

export const EVENT = {
  name: 'event',
  prepare: (rig) => rig.load.call('open', { path: '/counter', count: 50 }),
  work: (rig, count) => rig.load.call('increase', count),
  warm: 30_000,
}

export const eventTable = (samples, more) => comparison('One event, 50 pages', samples, { more })

export async function event(run) {
  const samples = await costOf(run, { ...EVENT, systems: run.pick(COMPARED) })
  return {
    headline: { title: 'CPU for one event', samples, of: 'cpu' },
    tables: [eventTable(samples)],
    targets: [target('`event`: CPU to the floor', samples.ratio('fir', 'cpu'), 1.5)],
  }
}
