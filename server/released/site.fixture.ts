// The tests in this folder hold what 0.1.0 promised, through its public names alone. Add to them, and change nothing.

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import express from 'express'
import { createFir } from 'express-fir'
import { startSite } from 'express-fir/testing'
import { onTestFinished } from 'vitest'

export const html = (body) =>
  `<!doctype html><html lang="en"><head><title>Test</title>{{ fir.scripts() }}</head><body x-fir>${body}</body></html>`

export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fir-released-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), text)
  }
  return folder
}

/** `mount(app, fir)` adds the routes. */
export async function siteWith(views, mount, options = {}) {
  const fir = createFir({
    views: folderWith(views),
    secret: 'a secret that is long enough for tests',
    dev: false,
    ...options,
  })
  const app = express().use(fir.middleware())
  mount(app, fir)
  const site = await startSite({ app, fir })
  onTestFinished(site.close)
  return site
}

/** One route, at `/`. */
export const pageWith = (body, route = {}, options = {}) =>
  siteWith({ 'page.njk': html(body) }, (app, fir) => app.all('/', fir.route({ view: 'page.njk', ...route })), options)
