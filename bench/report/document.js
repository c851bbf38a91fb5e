import { readFileSync, writeFileSync } from 'node:fs'
import { HEADLINES } from '../parts/index.js'
import { chart } from './chart.js'
import { describeMachine } from './machine.js'
import { targetTable } from './tables.js'

const DOCUMENT = new URL('../../docs/performance.md', import.meta.url)
const CHART = new URL('../../docs/performance.svg', import.meta.url)

/** A part's tables and verdicts. */
export function describePart({ tables, targets, versions = {} }) {
  const tools = Object.entries(versions).map(([name, version]) => `With ${name} ${version}.`)
  return [...tables, targetTable(targets), ...tools].filter(Boolean).join('\n\n')
}

function replaceSection(text, name, content) {
  const section = new RegExp(`(<!-- bench:${name} -->).*?(<!-- /bench:${name} -->)`, 's')
  if (!section.test(text)) throw new Error(`docs/performance.md lacks the markers for bench:${name}. Put them back.`)
  return text.replace(section, (_all, opening, closing) => `${opening}\n\n${content}\n\n${closing}`)
}

/** Rewrites the sections of the parts that ran. The summary and its chart need all the headline parts. */
export function writeDocument(results, run) {
  let text = readFileSync(DOCUMENT, 'utf8')
  for (const [name, result] of results) text = replaceSection(text, name, describePart(result))
  const main = HEADLINES.map((name) => results.get(name))
  if (main.every(Boolean)) {
    const summary = [
      '![Server cost of each system as a multiple of bare socket.io. The tables below hold the same figures.](performance.svg)',
      `Measured with \`${run.command}\` on: ${describeMachine(run)}`,
    ]
    text = replaceSection(text, 'summary', summary.join('\n\n'))
    writeFileSync(CHART, chart(main.map(({ headline }) => headline)))
  }
  writeFileSync(DOCUMENT, text)
}
