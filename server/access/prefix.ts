// A proxy may serve the app under a path that it strips. The browser's addresses then have it, and the app's do not.

import type { IncomingMessage } from 'node:http'
import type { Request } from 'express'

const PREFIX = Symbol('express-fir prefix')

type Marked = IncomingMessage & { [PREFIX]?: string }

/** For `fir.middleware()`. The header counts only from a proxy that Express's `trust proxy` setting trusts. */
export function notePrefix(req: Request & Marked): void {
  const header = req.headers['x-forwarded-prefix']
  if (typeof header !== 'string' || !req.app.get('trust proxy fn')?.(req.socket.remoteAddress, 0)) return
  // Each proxy on the way adds its own.
  const prefix = header.replace(/\/?\s*(,\s*|$)/g, '')
  // An app that is itself mounted there has a proxy that names the prefix and does not strip it.
  if (/^(\/[\w~%@:+=-][\w.~%@:+=-]*)+$/.test(prefix) && !isUnder(req.baseUrl, prefix)) req[PREFIX] ??= prefix
}

export const prefixOf = (req: Marked): string => req[PREFIX] ?? ''

const isUnder = (url: string, prefix: string): boolean =>
  url.startsWith(prefix) && /^($|[/?#])/.test(url.slice(prefix.length))

/** For an address that the app wrote, which may have the prefix already. */
export function withPrefix(req: IncomingMessage, url: string): string {
  const prefix = prefixOf(req)
  return prefix && /^\/(?![/\\])/.test(url) && !isUnder(url, prefix) ? prefix + url : url
}
