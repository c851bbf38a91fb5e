import { once } from 'node:events'
import { createServer, type RequestListener } from 'node:http'
import type { AddressInfo } from 'node:net'
import type { Fir } from '../fir.ts'
import { Browser } from './browser.ts'
import { Page } from './page.ts'
import type { TestSite } from './types.ts'

/**
 * Serves an app on a free loopback port, for a test. `fir` must not be attached to a server yet.
 *
 * @example
 * const site = await startSite(createApp())
 * const [page, other] = [await site.open('/'), await site.open('/')]
 * const { blocks } = await page.submit('add', { title: 'Milk' })
 * const [update] = await other.updates()
 * await site.close()
 */
export async function startSite(parts: { app: RequestListener; fir: Fir }): Promise<TestSite> {
  const { app, fir } = parts ?? {}
  if (typeof app !== 'function' || typeof fir?.attach !== 'function') {
    throw new TypeError('startSite: pass the Express app and its createFir(), as in startSite({ app, fir }).')
  }
  const server = fir.attach(createServer(app)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const browsers: Browser[] = []

  return {
    url,
    open(path, { javascript = true } = {}) {
      const browser = new Browser(url, javascript)
      browsers.push(browser)
      return Page.open(browser, path)
    },
    async close() {
      await Promise.all(browsers.flatMap(({ streams }) => [...streams].map((stream) => stream.close())))
      const closed = new Promise((resolve) => server.close(resolve))
      await fir.close()
      server.closeAllConnections()
      await closed
    },
  }
}
