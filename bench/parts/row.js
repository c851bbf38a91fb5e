import { costOf } from '../harness/rounds.js'
import { comparison, number, target } from '../report/tables.js'
import { COMPARED } from '../systems/index.js'

const MAIN = 1000

async function measure(run, rows) {
  const bytes = {}
  const samples = await costOf(run, {
    name: `row-${rows}`,
    // A session costs the same in any size of list.
    systems: run.pick(COMPARED.filter((name) => rows === MAIN || !name.endsWith('-session'))),
    settings: { rows },
    sets: rows === MAIN ? run.sets : 1,
    prepare: (rig) => rig.load.call('open', { path: '/list', count: 50 }),
    work: (rig, count) => rig.load.call('rename', count),
    async finish(rig) {
      bytes[rig.name] = await rig.load.call('weigh')
    },
    warm: 30_000,
  })
  const beyond = (system) => (bytes[system] ? bytes[system].received - bytes[system].html : Number.NaN)
  const more = {
    'Bytes up': (system) => number(bytes[system].sent),
    'Bytes down': (system) => number(bytes[system].received),
    'Beyond the HTML': (system) => number(beyond(system)),
  }
  return { rows, samples, beyond: beyond('fir'), table: comparison(`One row of ${number(rows)}`, samples, { more }) }
}

export async function row(run) {
  const results = []
  for (const rows of run.quick ? [MAIN] : [100, MAIN, 10_000]) results.push(await measure(run, rows))
  const { samples } = results.find(({ rows }) => rows === MAIN)
  const beyond = Math.max(...results.map((result) => result.beyond))
  return {
    headline: { title: 'CPU to change one row of 1,000', samples, of: 'cpu' },
    tables: results.map(({ table }) => table),
    targets: [
      ...results.map((result) =>
        target(`\`row\` of ${number(result.rows)}: CPU to the floor`, result.samples.ratio('fir', 'cpu'), 1.7),
      ),
      target('`row`: bytes beyond the HTML', beyond, 100, number),
    ],
  }
}
