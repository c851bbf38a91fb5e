import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import express from 'express'
import { createFir } from 'express-fir'
import { startSite } from 'express-fir/testing'
import { onTestFinished } from 'vitest'

export const view = (body) => ({
  name: 'page.njk',
  source: `<!doctype html><html><head><title>Test</title>{{ fir.scripts() }}</head><body x-fir>${body}</body></html>`,
})

/** A site whose routes `build(app, fir)` adds. It closes with the test. */
export async function siteOf(build, options = {}) {
  const views = mkdtempSync(join(tmpdir(), 'fir-views-'))
  onTestFinished(() => rmSync(views, { recursive: true }))
  const fir = createFir({ views, secret: 'a secret that is long enough for the tests', dev: false, ...options })
  const app = express().use(fir.middleware())
  build(app, fir)
  const site = await startSite({ app, fir })
  onTestFinished(site.close)
  return site
}

export const siteWith = (body, route = {}) =>
  siteOf((app, fir) => app.all('/', fir.route({ view: view(body), ...route })))
