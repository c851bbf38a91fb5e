import { AssertionError } from 'node:assert'
import { firstMismatch, type Mismatch } from '../protocol/mismatch.ts'
import { HEADER } from '../protocol/wire.ts'
import type { Browser } from './browser.ts'
import { parsePage } from './markup.ts'
import type { Screen } from './screen.ts'
import { shapeOf } from './shapes.ts'

/** Loads the page aside, and leaves `screen` as it is. */
export async function assertMatchesReload(browser: Browser, url: URL, screen: Screen, except: string | undefined) {
  const page = `The page at ${url.pathname}${url.search}`
  if (screen.unread) {
    throw new Error(
      `${page} cannot be compared with a reload, since no script runs here to tell what ${screen.unread} did. ` +
        'Test that in a browser, or let the listener only call $fir, as in "$fir.replace()".',
    )
  }
  const leniency = { except, typed: screen.refused.size > 0 }
  const shown = screen.asRendered((document) => shapeOf(document, leniency))

  async function reload(notes: string | undefined) {
    const headers = { [HEADER.fetch]: 'refresh', ...(notes && { [HEADER.notes]: notes }) }
    const response = await browser.request(url, { headers })
    const html = await response.text()
    const target = response.headers.get(HEADER.location) ?? response.headers.get('location')
    if (target) throw new AssertionError({ message: `${page} is unlike a reload, which leads to ${target}.` })
    return shapeOf(parsePage(html, browser.javascript), leniency)
  }

  // Flash and errors stay until something replaces them, so the page may be showing those of any event since its render.
  let first: Mismatch | undefined
  for (const notes of [...new Set(screen.notes), undefined]) {
    const reloaded = await reload(notes)
    const mismatch = firstMismatch(shown, reloaded) && firstMismatch(shown, reloaded, await reload(notes))
    if (!mismatch) return
    first ??= mismatch
  }
  const { place, shown: actual, reloaded: expected } = first as Mismatch
  const message = `${page} is unlike a reload, in ${place}\n  The page has: ${actual}\n  A reload has: ${expected}`
  throw new AssertionError({ message, actual, expected, operator: 'assertMatchesReload' })
}
