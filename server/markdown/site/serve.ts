import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { join } from 'node:path'
import express, { type RequestHandler } from 'express'
import { createFir } from '../../index.ts'
import { findTarget, pageFiles } from './contents.ts'
import { markdownRouter } from './router.ts'
import { THEME_PATH } from './theme.ts'

export interface ServeOptions {
  port?: number | undefined
  host?: string | undefined
  allowExec?: boolean | undefined
}

/** Where a fence's `{% include %}` looks, in the served folder. */
export const VIEWS_FOLDER = '_views'

/** Also what an open page becomes when its file is renamed or deleted. */
const NOT_FOUND = `<!doctype html><html lang="en"><title>No such page</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><link rel="stylesheet" href="${THEME_PATH}/theme.css">
<main><h1>No such page</h1><p>Its file may have been renamed or deleted. <a href="/">Go to the first page</a>.</p></main>`

const isLoopback = (host: string): boolean => /^((.+\.)?localhost\.?|(::ffff:)?127(\.\d+){3}|\[?::1\]?)$/i.test(host)

/** Any site can point a name of its own at this machine, and would then be the same origin as these pages. */
const refuseForeignHosts: RequestHandler = (req, res, next) => {
  if (isLoopback((req.headers.host ?? '').replace(/:\d+$/, ''))) return next()
  res
    .status(403)
    .type('text')
    .send('This server answers only to localhost. To serve other names, start it with --host.')
}

/** What `fir serve` runs. */
export async function serveMarkdown(
  target: string,
  { port = 3000, host = '127.0.0.1', allowExec = false }: ServeOptions = {},
): Promise<{ url: string; close(): Promise<void> }> {
  const found = findTarget(target)
  if ((await pageFiles(found)).length === 0)
    throw new Error(`There is no Markdown page in ${found.root}. Write an index.md, or run: fir new --markdown`)

  const server = createServer()
  await once(server.listen(port, host), 'listening')
  const bound = server.address() as AddressInfo
  const isLocal = isLoopback(bound.address)
  // Development shows the cause of an error to whoever meets it.
  const dev = isLocal && process.env.NODE_ENV !== 'production'
  const secret = process.env.FIR_SECRET || (dev ? undefined : randomBytes(32).toString('base64'))
  const fir = createFir({ views: join(found.root, VIEWS_FOLDER), dev, secret })
  const pages = markdownRouter(fir, target, { allowExec })

  const app = express().disable('x-powered-by')
  if (isLocal) app.use(refuseForeignHosts)
  app.use(fir.middleware(), pages)
  app.use((_req, res) => void res.status(404).send(NOT_FOUND))
  fir.attach(server.on('request', app))

  const name = /^(0\.0\.0\.0|::)$/.test(host) ? 'localhost' : host.includes(':') ? `[${host}]` : host
  return {
    url: `http://${name}:${bound.port}`,
    async close() {
      server.close()
      await fir.close()
      await pages.close()
      server.closeAllConnections()
    },
  }
}
