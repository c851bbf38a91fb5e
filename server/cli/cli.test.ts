import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { PACKAGE_ROOT } from '../package-root.ts'
import { findDependency } from './dependency.ts'
import { run } from './run.ts'

function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fir-cli-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}

async function fir(...args) {
  const [out, err] = ['log', 'error'].map((method) => vi.spyOn(console, method).mockImplementation(() => {}))
  const code = await run(args)
  const result = { code, out: out.mock.calls.join('\n'), err: err.mock.calls.join('\n') }
  vi.restoreAllMocks()
  return result
}

test.each([
  [[], /fir new DIR.*fir check.*fir serve/s],
  [['--help'], /^Usage: fir COMMAND/],
  [['serve', '-h'], /--allow-exec {2}Lets/],
  [['help', 'new'], /^Usage: fir new/],
  [['--version'], /^\d+\.\d+\.\d+$/],
])('fir %j answers', async (args, text) => {
  expect(await fir(...args)).toEqual({ code: 0, out: expect.stringMatching(text), err: '' })
})

test.each([
  [['chekc'], 'Did you mean "check"?'],
  [['new'], 'Name the folder'],
  [['new', 'a', 'b'], 'Give one path'],
  [['new', 'a', '--markdwon'], 'Did you mean "--markdown"?'],
  [['serve', '--port'], '--port needs a value'],
  [['serve', '--port', '80a'], 'not "80a"'],
  [['serve', '--allow-exec=false'], 'takes no value'],
  [['serve', 'no-such.md'], 'no file or folder "no-such.md"'],
  [['check', 'no-such'], 'no file or folder "no-such"'],
  [['check', 'package.json'], 'Name the folder'],
])('fir %j is refused with the reason and the usage', async (args, reason) => {
  const { code, err } = await fir(...args)
  expect(code).toBe(2)
  expect(err).toContain(reason)
  expect(err).toContain('Usage: fir')
})

describe('fir check', () => {
  const check = (markup) => fir('check', folderWith({ 'page.njk': `<html><body>\n${markup}</body></html>` }))

  test.each([
    ['<p x-data @fir:add:ok::itme="$fir.replace()">{% block item %}{% endblock %}</p>', /Did you mean "item"/],
    ['<p x-data @fir:add:okay="$fir.refresh()"></p>', /okay/],
    ['<p @fir:add:ok="$fir.refresh()"></p>', /outside any Alpine scope.*x-data/],
    [`<p x-data="{ name: '{{ name }}' }"></p>`, /\| js/],
    ['<p class={{ kind }}></p>', /quote/],
  ])('exits 1 with the file, the line and the fix: %s', async (markup, fix) => {
    const { code, out } = await check(markup)
    expect(code).toBe(1)
    expect(out).toMatch(/page\.njk:2: error: .*\n1 error, 0 warnings/)
    expect(out).toMatch(fix)
  })

  test('only warns of a control that needs JavaScript', async () => {
    const { code, out } = await check(`<button x-data @click="$fir.emit('add')">Add</button>`)
    expect(code).toBe(0)
    expect(out).toMatch(/page\.njk:2: warning: .*JavaScript.*\n0 errors, 1 warning /)
  })

  test('finds the faults of a Markdown app', async () => {
    const folder = folderWith({ 'app.md': '---\nsources:\n  tasks:\n    type: nonsense\n---\n# Tasks\n' })
    for (const target of [folder, join(folder, 'app.md')]) {
      expect(await fir('check', target)).toMatchObject({ code: 1, out: expect.stringMatching(/app\.md:\d+: error/) })
    }
  })

  test('has nothing to say of the examples', async () => {
    expect((await fir('check', join(PACKAGE_ROOT, 'examples'))).out).toMatch(/^0 errors, 0 warnings/)
  })
})

describe('fir new', () => {
  test('from a checkout, depends on that folder', async () => {
    const app = join(folderWith(), 'deep', 'My App')
    expect((await fir('new', app)).code).toBe(0)
    const manifest = JSON.parse(readFileSync(join(app, 'package.json'), 'utf8'))
    expect(manifest).toMatchObject({ name: 'my-app', dependencies: { 'express-fir': `file:${PACKAGE_ROOT}` } })
    expect(Object.values({ ...manifest.dependencies, ...manifest.devDependencies })).not.toContain('*')
    expect(readFileSync(join(app, '.npmrc'), 'utf8')).toBe('install-links=true\n')
  })

  test.each(['server.ts', 'views'])('writes nothing if the file %s is in the way', async (name) => {
    const folder = folderWith({ [name]: 'mine' })
    expect(await fir('new', folder)).toMatchObject({ code: 1, err: expect.stringContaining(join(folder, name)) })
    expect(readdirSync(folder)).toEqual([name])
    expect(readFileSync(join(folder, name), 'utf8')).toBe('mine')
  })

  test.each([[[]], [['--markdown']]])('%j writes, beside other files, an app that checks clean', async (flags) => {
    const folder = folderWith({ 'notes.txt': 'mine' })
    expect((await fir('new', ...flags, folder)).code).toBe(0)
    expect(readdirSync(folder).length).toBeGreaterThan(1)
    expect((await fir('check', folder)).out).toMatch(/^0 errors, 0 warnings/)
    expect((await fir('new', ...flags, folder)).code).toBe(1)
  })

  test.each([
    ['file:packs/fir.tgz', (project) => ({ spec: `file:${join(project, 'packs/fir.tgz')}`, isFolder: false })],
    ['./packs', (project) => ({ spec: `file:${join(project, 'packs')}`, isFolder: true })],
    ['git+https://example.invalid/fir.git#v1', () => ({ spec: 'git+https://example.invalid/fir.git#v1' })],
    ['~0.1.0', () => ({ spec: '~0.1.0' })],
    ['file:gone.tgz', () => undefined],
    [undefined, () => undefined],
  ])('follows a copy that was installed as %s', (spec, expected) => {
    const manifest = JSON.stringify({ devDependencies: { 'express-fir': spec } })
    const project = folderWith({ 'package.json': manifest, 'packs/fir.tgz': '' })
    expect(findDependency(join(project, 'node_modules', 'express-fir'))).toEqual(expected(project))
  })
})

test('fir serve says so when its port is taken', async () => {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close())
  const result = await fir('serve', folderWith({ 'index.md': '# Notes' }), '--port', String(server.address().port))
  expect(result).toMatchObject({ code: 1, err: expect.stringMatching(/in use.*--port/) })
})
