import { costOf } from '../harness/rounds.js'
import { comparison, duration, number, target } from '../report/tables.js'
import { COMPARED } from '../systems/index.js'

export const broadcastTo = (pages) => ({
  name: `broadcast-${pages}`,
  prepare: (rig) => rig.load.call('open', { path: '/shared', count: pages }),
  work: (rig, count) => rig.load.call('broadcast', count),
  warm: 30_000 / pages,
})

export function broadcastTable(samples, pages, extra) {
  const more = {
    'CPU a page': (system) => duration(samples.median(system, 'cpu') / pages),
    ...extra,
  }
  return comparison(`One row to ${number(pages)} pages`, samples, { more })
}

export async function broadcast(run) {
  const samples = await costOf(run, { ...broadcastTo(1000), systems: run.pick(COMPARED) })
  const tables = [broadcastTable(samples, 1000)]
  const targets = [target('`broadcast` to 1,000: CPU to the floor', samples.ratio('fir', 'cpu'), 1.2)]
  if (!run.quick) {
    // Plain LiveViewJS renders the list once for each page, which here would take minutes of the run.
    const systems = run.pick(['floor', 'fir', 'post', 'liveview-tuned'])
    const large = await costOf(run, { ...broadcastTo(10_000), systems, sets: 1 })
    const growth = large.median('fir', 'cpu') / 10 / samples.median('fir', 'cpu')
    tables.push(broadcastTable(large, 10_000))
    targets.push(
      target('`broadcast` to 10,000: CPU to the floor', large.ratio('fir', 'cpu'), 1.2),
      target('`broadcast` is linear: CPU a page at 10,000 to that at 1,000', growth, 1.5),
    )
  }
  return { headline: { title: 'CPU to send one row to 1,000 pages', samples, of: 'cpu' }, tables, targets }
}
