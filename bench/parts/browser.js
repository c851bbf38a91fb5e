import { launch, openList } from '../harness/chromium.js'
import { withRigs } from '../harness/rig.js'
import { inTurns } from '../harness/rounds.js'
import { Samples } from '../harness/samples.js'
import { duration, figure, number, table, target, times } from '../report/tables.js'
import { checkAgainstBrowser } from '../systems/fir/client.js'

const SIZES = [1000, 10_000]
const CHANGES = ['append', 'replace', 'remove']
const WARM_UP = 10
/** Microseconds. A refresh that takes longer is measured only once. */
const SLOW = 5_000_000

let edits = 0

async function changeRows(tab, rows, count) {
  const found = []
  for (let i = 0; i < count; i++) found.push(await tab.call('changeRows', rows / 2 + ++edits, `Changed ${edits}`))
  return found
}

/** One row has changed on the server, and the page fetches itself and morphs. */
async function refresh(tab, rig) {
  const row = { id: 7, title: `Changed ${++edits}` }
  await rig.server.call('rename', row)
  const before = await tab.cpu()
  await tab.call('refresh', row.id, row.title)
  return { cpu: (await tab.cpu()) - before }
}

function measure(run, chromium, rows) {
  return withRigs(['express', 'fir'], { rows, turbo: true, isolated: true }, async (rigs) => {
    const [, ours] = rigs
    const tabs = new Map()
    for (const rig of rigs) tabs.set(rig, await openList(chromium, rig))

    const changes = new Samples()
    const found = await changeRows(tabs.get(ours), rows, WARM_UP + run.rounds)
    for (const each of found.slice(WARM_UP)) changes.add('fir', each)
    checkAgainstBrowser(await tabs.get(ours).page.evaluate(() => window.bench.sent))

    const refreshes = new Samples('express')
    await inTurns(rigs, Math.min(run.rounds, rows > 1000 ? 3 : 9), async (rig) => {
      if (refreshes.median(rig.name, 'cpu') > SLOW) return
      refreshes.add(rig.name, await refresh(tabs.get(rig), rig))
    })
    for (const tab of tabs.values()) await tab.page.close()

    if (run.profile) {
      const tab = await openList(chromium, ours, true)
      await tab.profile(`browser-rows-${rows}`, () => changeRows(tab, rows, 10))
      await tab.profile(`browser-refresh-${rows}`, () => refresh(tab, ours))
      await tab.page.close()
    }
    return { rows, changes, refreshes }
  })
}

const milliseconds = (value) => `${number(value)} ms`

export async function browser(run) {
  const chromium = await launch()
  const results = []
  try {
    for (const rows of SIZES) results.push(await measure(run, chromium, rows))
  } finally {
    await chromium.close()
  }
  const [small, large] = results.map(({ changes }) => CHANGES.map((change) => changes.median('fir', change)))
  const growth = Math.max(...large.map((time, i) => time / small[i]))
  const changeRow = ({ rows, changes }) => [
    `${number(rows)} rows`,
    ...CHANGES.map((change) => figure(changes.values('fir', change), milliseconds)),
  ]
  const refreshRow = ({ rows, refreshes }) => [
    `${number(rows)} rows`,
    ...['fir', 'express'].map((system) => figure(refreshes.values(system, 'cpu'), duration)),
    figure(refreshes.ratios('fir', 'cpu'), times),
  ]
  return {
    tables: [
      table(['Script for one row', 'Append', 'Replace', 'Remove'], results.map(changeRow)),
      table(['Main thread for a refresh', 'express-fir', 'Turbo', 'Ratio'], results.map(refreshRow)),
    ],
    targets: [
      ...CHANGES.map((change, i) => target(`\`browser\`: ${change} a row of 1,000`, small[i], 4, milliseconds)),
      target('`browser`: the worst growth in a list ten times as long', growth, 3),
    ],
    versions: { Chromium: chromium.version() },
  }
}
