import type { RequestHandler } from 'express'
import type { Identities } from '../access/identity.ts'
import type { Bundles } from '../assets/bundles.ts'
import type { Fingerprints } from '../assets/fingerprints.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Development } from '../operations/development.ts'
import type { Running } from '../operations/running.ts'
import { ENDPOINTS, HEADER } from '../protocol/wire.ts'
import { exchangeOf } from './exchange.ts'
import { exposeRedirects } from './fetch.ts'

interface Needs {
  assets: Fingerprints | undefined
  bundles: Bundles
  dev: Development | undefined
  identities: Identities
  mounts: Mounts
  running: Running
}

export function createMiddleware({ assets, bundles, dev, identities, mounts, running }: Needs): RequestHandler {
  return (req, res, next) => {
    mounts.mark(req)
    if (exchangeOf(req)) return next()
    // A page that polls would keep its connection, and so the server, open for ever.
    if (running.phase !== 'open') res.shouldKeepAlive = false

    if (req.url.startsWith(`${ENDPOINTS}/`) && (req.method === 'GET' || req.method === 'HEAD')) {
      const name = req.path.slice(ENDPOINTS.length + 1)
      if (bundles.serve(name, req, res) || dev?.serve(name, res)) return
      if (assets && name.startsWith('assets/')) return assets.serve(name.slice('assets/'.length), res, next)
    }
    identities.watch(req, res)
    if (req.headers[HEADER.event] || req.headers[HEADER.fetch] === 'visit') exposeRedirects(res)
    next()
  }
}
