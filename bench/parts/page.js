import { costOf } from '../harness/rounds.js'
import { comparison, target } from '../report/tables.js'

const CASES = [
  { name: 'page-list', title: '100 rows', path: '/list', returning: true },
  { name: 'page-counter', title: 'A counter', path: '/counter', returning: true },
  { name: 'page-first', title: 'A counter, first visit', path: '/counter', returning: false },
]

export async function page(run) {
  const tables = []
  const targets = []
  for (const { name, title, ...visit } of CASES) {
    const samples = await costOf(run, {
      name,
      systems: run.pick(['express', 'fir']),
      base: 'express',
      sets: 1,
      work: (rig, count) => rig.load.call('visit', { ...visit, count }),
      warm: 10_000,
    })
    tables.push(comparison(title, samples))
    targets.push(target(`\`page\` (${title.toLowerCase()}): CPU to plain Express`, samples.ratio('fir', 'cpu'), 1.2))
  }
  return { tables, targets }
}
