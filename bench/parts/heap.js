import { profileHeap } from '../harness/profile.js'
import { withRigs } from '../harness/rig.js'
import { inSets } from '../harness/rounds.js'
import { comparison, kilobytes, target } from '../report/tables.js'
import { COMPARED } from '../systems/index.js'

const PAGES = 5000
/** Open before the first reading, so that compiled code and caches are not counted as the pages'. */
const FIRST_PAGES = 500

async function heapAfterOpening(rig, path, count) {
  await rig.server.call('settle', await rig.load.call('open', { path, count }))
  return rig.server.call('heap')
}

const measure = (systems, sets, path) =>
  inSets({ systems, sets }, async (rigs, samples) => {
    for (const rig of rigs) {
      const before = await heapAfterOpening(rig, path, FIRST_PAGES)
      samples.add(rig.name, { bytes: ((await heapAfterOpening(rig, path, PAGES)) - before) / PAGES })
      await rig.stop()
    }
  })

const heapTable = (title, samples) =>
  comparison(title, samples, { of: 'bytes', heading: 'Heap a page', format: kilobytes })

/** With few pages, since a snapshot is slow. */
async function profile(rigs) {
  for (const rig of rigs) {
    await heapAfterOpening(rig, '/counter', FIRST_PAGES)
    await profileHeap(rig, FIRST_PAGES, (count) => heapAfterOpening(rig, '/counter', count))
  }
}

export async function heap(run) {
  // This figure hardly varies, whatever else is running.
  const samples = await measure(run.pick(COMPARED), run.quick ? 1 : Math.min(run.sets, 2), '/counter')
  const tables = [heapTable('5,000 idle counters', samples)]
  if (!run.quick) {
    const systems = run.pick(['floor', 'fir', 'liveview', 'liveview-tuned'])
    tables.push(heapTable('5,000 idle lists of 100 rows', await measure(systems, 1, '/shared')))
  }
  if (run.profile) await withRigs(['floor', 'fir'], {}, profile)
  return {
    headline: { title: 'Heap for each idle page', samples, of: 'bytes' },
    tables,
    targets: [target('`heap`: bytes a page to the floor', samples.ratio('fir', 'bytes'), 1.35)],
  }
}
