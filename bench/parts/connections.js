// What it costs for pages that are already loaded to connect.

import { profileServer } from '../harness/profile.js'
import { inSets, inTurns } from '../harness/rounds.js'
import { comparison, duration, figure } from '../report/tables.js'

const SYSTEMS = ['floor', 'fir', 'post', 'liveview-tuned']

/** `lanes` pages connect at a time. Closing them first is not counted. */
async function connectAgain(rig, lanes, restart) {
  await rig.load.call('disconnect')
  await (restart ? rig.restart() : rig.server.call('settle', 0))
  return rig.time(() => rig.load.call('connect', lanes))
}

const openAll = (rigs, count) => Promise.all(rigs.map((rig) => rig.load.call('open', { path: '/counter', count })))

export async function join(run) {
  const pages = 500
  const samples = await inSets({ systems: run.pick([...SYSTEMS, 'fir-session']), sets: 1 }, async (rigs, found) => {
    await openAll(rigs, pages)
    if (run.pin) for (const rig of rigs) rig.pin()
    await inTurns(rigs, 6, (rig) => connectAgain(rig, 50))
    await inTurns(rigs, run.rounds, async (rig) => {
      found.add(rig.name, { cpu: (await connectAgain(rig, 50)).cpu / pages })
    })
    const ours = run.profile && rigs.find((rig) => rig.name === 'fir')
    if (ours) await profileServer('join', ours, () => inTurns([ours], 10, () => connectAgain(ours, 50)))
  })
  return { tables: [comparison('Connect and join', samples)], targets: [] }
}

export async function reconnect(run) {
  const pages = 5000
  const tables = []
  for (const [title, restart] of [
    ['5,000 pages, the same server', false],
    ['5,000 pages, a restarted server', true],
  ]) {
    const samples = await inSets({ systems: run.pick(SYSTEMS), sets: 1 }, async (rigs, found) => {
      await openAll(rigs, pages)
      await inTurns(rigs, Math.min(run.rounds, 3), async (rig) => {
        found.add(rig.name, await connectAgain(rig, pages, restart))
      })
    })
    const more = { 'Until all are back': (system) => figure(samples.values(system, 'elapsed'), duration) }
    tables.push(comparison(title, samples, { more }))
  }
  return { tables, targets: [] }
}
