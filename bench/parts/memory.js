// Whether memory stays bounded: under one large upload, and under visitors who come and go.

import { withRigs } from '../harness/rig.js'
import { slope } from '../harness/statistics.js'
import { duration, megabytes, number, table, target } from '../report/tables.js'

export function upload() {
  return withRigs(['fir'], {}, async ([rig]) => {
    await rig.load.call('upload', 1)
    await rig.server.call('heap')
    await rig.server.call('watchMemory')
    const { cpu, elapsed } = await rig.time(() => rig.load.call('upload', 1024))
    const growth = await rig.server.call('memoryGrowth')
    const head = ['Upload', 'Peak growth of resident memory', 'Server CPU', 'Time']
    return {
      tables: [table(head, [['1 GB', megabytes(growth), duration(cpu), duration(elapsed)]])],
      targets: [target('`upload` of 1 GB: growth of memory', growth, 50e6, megabytes)],
    }
  })
}

const OPEN_PAGES = 1000
const BATCH = 250
const READINGS = 24
/** Less than the smallest object that a page could leave behind, with the reference that holds it. */
const FLAT = 16
const SECONDS = 150
/** With fewer, what the compiler adds meanwhile would pass for a leak. */
const LEAST_PAGES = 30_000

export function soak() {
  return withRigs(['fir'], {}, async ([rig]) => {
    await rig.load.call('open', { path: '/counter', count: OPEN_PAGES })
    const started = performance.now()
    const readings = []
    let pages = 0
    for (let reading = 1; reading <= READINGS; reading++) {
      do {
        await rig.load.call('churn', BATCH)
        pages += BATCH
      } while (performance.now() - started < (1000 * SECONDS * reading) / READINGS)
      await rig.server.call('settle', OPEN_PAGES)
      readings.push([pages, await rig.server.call('heap'), (performance.now() - started) / 1000])
    }
    if (pages < LEAST_PAGES)
      throw new Error(`Only ${pages} pages came and went, too few to judge. Is the machine busy?`)
    // The first half is for bounded caches to fill.
    const kept = slope(readings.slice(READINGS / 2))
    const rows = readings
      .filter((_, index) => index === 0 || index % 4 === 3)
      .map(([gone, bytes, time]) => [`${Math.round(time)} s`, number(gone), megabytes(bytes)])
    return {
      tables: [table(['Soak', 'Pages come and gone', 'Heap'], rows)],
      targets: [target('`soak` is flat: bytes kept for each page that has gone', kept, FLAT, (n) => n.toFixed(1))],
    }
  })
}
