import { rmSync, symlinkSync } from 'node:fs'
import { get } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith } from '../../../support/fixtures/markdown-folder.ts'
import { fence, siteWith, withSources } from '../../../support/fixtures/markdown-site.ts'
import { serveMarkdown } from '../commands.ts'

/** The status of a request that is sent exactly as written, which `fetch` would tidy. */
const statusOf = (url, path, headers = {}) =>
  new Promise((resolve, reject) =>
    get(url, { path, headers, agent: false }, (response) => resolve(response.resume().statusCode)).on('error', reject),
  )

test('files map to addresses, and the navigation lists them in order', async () => {
  const site = await siteWith({
    'fir.yaml': 'title: Handbook',
    'index.md': '# Home\n\n[Set-up](guides/set-up.md#tools)',
    'a.md': 'No heading',
    'z.md': '---\ntitle: Last by name\nnav: { order: 1, title: First }\n---',
    'secret.md': '---\nnav: { hidden: true }\n---\n# Unlisted',
    'guides/README.md': '# Guides',
    'guides/set-up.md': '# Set-up\n## Tools\n## Tools\n## Named {#own}',
    'guides/café 2.md': '# Café',
    '_draft.md': '# Draft',
    'node_modules/x/index.md': '# Dependency',
  })
  const home = await site.open('')
  expect(home.address).toBe('/app/')
  expect(home.texts('title')).toEqual(['Home · Handbook'])
  expect(home.texts('li')).toEqual(['Home', 'First', 'A', 'Guides', 'Café', 'Set-up'])
  expect((await home.follow('A')).texts('h1')).toEqual(['A'])
  expect((await home.follow('Café')).texts('a', (own) => own['aria-current'])).toEqual(['Café'])
  expect((await site.open('/guides?x=1')).address).toBe('/app/guides/?x=1')
  expect((await site.open('/secret')).status).toBe(200)
  for (const path of ['/_draft', '/node_modules/x/', '/missing', '/%zz'])
    expect((await site.open(path)).status).toBeGreaterThanOrEqual(400)

  const linked = await home.follow('Set-up', 1)
  expect(linked.address).toBe('/app/guides/set-up')
  expect(linked.all('h2').map(({ attribs }) => attribs.id)).toEqual(['tools', 'tools-1', 'own'])
})

test('pages that come, go or are renamed reach the navigation', async () => {
  const site = await siteWith({ 'a.md': '# One', 'old/b.md': '# Two' })
  expect((await site.open()).address).toBe('/app/a')
  site.write('new/c.md', '# Three')
  site.write('a.md', '# Uno')
  rmSync(site.path('old'), { recursive: true })
  await expect.poll(async () => (await site.open('/a')).texts('li'), { timeout: 10_000 }).toEqual(['Uno', 'Three'])
  expect((await site.open('/old/b')).status).toBe(404)
})

test('pictures are served, and data, settings, scripts and what lies outside are not', async () => {
  const outside = folderWith({ 'far.png': 'far', 'far.md': 'far away' })
  const hidden = ['data.db', 'data.csv', 'data.json', '.env', 'fir.yaml', 'run.js', '.git/x.png', 'node_modules/x.png']
  const site = await siteWith({
    'index.md': '# Home',
    'img/a b.png': 'picture',
    'logo.svg': '<svg/>',
    ...Object.fromEntries(hidden.map((name) => [name, 'a: 1'])),
  })
  symlinkSync(outside.path('far.png'), site.path('far.png'))
  symlinkSync(outside.path('far.md'), site.path('far.md'))
  symlinkSync(site.path('data.db'), site.path('disguised.png'))

  expect((await site.open('/img/a b.png')).html).toBe('picture')
  expect((await site.open('/logo.svg')).headers.get('content-security-policy')).toBe('sandbox')
  const climbs = [`../${outside.root.split('/').at(-1)}/far.png`, `..%2f${outside.root.split('/').at(-1)}%2ffar.png`]
  for (const name of [...hidden, 'far.png', 'disguised.png', ...climbs])
    expect(await statusOf(site.url, `/app/${name}`), name).toBe(404)
  expect((await site.open('/far')).texts('main')).toEqual([
    'Far far.md is outside the served folder. Move it inside, or serve a folder that holds it',
  ])
})

test('one file is served with only the pictures that it shows', async () => {
  const files = {
    'list.md': '![Shown](./shown.png)\n\n- [ ] other.png',
    'other.md': '',
    'shown.png': '',
    'other.png': '',
  }
  const site = await siteWith(files, { target: 'list.md' })
  const statuses = await Promise.all(['/', '/shown.png', '/other', '/other.png'].map(site.open))
  expect(statuses.map(({ status }) => status)).toEqual([200, 200, 404, 404])
})

test('a guard on a path holds for every spelling of it', async () => {
  const site = await siteWith(
    { 'index.md': '', 'admin/index.md': '- [ ] Secret', 'admin/plan.png': '' },
    { before: (app) => app.use('/app/admin', (_req, res) => res.sendStatus(401)) },
  )
  for (const path of ['/admin/', '/%61dmin/', '/admin%2findex.md', '/admin%2Fplan.png'])
    expect((await site.open(path)).status, path).toBe(401)
  expect((await (await site.open()).send('/app/%61dmin/?event=add-task', { text: 'x' })).status).toBe(404)
})

test('settings that cannot be read are named at the top, and the tasks are locked', async () => {
  const site = await siteWith({ 'index.md': '---\ntitle: a\ndsn: "postgres://u:hunter2@db\n---\n- [ ] Task' })
  const page = await site.open()
  expect(page.problems).toEqual([expect.stringMatching(/^index.md:\d: Not valid YAML/)])
  expect(page.html).not.toContain('hunter2')
  expect((await page.press('Task')).status).toBe(403)

  site.write('index.md', '---\ndsn: postgres://u:hunter2@db\n\n# Title')
  const unclosed = await site.open()
  expect(unclosed.problems).toEqual([expect.stringContaining('The front matter never ends')])
  expect(unclosed.html).not.toContain('hunter2')
})

test('a page that is no longer text says so in the theme, until it is mended', async () => {
  const site = await siteWith({ 'index.md': '# Plan' })
  await site.open()
  site.write('index.md', Buffer.from([0, 1, 2, 0, 255, 0, 0, 0, 3]))
  expect((await site.open()).problems).toEqual([expect.stringContaining('index.md')])
  site.write('index.md', '# Mended')
  expect((await site.open()).texts('h1')).toEqual(['Mended'])
})

test('a title that the first heading repeats is shown once', async () => {
  const site = await siteWith({ 'costs.md': '## Costs', 'plan.md': '## Costs' })
  expect((await site.open('/costs')).classed('unseen')).toEqual(['Costs'])
  expect((await site.open('/plan')).classed('unseen')).toEqual([])
})

test("a page sees fir.yaml's sources as they now are, unless it has its own", async () => {
  const table = '## Pets\n| Name |\n|-|'
  const site = await siteWith({
    'fir.yaml': 'sources:\n\u00a0\u00a0pets:\u00a0{ type: csv, file: cats.csv }',
    'cats.csv': 'name\nCat',
    'dogs.csv': 'name\nDog',
    'deep/shared.md': table,
    'deep/own.md': withSources({ pets: { type: 'json', file: 'fish.json' } }, table),
    'deep/fish.json': '[{"name":"Fish"}]',
  })
  expect((await site.open('/deep/shared')).rows()).toEqual([['Cat']])
  site.write('fir.yaml', 'sources: { pets: { type: csv, file: dogs.csv } }')
  expect((await site.open('/deep/shared')).rows()).toEqual([['Dog']])
  expect((await site.open('/deep/own')).rows()).toEqual([['Fish']])
})

test('serving by itself stays on loopback, refuses other host names, and runs commands only if allowed', async () => {
  const sources = { out: { type: 'exec', cmd: [process.execPath, '-p', '6 * 7'], format: 'lines' } }
  const { root } = folderWith({ 'index.md': withSources(sources, fence('fir', '<b>{{ out[0].line }}</b>')) })
  const [usual, allowed] = [
    await serveMarkdown(root, { port: 0 }),
    await serveMarkdown(root, { port: 0, allowExec: true }),
  ]
  onTestFinished(() => Promise.all([usual.close(), allowed.close()]))

  expect(usual.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/)
  expect(await (await fetch(usual.url)).text()).toContain('--allow-exec')
  expect(await (await fetch(allowed.url)).text()).toContain('<b>42</b>')
  expect(await (await fetch(`${usual.url}/renamed`)).text()).toContain('<a href="/">')
  expect(await statusOf(usual.url, '/', { host: 'localhost:3000' })).toBe(200)
  for (const host of ['example.com', '127.0.0.1.example.com', 'localhost.example.com:80'])
    expect(await statusOf(usual.url, '/', { host })).toBe(403)
  await expect(serveMarkdown(folderWith().root, { port: 0 })).rejects.toThrow('There is no Markdown page')
})

test('a file is found however the accents in its name are stored', async () => {
  const sources = { a: { type: 'csv', file: 'é.csv'.normalize('NFD') }, b: { type: 'csv', file: 'ü.csv' } }
  const site = await siteWith({
    'index.md': withSources(sources, '<ul fir-source="a"></ul><ul fir-source="b"></ul>'),
    'é.csv': 'name\nComposed',
    ['ü.csv'.normalize('NFD')]: 'name\nDecomposed',
  })
  expect((await site.open()).texts('li')).toEqual(['Composed', 'Decomposed'])
})
