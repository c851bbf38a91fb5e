import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import express from 'express'
import { createFir } from 'express-fir'

/** A whole page around some markup. */
export const html = (body, { attributes = 'x-data', head = '{{ fir.scripts() }}' } = {}) =>
  `<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Test</title>${head}</head><body ${attributes}>${body}</body></html>`

/**
 * Starts a real app on loopback, with `dev` off. The short form is one route at `/`: `{ view: html('…'), onEvent }`.
 * `views` are more template files, `options` go to createFir, `before(app)` adds middleware in front of ours, and
 * `routes(app, fir, folder)` adds routes. `errors` collects what the app reported, and `logs` what it logged.
 */
export async function startApp({
  view,
  views = {},
  options = {},
  before,
  routes,
  attach = true,
  framework = express,
  port = 0,
  ...route
}) {
  const folder = mkdtempSync(join(tmpdir(), 'fir-views-'))
  const writeView = (name, source) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true })
    writeFileSync(join(folder, name), source)
  }
  for (const [name, source] of Object.entries(view ? { 'page.njk': view, ...views } : views)) writeView(name, source)

  const errors = []
  const logs = []
  const log = (level) => (fields, message) => logs.push({ level, message, ...fields })
  const logger = Object.fromEntries(['debug', 'info', 'warn', 'error'].map((level) => [level, log(level)]))
  const fir = createFir({
    views: folder,
    secret: 'a secret that is long enough for the tests',
    dev: false,
    logger,
    onError: (error) => errors.push(error),
    ...options,
  })
  const app = framework()
  before?.(app)
  app.use(fir.middleware())
  routes?.(app, fir, folder)
  const main = view && fir.route({ view: 'page.njk', ...route })
  if (main) app.all('/', main)

  const server = app.listen(port, '127.0.0.1')
  if (attach) fir.attach(server)
  await once(server, 'listening')
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    port: server.address().port,
    app,
    fir,
    server,
    route: main,
    folder,
    writeView,
    errors,
    logs,
    async close() {
      server.close()
      await fir.close()
      server.closeAllConnections()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}

/** Lets a test decide when a handler goes on. `reached` resolves once the handler is waiting in `wait()`. */
export function gate() {
  let open
  let arrive
  const opened = new Promise((resolve) => {
    open = resolve
  })
  const reached = new Promise((resolve) => {
    arrive = resolve
  })
  return {
    open,
    reached,
    wait() {
      arrive()
      return opened
    },
  }
}
