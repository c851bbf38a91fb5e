import { mkdirSync, renameSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, html, idle, LIVE_TRANSPORTS, settled, test } from '../support/test.ts'

const options = { dev: true, limits: { pollInterval: 200 } }
const FORM = '<form method="post" action="?event=save"><input name="draft"><button>Save</button></form>'
const live = (body, head = '') => html(`${FORM}\n${body}`, { attributes: 'x-fir', head: `${head}{{ fir.scripts() }}` })
const onEvent = { save: () => {} }

const overlay = (page) => page.locator('.fir-fault')
const toolsLoaded = (page) => page.waitForFunction(() => window.fir)

for (const transport of LIVE_TRANSPORTS) {
  test(`saving, breaking and mending a template keeps what was typed, by ${transport}`, async ({ serve, open }) => {
    const app = await serve({ view: live('<h1>One</h1>'), onEvent, options })
    const page = await open(app.url, { transport })
    await toolsLoaded(page)
    await page.locator('input').fill('typed')

    app.writeView('page.njk', live('<h1>Two</h1>'))
    await expect(page.locator('h1')).toHaveText('Two')

    app.writeView('page.njk', live('<h1>{{ title | shout }}</h1>'))
    await expect(overlay(page)).toContainText(/page\.njk:2: .*shout/)
    await expect(overlay(page)).toContainText('> 2 | <h1>{{ title | shout }}</h1>')

    app.writeView('page.njk', live('<h1>Three</h1>'))
    await expect(page.locator('h1')).toHaveText('Three')
    await expect(overlay(page)).toHaveCount(0)
    await expect(page.locator('input')).toHaveValue('typed')
    await expect(page.locator('input')).toBeFocused()
  })
}

test('saves by renaming, new includes and replaced folders all show', async ({ serve, open }) => {
  const app = await serve({
    view: live('<h1>Start</h1><h2>{% include part %}</h2>'),
    views: { 'by/data.txt.njk': 'Named by data' },
    onLoad: () => ({ part: 'by/data.txt.njk' }),
    onEvent,
    options,
  })
  const page = await open(app.url)
  await toolsLoaded(page)

  app.writeView('by/data.txt.njk', 'Edited')
  await expect(page.locator('h2')).toHaveText('Edited')

  for (const title of ['Renamed once', 'Renamed twice']) {
    app.writeView('.page.njk.tmp', live(`<h1>${title}</h1>`))
    renameSync(join(app.folder, '.page.njk.tmp'), join(app.folder, 'page.njk'))
    await expect(page.locator('h1')).toHaveText(title)
  }

  app.writeView('page.njk', live('<h1>{% include "new/deep/part.njk" %}</h1>'))
  await expect(overlay(page)).toContainText('There is no template "new/deep/part.njk"')
  app.writeView('new/deep/part.njk', '{% if %}')
  await expect(overlay(page)).toContainText('part.njk:1:')
  app.writeView('new/deep/part.njk', 'Included')
  await expect(page.locator('h1')).toHaveText('Included')

  rmSync(join(app.folder, 'new'), { recursive: true })
  mkdirSync(join(app.folder, 'new/deep'), { recursive: true })
  for (const text of ['Replaced', 'Still watched']) {
    app.writeView('new/deep/part.njk', text)
    await expect(page.locator('h1')).toHaveText(text)
  }
})

test("a saved template's styles apply, and those that scripts added stay", async ({ serve, open }) => {
  const styled = (color) => live('<h1>Title</h1>', color ? `<style>h1 { color: ${color} }</style>` : '')
  const app = await serve({ view: styled('rgb(1, 0, 0)'), onEvent, options })
  const page = await open(app.url)
  await toolsLoaded(page)
  await page.addStyleTag({ content: 'h1 { margin-top: 7px }' })

  for (const color of ['rgb(2, 0, 0)', undefined]) {
    app.writeView('page.njk', styled(color))
    await expect(page.locator('h1')).toHaveCSS('color', color ?? 'rgb(0, 0, 0)')
  }
  await expect(page.locator('h1')).toHaveCSS('margin-top', '7px')
})

test('an error page loads again once the template is mended, under a strict policy too', async ({ serve, open }) => {
  const app = await serve({
    view: live('{{ missing() }}'),
    before: (express) =>
      express.use((_req, res, next) => {
        res.set('Content-Security-Policy', "script-src 'self' 'unsafe-eval'")
        next()
      }),
    onEvent,
    options,
  })
  const page = await open(app.url, { wait: false, reloads: true })
  await expect(page.locator('#fir-fault')).toContainText('> 2 | {{ missing() }}')

  app.writeView('page.njk', live('\n{% endif %}'))
  await expect(page.locator('#fir-fault')).toContainText('page.njk:3:')
  app.writeView('page.njk', live('<h1>Mended</h1>'))
  await expect(page.locator('h1')).toHaveText('Mended')
  await settled(page)
  expect(app.errors).toHaveLength(2)
})

test('a link to a broken page shows its error, and then the mended page', async ({ serve, open }) => {
  const app = await serve({
    view: live('<a href="/other">Other</a>'),
    views: { 'other.njk': html('{{ missing() }}') },
    routes: (express, fir) => express.all('/other', fir.route({ view: 'other.njk' })),
    onEvent,
    options,
  })
  const page = await open(app.url, { reloads: true })
  await page.getByRole('link').click()
  await expect(page.locator('#fir-fault')).toContainText('other.njk:1:')
  app.writeView('other.njk', html('<h1>Mended</h1>'))
  await expect(page.locator('h1')).toHaveText('Mended')
})

test('the error page of a plain POST recovers without posting again', async ({ serve, open }) => {
  let runs = 0
  const save = () => {
    throw new Error(`Run ${++runs} failed`)
  }
  const app = await serve({ view: html(FORM, { head: '' }), onEvent: { save }, options })
  const page = await open(app.url, { wait: false, reloads: true })
  await page.getByRole('button').click()
  await expect(page.locator('#fir-fault')).toContainText('Run 1 failed')
  app.writeView('page.njk', html('<h1>Back</h1>'))
  await expect(page.locator('h1')).toHaveText('Back')
  expect(runs).toBe(1)
})

test("an event's fault outlasts the refresh after it, until the next event", async ({ serve, open }) => {
  const results = [{ format: 'not a function' }, { format: () => '2 saves' }]
  let saves = 0
  const app = await serve({
    view: live('<p @fir:save:ok::note="$fir.replace()">{% block note %}{{ format() }}{% endblock %}</p>'),
    onLoad: () => ({ format: () => `${saves} saves` }),
    onEvent: { save: () => results[saves++] },
    options,
  })
  const page = await open(app.url)
  await toolsLoaded(page)
  await page.getByRole('button').click()
  await expect(page.locator('p')).toHaveText('1 saves')
  await expect(overlay(page)).toContainText(/page\.njk:2: .*format/)
  await idle(page)
  await page.locator('input').press('Enter')
  await expect(page.locator('p')).toHaveText('2 saves')
  await expect(overlay(page)).toHaveCount(0)
})

test('listeners that leave a page unlike a reload are reported, with the line and both texts', async ({
  serve,
  open,
}) => {
  const counts = { likes: 0, saves: 0 }
  let renders = 0
  const app = await serve({
    view: live(`<b @fir:like:ok::likes="$fir.replace()">{% block likes %}{{ likes }}{% endblock %}</b><i title="{{ token }}"></i>
      <button type="button" @click="$fir.emit('like')">Like</button><template><p></p></template>
      <p @fir:save:ok::note="$fir.replace()">{% block note %}{{ saves }}{% endblock %}</p>
      <p>Saved {{ saves }} times</p>`),
    onLoad: () => ({ ...counts, token: ++renders }),
    onEvent: { like: () => ({ likes: ++counts.likes }), save: () => ({ saves: ++counts.saves }) },
    options,
  })
  const page = await open(app.url)
  await toolsLoaded(page)
  const audits = []
  page.on('requestfinished', (request) => request.headers()['fir-audit'] && audits.push(request))
  await page.getByRole('button', { name: 'Like' }).click()
  await expect.poll(() => audits.length).toBe(2)

  await page.locator('input').press('Enter')
  const report = /page\.njk:5: after "save".*"Saved 0 times".*"Saved 1 times"/s
  await expect(overlay(page)).toContainText(report)
  const reports = app.logs.filter(({ message }) => message.includes('unlike a reload'))
  expect(reports).toMatchObject([{ level: 'warn', message: expect.stringMatching(report) }])
})

test('fir.debug() logs events until it is turned off, across a reload', async ({ serve, open }) => {
  const page = await open((await serve({ view: live(''), onEvent, options })).url, { reloads: true })
  await toolsLoaded(page)
  await page.evaluate(() => window.fir.debug())
  await page.reload()
  await Promise.all([settled(page), toolsLoaded(page)])

  const logged = []
  page.on('console', (message) => logged.push(message.text()))
  // `Alpine.evaluate` drops a promise, so the call is made outside it.
  const save = () => page.evaluate(() => window.Alpine.evaluate(document.body, '$fir').emit('save'))
  expect(await save()).toMatchObject({ ok: true })
  await page.evaluate(() => window.fir.debug(false))
  expect(await save()).toMatchObject({ ok: true })
  await page.evaluate(() => console.log('end'))
  await expect.poll(() => logged.at(-1)).toBe('end')
  expect(logged.filter((line) => /sent|reply/.test(line))).toEqual([
    expect.stringMatching(/^express-fir: sent .*save/),
    expect.stringMatching(/^express-fir: reply/),
  ])
})

test('fir.latency() holds an event back for that long', async ({ serve, open }) => {
  let saves = 0
  const app = await serve({
    view: live('<p @fir:save:ok::saves="$fir.replace()">{% block saves %}{{ saves }}{% endblock %}</p>'),
    onLoad: () => ({ saves }),
    onEvent: { save: () => ({ saves: ++saves }) },
    options,
  })
  const page = await open(app.url)
  await toolsLoaded(page)
  await page.clock.install({ time: 0 })
  await page.clock.pauseAt(3_600_000)
  await page.evaluate(() => window.fir.latency(5000))
  await page.getByRole('button').click()
  await page.clock.runFor(4999)
  await expect(page.locator('form')).toHaveClass(/fir-pending/)
  expect(await (await page.request.get(app.url)).text()).toContain('">0</p>')
  await page.clock.runFor(1)
  await expect(page.locator('p')).toHaveText('1')
})

test('production has no reloading, error text, tools or log of events', async ({ serve, open }) => {
  const fail = () => {
    throw new Error('Secret detail')
  }
  const app = await serve({
    view: live('<h1>One</h1>'),
    views: { 'broken.njk': html('{{ missing() }}') },
    routes: (express, fir) => express.all('/broken', fir.route({ view: 'broken.njk' })),
    onEvent: { save: fail },
  })
  // Its watcher sees the same save, so by the time that its page changes, production's would have.
  const twin = await serve({
    routes: (express, fir) => express.all('/', fir.route({ view: 'page.njk', onEvent })),
    options: { ...options, views: app.folder },
  })
  const [page, twinPage] = [await open(app.url), await open(twin.url)]
  app.writeView('page.njk', live('<h1>Two</h1>'))
  await expect(twinPage.locator('h1')).toHaveText('Two')
  expect(await (await page.request.get(app.url)).text()).toContain('<h1>One</h1>')

  await page.getByRole('button').click()
  await expect(page.getByRole('alert')).toContainText('Something went wrong')
  expect(await page.content()).not.toContain('Secret detail')
  expect(
    await page.evaluate(() => [window.fir, performance.getEntries().filter(({ name }) => /development/.test(name))]),
  ).toEqual([undefined, []])
  expect(await (await page.request.get(`${app.url}/broken`)).text()).not.toMatch(/missing|<script/)
  expect((await page.request.get(`${app.url}/_fir/edition`)).status()).toBe(404)
  expect(app.logs.filter(({ level }) => level !== 'error')).toEqual([])
})
