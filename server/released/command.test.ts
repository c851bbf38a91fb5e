import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import manifest from '../../package.json' with { type: 'json' }
import { folderWith } from '../../support/fixtures/released-site.ts'

/** The built command, as npm links it. */
const PROGRAM = fileURLToPath(new URL(`../../${manifest.bin.fir}`, import.meta.url))

function start(cwd, ...args) {
  const child = spawn(process.execPath, [PROGRAM, ...args], { cwd })
  onTestFinished(() => void child.kill('SIGKILL'))
  const running = { child, output: '', code: once(child, 'close').then(([code]) => code) }
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (running.output += chunk))
  return running
}

async function fir(...args) {
  const running = start(...args)
  return { code: await running.code, output: running.output }
}

test.each([
  [['--version'], 0, manifest.version],
  [['--help'], 0, 'fir serve'],
  [['serve', '--help'], 0, '--allow-exec'],
  [['serve', '--no-such-flag'], 2, '--no-such-flag'],
  [['check'], 0, 'views'],
  [['check', 'broken'], 1, 'page.njk'],
  [['check', 'notes.md'], 0, 'notes.md'],
])('fir %j exits with %d', async (args, code, text) => {
  const folder = folderWith({ 'views/page.njk': '<p></p>', 'broken/page.njk': '{% if %}', 'notes.md': '# Notes' })
  expect(await fir(folder, ...args)).toEqual({ code, output: expect.stringContaining(text) })
})

test.each([
  [['new', 'app'], 'app/package.json'],
  [['new', '--markdown', 'app'], 'app/index.md'],
])('fir %j writes %s', async (args, written) => {
  const folder = folderWith()
  expect(await fir(folder, ...args)).toMatchObject({ code: 0 })
  expect(existsSync(join(folder, written))).toBe(true)
})

test('fir serve takes each flag, and ends cleanly on a signal', async () => {
  const flags = ['--port', '0', '--host', '127.0.0.1', '--allow-exec']
  const running = start(folderWith({ 'notes.md': '# Ferns' }), 'serve', 'notes.md', ...flags)
  const address = /http:\/\/127\.0\.0\.1:\d+/
  await expect.poll(() => running.output, { timeout: 25_000 }).toMatch(address)
  expect(await (await fetch(address.exec(running.output)[0])).text()).toContain('Ferns')
  running.child.kill('SIGTERM')
  expect(await running.code).toBe(0)
})
