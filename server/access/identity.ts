import type { IncomingMessage, ServerResponse } from 'node:http'
import { onHeaders } from '../on-headers.ts'
import { HEADER } from '../protocol/wire.ts'
import { applyCookies, type CookieChange, cookiePairs, cookiesSetBy, isIncidental } from './cookie-jar.ts'
import { CookieNotes, holdsNotes } from './cookie-notes.ts'
import { Expiring } from './expiring.ts'
import type { Keys } from './keys.ts'
import { prefixOf } from './prefix.ts'
import { hasStoredSession, sessionLost } from './sessions.ts'
import { enforcePrivacy } from './shared-caches.ts'
import type { Visitors } from './visitors.ts'

/** Tells every node that a visitor may no longer be who they were. */
export interface Recheck {
  visitor: string
  /** With this, their sockets must connect again, since they hold the old cookies. The pairs are digests. */
  cookies?: CookieChange | undefined
  /** An event changed those cookies, so what the visitor's pages show may have changed with them. */
  byEvent?: boolean | undefined
  /** The id of a page whose socket has the new cookies already. */
  except?: string | undefined
}

/** Long enough for a response to reach its browser. */
const CHANGE_LIFETIME = 5000

export const NO_PAIRS: CookieChange = { replaced: [], added: [] }

/** Notices logins and logouts, and has the visitor's pages checked again. */
export class Identities {
  readonly #keys: Keys
  readonly #visitors: Visitors
  readonly #announce: (recheck: Recheck) => void
  readonly #changes = new Expiring<CookieChange>()
  /** Each `createFir()` on a server leaves its own mark on a request. */
  readonly #mark = Symbol('express-fir identity')

  constructor(keys: Keys, visitors: Visitors, announce: (recheck: Recheck) => void) {
    this.#keys = keys
    this.#visitors = visitors
    this.#announce = announce
  }

  /** Call for each HTTP request, as early as can be, so as to have the last word on its headers. */
  watch(req: IncomingMessage, res: ServerResponse): void {
    const marks = this.#marksOf(req)
    if (marks[this.#mark]) return
    marks[this.#mark] = 'theirs'
    // Cookies change when the headers leave, which may be long before the end. A stored session changes at the end.
    onHeaders(res, () => {
      enforcePrivacy(res)
      const change = cookieChange(req, res)
      if (change) this.#recheckSender(req, change, req.method !== 'GET' && marks[this.#mark] === 'ours')
    })
    if (!req.headers.cookie?.includes('fir.')) return
    res.once('close', () => {
      if (sessionLost(req) || mayHaveActed(req, res, marks[this.#mark] === 'ours')) this.#recheckSender(req)
    })
  }

  /** Our routes say for themselves when an event may have changed who the visitor is. */
  markAsOurs(req: IncomingMessage): void {
    this.#marksOf(req)[this.#mark] &&= 'ours'
  }

  recheck({ cookies, ...rest }: Recheck): void {
    const digests = (pairs: string[]) => pairs.map((pair) => this.#pairDigest(pair))
    // A browser may refuse a cookie, so a socket is made to wait for one only where its page would otherwise be wrong.
    const change = cookies && { replaced: digests(cookies.replaced), added: rest.byEvent ? digests(cookies.added) : [] }
    this.#announce({ ...rest, cookies: change })
  }

  /** Call with each `Recheck` that this node hears. */
  hear({ visitor, cookies }: Recheck): void {
    if (cookies) this.#changes.set(visitor, cookies, CHANGE_LIFETIME)
  }

  /** A page can reconnect before its browser has read the response that changed its cookies. */
  isBehind(visitor: string, cookieHeader: string | undefined): boolean {
    const change = this.#changes.get(visitor)
    if (!change) return false
    const held = new Set(cookiePairs(cookieHeader).map((pair) => this.#pairDigest(pair)))
    return change.replaced.some((pair) => held.has(pair)) || change.added.some((pair) => !held.has(pair))
  }

  /** Lets a page find out whether its socket still has the cookies that its browser has. */
  digest(cookieHeader: string | undefined): string {
    const pairs = cookiePairs(cookieHeader).filter((pair) => !isIncidental(pair))
    return this.#keys.digest(['cookies', ...pairs.sort()])
  }

  close(): void {
    this.#changes.clear()
  }

  #recheckSender(req: IncomingMessage, cookies?: CookieChange, byEvent?: boolean): void {
    const visitor = this.#visitors.recognise(req.headers.cookie)
    if (visitor) this.recheck({ visitor: visitor.id, cookies, byEvent })
  }

  #pairDigest(pair: string): string {
    return this.#keys.digest(['cookie', pair])
  }

  #marksOf(req: IncomingMessage) {
    return req as unknown as Record<symbol, 'theirs' | 'ours' | undefined>
  }
}

/** Also notes the lifetimes and paths of the cookies that are set. */
function cookieChange(req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): CookieChange | undefined {
  const cleared = res.hasHeader('clear-site-data') ? NO_PAIRS : undefined
  if (!res.hasHeader('set-cookie')) return cleared
  const path = prefixOf(req) + (req.originalUrl ?? req.url ?? '/').split('?', 1)[0]
  const all = cookiesSetBy(res, path)
  const { line, unseen } = new CookieNotes(req.headers.cookie).record(req, all)
  if (line && !all.some(holdsNotes)) res.appendHeader('Set-Cookie', line)
  const lines = all.filter((one) => !isIncidental(one))
  const change = applyCookies(req.headers.cookie, lines, path)
  // A socket at another path never gets a cookie that is only for some.
  const added = change ? (applyCookies(req.headers.cookie, lines, '/')?.added ?? []) : []
  return change ? { replaced: change.replaced, added } : unseen ? NO_PAIRS : cleared
}

function mayHaveActed(req: IncomingMessage, res: ServerResponse, isOurs: boolean): boolean {
  if (!['GET', 'HEAD', 'OPTIONS'].includes(req.method ?? '')) return !isOurs
  if (res.hasHeader('location')) return true
  // A link to a "Goodbye" page can empty a stored session and leave no other trace.
  const isPage = !!req.headers.accept?.includes('text/html') && req.headers[HEADER.fetch] !== 'refresh'
  return isPage && hasStoredSession(req) && !isOurs
}
