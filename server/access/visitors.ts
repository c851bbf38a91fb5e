import { parse } from 'cookie'
import type { Request, Response } from 'express'
import { type Keys, randomId } from './keys.ts'

const YEAR_IN_SECONDS = 365 * 24 * 60 * 60

/** Tells browsers apart by a cookie. It is signed, so that an app may show a visitor's id to others. */
export class Visitors {
  readonly cookie: string
  readonly #keys: Keys

  constructor(keys: Keys, cookie: string) {
    this.#keys = keys
    this.cookie = cookie
  }

  recognise(cookieHeader: string | undefined): string | undefined {
    if (!cookieHeader?.includes(this.cookie)) return undefined
    const [id = '', digest = ''] = (parse(cookieHeader)[this.cookie] ?? '').split('.')
    return this.#keys.matches(['visitor', id], digest) ? id : undefined
  }

  of(req: Request): Visitor {
    const id = this.recognise(req.headers.cookie)
    return { id: id ?? randomId(), known: id !== undefined }
  }

  /** Call this before handing out anything that is bound to the visitor. */
  remember(visitor: Visitor, req: Request, res: Response): void {
    if (visitor.known || res.headersSent) return
    visitor.known = true
    const value = `${visitor.id}.${this.#keys.digest(['visitor', visitor.id])}`
    setCookie(req, res, this.cookie, value, YEAR_IN_SECONDS)
  }
}

export interface Visitor {
  readonly id: string
  /** The browser holds the cookie, or is about to. */
  known: boolean
}

/** Only for our own names and tokens, which need no escaping. */
export function setCookie(req: Request, res: Response, name: string, value: string, maxAge: number): void {
  res.appendHeader(
    'Set-Cookie',
    `${name}=${value}; Max-Age=${maxAge}; Path=/; HttpOnly; SameSite=Lax${req.secure ? '; Secure' : ''}`,
  )
}
