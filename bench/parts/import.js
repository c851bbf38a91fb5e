import { execFileSync } from 'node:child_process'
import { Samples } from '../harness/samples.js'
import { duration, figure, table, target, times } from '../report/tables.js'

const NAMES = ['express', 'express-fir']

/** Microseconds by the clock, in a new process. */
function timeImport(name) {
  const script = `const start = performance.now(); await import('${name}'); console.log(performance.now() - start)`
  return (
    1000 *
    Number(
      execFileSync(process.execPath, ['--input-type=module', '-e', script], { cwd: `${import.meta.dirname}/../..` }),
    )
  )
}

export function importing(run) {
  const samples = new Samples('express')
  for (let round = 0; round < run.rounds; round++)
    for (const name of NAMES) samples.add(name, { time: timeImport(name) })
  const row = (name) => [
    name,
    figure(samples.values(name, 'time'), duration),
    figure(samples.ratios(name, 'time'), times),
  ]
  return {
    tables: [table(['Importing', 'Time', 'Ratio'], NAMES.map(row))],
    targets: [target('`import`: time to Express', samples.ratio('express-fir', 'time'), 1.5)],
  }
}
