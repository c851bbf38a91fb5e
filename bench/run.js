// `npm run bench`. The method is in docs/performance.md.

import { readOptions, USAGE } from './options.js'
import { MAIN, PARTS } from './parts/index.js'
import { build, installPeers } from './prepare.js'
import { describePart, writeDocument } from './report/document.js'
import { describeMachine } from './report/machine.js'
import { targetTable } from './report/tables.js'

/** A part that did not run is `null`. */
function ratioLine(results) {
  const ratio = ({ samples, of, system = 'fir' }) => Number(samples.ratio(system, of).toFixed(3))
  const entries = MAIN.map((name) => [name, results.has(name) ? ratio(results.get(name).headline) : null])
  return JSON.stringify(Object.fromEntries(entries))
}

async function main(run) {
  if (run.help) return console.log(USAGE)
  installPeers()
  if (!run['no-build']) build()
  console.log(describeMachine(run))

  const results = new Map()
  for (const name of run.parts) {
    const started = performance.now()
    console.log(`\n## ${name}`)
    // A part that fails has no figures, but does not cost a long run those of the others.
    try {
      results.set(name, await PARTS[name](run))
      console.log(`\n${describePart(results.get(name))}\n\n${Math.round((performance.now() - started) / 1000)} s`)
    } catch (error) {
      console.error(error)
      process.exitCode = 1
    }
  }

  const verdicts = targetTable([...results.values()].flatMap(({ targets }) => targets))
  if (results.size > 1 && verdicts) console.log(`\n## All targets\n\n${verdicts}\n`)
  const failed = run.parts.filter((name) => !results.has(name))
  if (failed.length > 0) console.error(`These parts failed: ${failed.join(', ')}.`)
  if (run.write) writeDocument(results, run)
  if (run.json) console.log(ratioLine(results))
}

// Through `exit`, so that Redis is stopped too.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => process.exit(1))

try {
  await main(readOptions(process.argv.slice(2)))
} catch (error) {
  console.error(error.message)
  process.exitCode = 1
}
