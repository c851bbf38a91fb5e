import { mkdirSync, writeFileSync } from 'node:fs'
import { Socket } from 'node:net'
import express from 'express'
import { findChromium } from '../../scripts/install-test-tools.js'
import { startCluster } from '../../support/cluster.ts'
import { startProxy } from '../../support/proxy.ts'
import { add, addElsewhere, BODY, counter, expectCount } from '../support/counter.ts'
import { expect, html, LIVE_TRANSPORTS, settled, test } from '../support/test.ts'

for (const transport of LIVE_TRANSPORTS) {
  test(`by ${transport}, a new release loads once and keeps drafts, before any patch of its own applies`, async ({
    serve,
    open,
    cleanUp,
  }) => {
    const store = { count: 0 }
    const release = (version) =>
      serve(
        counter({
          store,
          view: html(`${BODY}<h1>${version}</h1>`),
          options: { version, limits: { pollInterval: 200 } },
        }),
      )
    const [old, next] = [await release('old'), await release('next')]
    const proxy = await startProxy([old.port])
    cleanUp(proxy.close)
    const page = await open(proxy.url, { transport, reloads: true })
    await page.getByLabel('Draft').fill('unsent')
    await page.evaluate(() =>
      addEventListener('pagehide', () => sessionStorage.setItem('last', document.body.textContent)),
    )
    let loads = 0
    page.on('domcontentloaded', () => loads++)

    await addElsewhere(next)
    proxy.ports[0] = next.port
    await old.close()
    await expect(page.getByRole('heading')).toHaveText('next')
    await settled(page, transport)
    await add(page)
    await expectCount(page, 2)
    await expect(page.getByLabel('Draft')).toHaveValue('unsent')
    expect(await page.evaluate(() => sessionStorage.getItem('last'))).toMatch(/^0\s+Add\s+old$/)
    expect(loads).toBe(1)
  })
}

test('a join that keeps failing never reloads the page, and leaves forms working', async ({ serve, open }) => {
  let joins = 0
  const refuseJoins = (req, res, next) => (req.socket instanceof Socket ? next() : ++joins && res.sendStatus(403))
  const app = await serve(counter({ before: (app) => app.use(refuseJoins) }))
  const page = await open(app.url, { wait: false })
  await expect.poll(() => joins).toBeGreaterThan(2)
  await add(page)
  await expectCount(page, 1)
  await addElsewhere(app)
  await expectCount(page, 2)
})

test('with cookies blocked, forms work and other changes arrive', async ({ serve, playwright }, info) => {
  mkdirSync(info.outputPath('Default'))
  const blocked = { profile: { default_content_setting_values: { cookies: 2 } } }
  writeFileSync(info.outputPath('Default', 'Preferences'), JSON.stringify(blocked))
  const app = await serve(counter())
  // The headless shell has no preferences.
  const whole = { channel: 'chromium', executablePath: findChromium() }
  const context = await playwright.chromium.launchPersistentContext(info.outputPath(), whole)
  try {
    const page = await context.newPage()
    const problems = []
    await page.on('pageerror', (error) => problems.push(error)).goto(app.url)
    page.on('domcontentloaded', () => problems.push('The page loaded again'))
    await settled(page, 'fetch')
    await add(page)
    await expectCount(page, 1)
    await addElsewhere(app)
    await expectCount(page, 2)
    expect([await context.cookies(), problems]).toEqual([[], []])
  } finally {
    await context.close()
  }
})

for (const [setting, websockets, attach] of [
  ['with a socket', true, true],
  ['behind a proxy that refuses WebSockets', false, true],
  ['with no fir.attach', true, false],
]) {
  test(`an app under /app works ${setting}`, async ({ serve, open, cleanUp }) => {
    const { view, options, ...route } = counter()
    const subApp = express()
    const app = await serve({
      views: { 'page.njk': view },
      options,
      attach,
      before: (app) => app.use('/app', subApp),
    })
    subApp.use(app.fir.middleware()).all('/count', app.fir.route({ view: 'page.njk', ...route }))
    const paths = []
    app.server.on('request', ({ originalUrl }) => paths.push(originalUrl))
    const proxy = await startProxy([app.port], { websockets })
    cleanUp(proxy.close)
    const page = await open(`${proxy.url}/app/count`, { wait: false })
    await settled(page, websockets && attach ? 'socket' : 'fetch')
    await add(page)
    await expectCount(page, 1)
    await addElsewhere(app, '/app/count')
    await expectCount(page, 2)
    expect(paths.filter((path) => !/^\/(app\/|favicon)/.test(path))).toEqual([])
  })
}

test.describe('real processes', () => {
  // Each process loads the library from its sources, which on a busy machine is most of these tests' time.
  test.slow()

  const post = (node, run) =>
    fetch(`${node.url}/?event=add`, { method: 'POST', body: new URLSearchParams({ run, pick: 0 }), redirect: 'manual' })

  test('a lone server killed between a write and its reply: the sender is told, and every page catches up', async ({
    open,
    cleanUp,
  }) => {
    const {
      nodes: [node],
      runs,
    } = await startCluster(1, cleanUp)
    const [sender, other] = [await open(node.url), await open(node.url)]
    await sender.locator('[name=run]').fill('fatal')
    await add(sender)
    await expect(sender.getByRole('alert')).toContainText('Please check whether that went through')
    expect(await node.exited).toEqual([null, 'SIGKILL'])
    await node.start()
    for (const page of [sender, other])
      await expect(page.getByRole('listitem')).toHaveText('fatal: 0', { timeout: 40_000 })
    expect(runs()).toEqual(['fatal'])
  })

  test("a page hears a worker, outlasts a Redis restart, and catches up on a dead node's last write", async ({
    open,
    cleanUp,
  }) => {
    const { nodes, redis, work } = await startCluster(2, cleanUp)
    const [page, other] = [await open(nodes[0].url), await open(nodes[1].url)]
    expect(await Promise.all([work('job'), work('stamp')])).toEqual([
      [0, null],
      [0, null],
    ])
    await expect(page.getByRole('listitem')).toHaveText('job: 0')
    await expect(page.locator('#stamps')).toHaveText('1 stamps')

    await redis.stop()
    await other.locator('[name=run]').fill('without Redis')
    await add(other)
    await expect(other.getByRole('listitem')).toHaveCount(2)
    await redis.start()
    await expect(page.getByRole('listitem')).toHaveCount(2)

    await post(nodes[1], 'after')
    await expect(page.getByRole('listitem')).toHaveCount(3)
    await expect(post(nodes[1], 'fatal')).rejects.toThrow()
    await expect(page.getByRole('listitem')).toHaveCount(4)
  })
})
