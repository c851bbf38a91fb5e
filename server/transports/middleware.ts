import type { RequestHandler } from 'express'
import type { Bundles } from '../assets/bundles.ts'
import type { Fingerprints } from '../assets/fingerprints.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Development } from '../operations/development.ts'
import type { Running } from '../operations/running.ts'
import { ENDPOINTS } from '../protocol/wire.ts'
import { helpers } from '../rendering/helpers.ts'
import type { Doorway } from './doorway.ts'
import { exchangeOf } from './exchange.ts'

interface Needs {
  assets: Fingerprints | undefined
  bundles: Bundles
  dev: Development | undefined
  doorway: Doorway
  mounts: Mounts
  running: Running
}

export function createMiddleware({ assets, bundles, dev, doorway, mounts, running }: Needs): RequestHandler {
  return (req, res, next) => {
    mounts.mark(req)
    // A layout that pages of the app's own share may call `fir.scripts()`.
    req.app.locals.fir ??= helpers
    if (exchangeOf(req)) return next()
    // A page that polls would keep its connection, and so the server, open for ever.
    if (running.phase !== 'open') res.shouldKeepAlive = false

    if (req.url.startsWith(`${ENDPOINTS}/`) && (req.method === 'GET' || req.method === 'HEAD')) {
      const name = req.path.slice(ENDPOINTS.length + 1)
      if (bundles.serve(name, req, res) || dev?.serve(name, res)) return
      if (assets && name.startsWith('assets/')) return assets.serve(name.slice('assets/'.length), res, next)
    }
    if (!doorway.takes(req, res, next)) next()
  }
}
