import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { test as base, expect } from '@playwright/test'
import { startApp } from '../../support/app.ts'
import { startLink } from '../../support/link.ts'

export { gate, html } from '../../support/app.ts'
export { expect }

/** `fetch` is JavaScript with the socket blocked, and `plain` is JavaScript off. */
export const TRANSPORTS = ['socket', 'fetch', 'plain']
export const LIVE_TRANSPORTS = ['socket', 'fetch']

/** Firefox reports a socket that failed, and whatever a policy blocked, as it does an uncaught error. */
const BROWSER_NOTE =
  /^(Firefox can.t establish a connection to the server at ws:|The connection to ws:|Content-Security-Policy: )/

async function prepareFirefox(page, transport) {
  // A new window has its focus in the address bar, and its page then gets no `focus` or `change`.
  await page.bringToFront()
  // The driver ignores `javaScriptEnabled`, so the page gets empty scripts instead.
  if (transport === 'plain')
    await page.route(/\.js$/, (route) => route.fulfill({ contentType: 'text/javascript', body: '' }))
}

export const test = base.extend({
  transport: ['socket', { option: true }],

  /** Registers something to undo when the test ends. Later ones go first. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's dependencies from this pattern
  cleanUp: async ({}, use) => {
    const actions = []
    await use((action) => actions.unshift(action))
    for (const action of actions) await action()
  },

  /** Starts an app, as `startApp` does. With `latency`, its `url` leads through `link`. */
  serve: async ({ cleanUp }, use) => {
    await use(async ({ latency, ...spec }) => {
      const app = await startApp(spec)
      cleanUp(app.close)
      if (latency === undefined) return app
      const link = await startLink(app.port, { latency })
      cleanUp(link.close)
      return { ...app, url: link.url, link }
    })
  },

  /**
   * The example that the spec is named after, or all of them for a test that is tagged `@all`, with data of their own.
   * `restart()` keeps the port and the data.
   */
  examples: async ({ cleanUp }, use, { file, tags }) => {
    const only = tags.includes('@all') ? undefined : basename(file, '.spec.ts')
    const { startExamples } = await import('../../examples/app.ts')
    const dataDir = mkdtempSync(join(tmpdir(), 'fir-examples-'))
    const start = (port) => startExamples({ port, dataDir, only, dev: false, limits: { pollInterval: 200 } })
    let running = await start(0)
    cleanUp(async () => {
      await running.close()
      rmSync(dataDir, { recursive: true })
    })
    await use({
      url: running.url,
      dataDir,
      async restart() {
        await running.close()
        running = await start(Number(new URL(running.url).port))
      },
    })
  },

  /**
   * Opens a page as a new visitor, or with `{ beside: page }` as another tab of that one, and waits until it is live.
   * The test fails on any uncaught error in the page, and if a live page loads again, unless `reloads` is set.
   */
  open: async ({ browser, browserName, transport: usual, cleanUp: _closesAfterThePages }, use) => {
    const contexts = []
    const problems = []
    await use(async (url, { beside, transport = usual, reloads = false, wait = true, ...contextOptions } = {}) => {
      const context =
        beside?.context() ?? (await browser.newContext({ javaScriptEnabled: transport !== 'plain', ...contextOptions }))
      if (!beside) contexts.push(context)
      const page = await context.newPage()
      if (browserName === 'firefox') await prepareFirefox(page, transport)
      if (transport === 'fetch') await page.routeWebSocket(/_fir/, (socket) => socket.close())
      page.on('pageerror', (error) => BROWSER_NOTE.test(error.stack) || problems.push(error.stack ?? error.message))
      await page.goto(url)
      if (transport === 'plain') await expect(page.locator('[fir-connection]')).toHaveCount(0)
      if (transport !== 'plain' && !reloads)
        page.on('domcontentloaded', () => problems.push(`The page loaded again: ${page.url()}`))
      if (wait) await settled(page, transport)
      return page
    })
    const found = [...problems]
    for (const context of contexts) await context.close()
    expect(found).toEqual([])
  },
})

/** Waits until the page has joined or, with the socket blocked, has given up on it. */
export async function settled(page, transport = 'socket') {
  if (transport === 'plain') return
  await expect(page.locator('html')).toHaveAttribute(
    'fir-connection',
    transport === 'socket' ? 'connected' : 'disconnected',
  )
}

/** Without JavaScript, a page sees other people's changes only when it is loaded again. */
export const catchUp = (page, transport) => transport === 'plain' && page.reload()

/** Waits until no form or button in the page is waiting for a reply. */
export const idle = (page) => expect(page.locator('.fir-pending')).toHaveCount(0)

/** axe-core needs scripts to run, so a page with JavaScript off is judged from its markup in another tab. */
export async function expectAccessible(page, transport) {
  let judged = page
  if (transport === 'plain') {
    const body = (await page.content()).replace(/<script.*?<\/script>/gs, '')
    judged = await page.context().browser().newPage()
    await judged.route(page.url(), (route) => route.fulfill({ body, contentType: 'text/html' }))
    await judged.goto(page.url())
  }
  await judged.addScriptTag({ path: createRequire(import.meta.url).resolve('axe-core/axe.min.js') })
  const { violations } = await judged.evaluate(() => window.axe.run())
  if (judged !== page) await judged.context().close()
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes.map(({ html }) => html).join(' ')}`)).toEqual([])
}
