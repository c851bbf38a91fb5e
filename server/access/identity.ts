import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Core } from '../core.ts'
import { HEADER } from '../protocol/wire.ts'
import { applyCookies, type CookieChange, cookiePairs, setCookieHeaders } from './cookie-jar.ts'

/** Each `createFir()` on a server leaves its own mark, under its `watchKey`. */
const marks = (req: IncomingMessage) => req as unknown as Record<symbol, 'theirs' | 'ours' | undefined>

/** Our routes say for themselves when an event may have changed who the visitor is. */
export function markAsOurs(core: Core, req: IncomingMessage): void {
  marks(req)[core.watchKey] &&= 'ours'
}

/** What express-session adds. A session that lives in a cookie needs no watching, since the cookie changes with it. */
type WithSession = IncomingMessage & { sessionID?: string; session?: object | null }

const isSet = (session: object, name: string): boolean => !!(session as Record<string, unknown>)[name]

export function sessionEntries({ sessionID, session }: WithSession): string[] | undefined {
  return sessionID !== undefined && session ? Object.keys(session).filter((name) => isSet(session, name)) : undefined
}

/** Whether the session was destroyed, or has lost one of the entries that it had. */
export function sessionLost({ sessionID, session }: WithSession, entries?: string[]): boolean {
  return sessionID !== undefined && (!session || !!entries?.some((name) => !isSet(session, name)))
}

/** Makes a visitor's pages join again after any HTTP request that may have been a login or a logout. */
export function watchIdentity(core: Core, req: IncomingMessage, res: ServerResponse): void {
  if (marks(req)[core.watchKey] || !req.headers.cookie?.includes(core.visitors.cookie)) return
  marks(req)[core.watchKey] = 'theirs'
  const recheck = (change?: Pick<CookieChange, 'replaced'>) => {
    const visitor = core.visitors.recognise(req.headers.cookie)
    if (visitor) recheckVisitor(core, visitor, change)
  }
  // Cookies change when the headers leave, which may be long before the end. A stored session changes at the end.
  const writeHead = res.writeHead as (...values: unknown[]) => ServerResponse
  res.writeHead = (...values: unknown[]) => {
    writeHead.apply(res, values)
    const change = cookieChange(core, req, res)
    if (change) recheck(change)
    return res
  }
  res.once('close', () => (sessionLost(req) || mayHaveActed(core, req, res)) && recheck())
}

function cookieChange(core: Core, req: IncomingMessage, res: ServerResponse): { replaced: string[] } | undefined {
  const lines = setCookieHeaders(res.getHeader('set-cookie')).filter((line) => !isFlash(core, line))
  const change = lines.length > 0 ? applyCookies(req.headers.cookie, lines, core.socketPath(req)) : undefined
  return change ?? (res.hasHeader('clear-site-data') ? { replaced: [] } : undefined)
}

function mayHaveActed(core: Core, req: WithSession, res: ServerResponse): boolean {
  const isTheirs = marks(req)[core.watchKey] !== 'ours'
  if (!['GET', 'HEAD', 'OPTIONS'].includes(req.method ?? '')) return isTheirs
  if (res.hasHeader('location')) return true
  // A link to a "Goodbye" page can empty a stored session and leave no other trace.
  const isPage = !!req.headers.accept?.includes('text/html') && req.headers[HEADER.fetch] !== 'refresh'
  return isPage && req.sessionID !== undefined && isTheirs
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
