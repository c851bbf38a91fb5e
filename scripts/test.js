// Runs both suites, whatever the first one does, and ends with the counts from their own reports.

import { spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'

const require = createRequire(import.meta.url)
const folder = mkdtempSync(join(tmpdir(), 'fir-results-'))
const [unitReport, browserReport] = ['vitest.json', 'playwright.json'].map((name) => join(folder, name))

const SUITES = [
  {
    name: 'Vitest',
    program: join(dirname(require.resolve('vitest/package.json')), 'vitest.mjs'),
    args: ['run', '--reporter=default', '--reporter=json', `--outputFile.json=${unitReport}`],
    report: unitReport,
    count: ({ numPassedTests, numTotalTests }) => ({ passed: numPassedTests, failed: numTotalTests - numPassedTests }),
  },
  {
    name: 'Playwright',
    program: require.resolve('@playwright/test/cli'),
    args: ['test', '--reporter=dot,json'],
    report: browserReport,
    count: ({ stats }) => ({ passed: stats.expected, failed: stats.unexpected + stats.flaky + stats.skipped }),
  },
]

/** A test that did not run has failed. So has a suite that broke outside its tests, which counts as one. */
function run({ name, program, args, report, count }) {
  const env = { ...process.env, PLAYWRIGHT_JSON_OUTPUT_FILE: browserReport }
  const { status } = spawnSync(process.execPath, [program, ...args, ...process.argv.slice(2)], {
    stdio: 'inherit',
    env,
  })
  const { passed = 0, failed = 0 } = existsSync(report) ? count(JSON.parse(readFileSync(report, 'utf8'))) : {}
  return { name, passed, failed: status === 0 ? failed : Math.max(failed, 1) }
}

const results = SUITES.map(run)
rmSync(folder, { recursive: true })

const total = (outcome) => results.reduce((sum, result) => sum + result[outcome], 0)
console.log()
for (const { name, passed, failed } of results) console.log(`${name}: ${passed} of ${passed + failed}`)
console.log(`${total('passed')} passed, ${total('failed')} failed`)
process.exitCode = total('failed') > 0 ? 1 : 0
