import { spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'

const TOO_NEW = [
  "URL.canParse('/')",
  "document.body.ariaLabel = 'Close'",
  "Object.assign(document.body, { role: 'alert' })",
  'new FormData(document.forms[0], document.body)',
  "'text'.isWellFormed()",
  'requestIdleCallback(() => {})',
  "''.match(/(?<=a)b/)",
  'export const { popover } = document.body',
]
const FINE = ['document.body.showPopover?.()', '// newer-api: a reason', 'AbortSignal.any([])', 'Array.of(1).at(0)']

test('the check of browser APIs names each line that an admitted browser could not run, and no other', () => {
  const folder = mkdtempSync(join(tmpdir(), 'fir-apis-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const file = join(folder, 'sample.ts')
  writeFileSync(file, [...TOO_NEW, ...FINE].join('\n'))
  const { status, stderr } = spawnSync(process.execPath, ['scripts/check-browsers.js', file], { encoding: 'utf8' })
  expect(new Set(stderr.match(/[\w-]+\.ts:\d+/g))).toEqual(new Set(TOO_NEW.map((_, i) => `sample.ts:${i + 1}`)))
  expect(stderr).toContain('URL.canParse needs safari 17, and pages are live from 16.')
  expect(status).toBe(1)
}, 120_000)
