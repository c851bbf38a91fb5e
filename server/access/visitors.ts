import type { ServerResponse } from 'node:http'
import { parse } from 'cookie'
import { ownCookie } from './cookie-jar.ts'
import { type Key, randomId } from './keys.ts'
import { keepPrivate } from './shared-caches.ts'

const YEAR_IN_SECONDS = 365 * 24 * 60 * 60

export interface Visitor {
  readonly id: string
  /** The request came with the cookie. */
  readonly returning: boolean
  /** The browser holds the newest secret's cookie, or is about to. */
  current: boolean
}

/** A secret, and the name that the app goes by with it. Cookies ignore ports, so each app on a host needs its own. */
export interface Issuer {
  key: Key
  app: string
}

export const cookieName = (app: string, use: 'visitor' | 'flash' | 'replay'): string => `fir.${app.slice(0, 6)}.${use}`

/** Tells browsers apart by a cookie. It is signed, so that an app may show a visitor's id to others. */
export class Visitors {
  /** Newest first. */
  readonly #cookies: { key: Key; name: string }[]

  constructor(issuers: Issuer[]) {
    this.#cookies = issuers.map(({ key, app }) => ({ key, name: cookieName(app, 'visitor') }))
  }

  recognise(cookieHeader: string | undefined): Visitor | undefined {
    for (const cookie of this.#cookies) {
      if (!cookieHeader?.includes(cookie.name)) continue
      const [id = '', digest = ''] = (parse(cookieHeader)[cookie.name] ?? '').split('.')
      if (cookie.key.matches(['visitor', id], digest))
        return { id, returning: true, current: cookie === this.#cookies[0] }
    }
    return undefined
  }

  of(cookieHeader: string | undefined): Visitor {
    return this.recognise(cookieHeader) ?? { id: randomId(), returning: false, current: false }
  }

  /** Call this before handing out the visitor's id, or anything that is bound to it. */
  remember(visitor: Visitor, res: ServerResponse): void {
    keepPrivate(res)
    const [newest] = this.#cookies
    if (visitor.current || res.headersSent || !newest) return
    visitor.current = true
    const value = `${visitor.id}.${newest.key.digest(['visitor', visitor.id])}`
    res.appendHeader('Set-Cookie', ownCookie(res.req, newest.name, value, YEAR_IN_SECONDS))
  }
}
