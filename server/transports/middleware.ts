import type { Request, RequestHandler } from 'express'
import { watchIdentity } from '../access/identity.ts'
import type { Core } from '../core.ts'
import { ENDPOINTS, HEADER } from '../protocol/wire.ts'
import { exchangeOf } from './exchange.ts'
import { exposeRedirects } from './fetch.ts'

export function createMiddleware(core: Core): RequestHandler {
  core.serving = true
  return (req, res, next) => {
    const marked = req as Request & Record<symbol, string | undefined>
    marked[core.mountKey] ??= req.baseUrl
    if (exchangeOf(req)) return next()
    // A page that polls would keep its connection, and so the server, open for ever.
    if (core.phase !== 'open') res.shouldKeepAlive = false

    if (req.url.startsWith(`${ENDPOINTS}/`) && (req.method === 'GET' || req.method === 'HEAD')) {
      const name = req.path.slice(ENDPOINTS.length + 1)
      if (core.bundles.serve(name, req, res) || core.dev?.serve(name, res)) return
      if (core.assets && name.startsWith('assets/')) return core.assets.serve(name.slice('assets/'.length), res, next)
    }
    watchIdentity(core, req, res)
    if (req.headers[HEADER.event] || req.headers[HEADER.fetch] === 'visit') exposeRedirects(res)
    next()
  }
}
