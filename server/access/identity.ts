import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Core } from '../core.ts'
import { applyCookies, type CookieChange, cookiePairs, setCookieHeaders } from './cookie-jar.ts'

const watched = new WeakSet<IncomingMessage>()
const ours = new WeakSet<IncomingMessage>()

/** Our routes say for themselves when an event may have changed who the visitor is. */
export const markAsOurs = (req: IncomingMessage): void => void ours.add(req)

/** express-session leaves the id behind when it destroys a session. */
export const sessionWasDestroyed = (req: IncomingMessage & { sessionID?: string; session?: unknown }): boolean =>
  req.sessionID !== undefined && !req.session

/** Makes a visitor's pages join again after any HTTP request that may have been a login or a logout. */
export function watchIdentity(core: Core, req: IncomingMessage, res: ServerResponse): void {
  if (watched.has(req) || !req.headers.cookie?.includes(core.visitors.cookie)) return
  watched.add(req)
  res.once('close', () => {
    const setCookies = setCookieHeaders(res.getHeader('set-cookie')).filter((line) => !isFlash(core, line))
    const change = setCookies.length ? applyCookies(req.headers.cookie, setCookies, core.socketPath(req)) : undefined
    const acted = !['GET', 'HEAD', 'OPTIONS'].includes(req.method ?? '') || res.hasHeader('location')
    if (!change && !sessionWasDestroyed(req) && (!acted || ours.has(req))) return
    const visitor = core.visitors.recognise(req.headers.cookie)
    if (visitor) recheckVisitor(core, visitor, change)
  })
}

/** With a cookie change, sockets must connect again: they still hold the old cookies. `except` is a page's id. */
export function recheckVisitor(
  core: Core,
  visitor: string,
  change?: Pick<CookieChange, 'replaced'>,
  except?: string,
): void {
  const replaced = change?.replaced.map((pair) => core.keys.digest(['cookie', pair]))
  void core.bus.publish({ kind: 'recheck', visitor, replaced, except })
}

/** A page can reconnect before its browser has read the response that changed its cookies. */
export function holdsReplacedCookie(core: Core, visitor: string, header: string | undefined): boolean {
  const replaced = core.hub.replacedCookies.get(visitor)
  return !!replaced?.length && cookiePairs(header).some((pair) => replaced.includes(core.keys.digest(['cookie', pair])))
}

/** Lets a page find out whether its socket still has the cookies that its browser has. */
export function cookieDigest(core: Core, header: string | undefined): string {
  const pairs = cookiePairs(header).filter((pair) => !isFlash(core, pair))
  return core.keys.digest(['cookies', ...pairs.sort()])
}

const isFlash = (core: Core, cookie: string): boolean => cookie.startsWith(`${core.flashCookie}=`)
