import type { IncomingMessage, ServerResponse } from 'node:http'
import {
  applyCookies,
  type CookieChange,
  cookiePairs,
  cookiesSetBy,
  hasCookies,
  pathMatches,
  readCookie,
} from '../access/cookie-jar.ts'
import { CookieNotes } from '../access/cookie-notes.ts'
import { NO_PAIRS } from '../access/identity.ts'
import type { PageToken } from '../access/page-token.ts'
import { ENDPOINTS } from '../protocol/wire.ts'

/** A rolling cookie is set again with every event. Redeeming each would cost a request per event. */
const RENEWAL_GAP = 1000

export interface Absorbed {
  /** The `Set-Cookie` headers that the browser must get too. */
  lines: string[]
  change: CookieChange | undefined
}

/** A socket's cookies. They are its browser's for as long as we can be sure, and then the page connects again. */
export class SocketCookies {
  header: string | undefined
  /** Where the socket was opened, without our endpoint's own part: as the app has it, and as the browser does. */
  readonly #local: string
  #folder: string
  #sureUntil: number
  #nextRenewal = 0

  constructor({ headers, url = '' }: IncomingMessage) {
    const path = url.split('?', 1)[0] ?? ''
    this.header = headers.cookie
    this.#local = path.slice(0, path.lastIndexOf(ENDPOINTS) + 1)
    this.#folder = this.#local
    this.#sureUntil = new CookieNotes(this.header).nextExpiry()
  }

  /** A cookie may have expired, or one was set that we cannot place. */
  get inDoubt(): boolean {
    return this.#sureUntil !== Number.POSITIVE_INFINITY && Date.now() >= this.#sureUntil
  }

  /** Whether the browser sends this page what it sent here. If not, the page opens its socket under its own path. */
  suit({ path, prefix, cookies }: PageToken): boolean {
    this.#folder = prefix + this.#local
    if (this.#folder === path || this.#folder === `${path}/`) return true
    return hasCookies(this.header, cookies) && !new CookieNotes(this.header).separates(path, this.#folder)
  }

  /** Takes in the cookies of a response for the page at `path`. Unless it `renews` them, mere renewals are dropped. */
  absorb(res: ServerResponse, path: string, renews: boolean): Absorbed | undefined {
    if (!res.hasHeader('set-cookie')) return undefined
    const lines = cookiesSetBy(res, path)
    const applied = applyCookies(this.header, lines, path)
    const { line: notes, unseen } = new CookieNotes(this.header).record(res.req, lines)
    const held = cookiePairs(this.header)
    const isRenewal = !applied && !unseen && lines.every((line) => held.includes(line.split(';', 1)[0] ?? ''))
    if (isRenewal && (!renews || Date.now() < this.#nextRenewal)) return undefined
    if (renews) this.#nextRenewal = Date.now() + RENEWAL_GAP

    if (notes) lines.push(notes)
    this.header = applyCookies(this.header, lines, path)?.header ?? this.header
    const elsewhere = lines
      .map(readCookie)
      .some((cookie) => pathMatches(path, cookie.path) && !pathMatches(this.#folder, cookie.path))
    this.#sureUntil = elsewhere ? 0 : new CookieNotes(this.header).nextExpiry()
    // A socket at another path never gets a cookie that is only for some.
    const added = applied?.added.filter((pair) =>
      lines.some((line) => line.startsWith(pair) && readCookie(line).path === '/'),
    )
    return { lines, change: applied && added ? { replaced: applied.replaced, added } : unseen ? NO_PAIRS : undefined }
  }
}
