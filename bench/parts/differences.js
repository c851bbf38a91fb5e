import { withRigs } from '../harness/rig.js'
import { costOf } from '../harness/rounds.js'
import { comparison, duration, kilobytes, number, table, target } from '../report/tables.js'

const ROWS = 200
const VIEWERS = 500
const PAIR = { systems: ['listeners', 'differences'], base: 'listeners' }

/** `path` decides whether the pages each have rows of their own, or share them. */
async function measure(run, { name, path, pages, rows = ROWS, ...plan }) {
  const bytes = {}
  const shared = path === '/shared'
  const samples = await costOf(run, {
    ...PAIR,
    name: `${name}-${rows}-${pages}`,
    settings: { rows },
    prepare: (rig) => rig.load.call('open', { path, count: pages }),
    work: (rig, count) => rig.load.call(shared ? 'broadcast' : 'rename', count),
    async finish(rig) {
      bytes[rig.name] = await rig.load.call('weighRow', shared)
    },
    warm: shared ? 15_000 / pages : 10_000,
    ...plan,
  })
  const more = { 'Bytes for a page': (system) => number(bytes[system].received) }
  if (shared) more['CPU a page'] = (system) => duration(samples.median(system, 'cpu') / pages)
  const title = `One row of ${number(rows)}${shared ? `, to ${number(pages)} viewers` : ''}`
  return {
    samples,
    cpu: samples.median('differences', 'cpu'),
    table: comparison(title, samples, { more }),
    targets: (limit) => [
      target(`\`${name}\`: CPU to listeners`, samples.ratio('differences', 'cpu'), limit),
      target(`\`${name}\`: bytes for a page`, bytes.differences.received, bytes.differences.html + 200, number),
    ],
  }
}

const result = ({ samples }, tables, targets) => ({
  headline: { samples, of: 'cpu', system: 'differences' },
  tables,
  targets,
})

export async function change(run) {
  const usual = await measure(run, { name: 'change', path: '/list', pages: 20 })
  if (run.quick) return result(usual, [usual.table], usual.targets(2.5))
  const large = await measure(run, { name: 'change', path: '/list', pages: 20, rows: ROWS * 10, sets: 1 })
  const growth = target('`change` is linear: CPU a row at 2,000 to that at 200', large.cpu / 10 / usual.cpu, 1.5)
  return result(usual, [usual.table, large.table], [...usual.targets(2.5), growth])
}

/** The heap that each further viewer takes, once some changes have reached them all. */
const heapOfViewer = (settings) =>
  withRigs(['differences'], { rows: ROWS, ...settings }, async ([rig]) => {
    const heapWith = async (count) => {
      await rig.server.call('settle', await rig.load.call('open', { path: '/shared', count }))
      await rig.load.call('broadcast', 2)
      return rig.server.call('heap')
    }
    const before = await heapWith(100)
    return ((await heapWith(VIEWERS)) - before) / VIEWERS
  })

export async function viewers(run) {
  const usual = await measure(run, { name: 'viewers', path: '/shared', pages: VIEWERS })
  if (run.quick) return result(usual, [usual.table], usual.targets(9))
  const large = await measure(run, { name: 'viewers', path: '/shared', pages: VIEWERS * 10, sets: 1, rounds: 5 })
  const [kept, none] = [await heapOfViewer({}), await heapOfViewer({ renderCache: 1 })]
  return result(
    usual,
    [
      usual.table,
      large.table,
      table(
        ['Heap for a viewer', 'With its last render', 'With no cache'],
        [['200 rows', kilobytes(kept), kilobytes(none)]],
      ),
    ],
    [
      ...usual.targets(9),
      target('`viewers` is linear: CPU a page at 5,000 to that at 500', large.cpu / 10 / usual.cpu, 1.5),
      target("`viewers`: heap for a page's last render", kept - none, 8000, kilobytes),
    ],
  )
}
