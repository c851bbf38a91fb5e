// A `Cookie` header says nothing of lifetimes or paths, and a socket must know both. So we note them as the app sets its
// cookies, in one cookie of our own, where any node finds them. It needs no signature: all that it can do is send a
// socket back to ask its browser.

import type { IncomingMessage } from 'node:http'
import { cookieNames, cookiePairs, ownCookie, pathMatches, readCookie, shortDigest } from './cookie-jar.ts'

const NAME = 'fir.cookies'
/** The response's headers must still fit a proxy's buffer. */
const LONGEST = 500
const YEAR = 365 * 24 * 60 * 60 * 1000
/** A browser starts counting `Max-Age` when the response arrives, so it may hold a cookie this much longer. */
const LAG = 3000

interface Note {
  /** A digest of the cookie's name. */
  name: string
  /** A digest of its value, for one that some requests do not show. */
  value: string
  path: string
  expires: number
}

export class CookieNotes {
  readonly #header: string | undefined
  #notes: Note[]

  constructor(cookieHeader: string | undefined) {
    this.#header = cookieHeader
    const pair = cookieHeader?.includes(NAME) && cookiePairs(cookieHeader).find((one) => one.startsWith(`${NAME}=`))
    const text = pair ? pair.slice(NAME.length + 1, NAME.length + 1 + LONGEST) : ''
    this.#notes = [...text.matchAll(/(?:^|\|)(\w+):(\w*):(\w*):(\/[^|]*)/g)].map(
      ([, name = '', value = '', end = '', path = '']) => ({
        name,
        value,
        path,
        expires: end ? Number.parseInt(end, 36) * 1000 : Number.POSITIVE_INFINITY,
      }),
    )
  }

  /**
   * Takes in a response's cookies. `line` is the header that keeps the browser's notes up to date. `unseen` is whether
   * something changed that a socket's cookies may not show: a lifetime was cut short, or a cookie for some paths is new.
   */
  record(req: IncomingMessage, setCookies: string[]): { line: string | undefined; unseen: boolean } {
    const before = this.#write()
    const now = Date.now()
    // A page's token names the cookies that it was loaded with, so a path matters only to pages that are open already.
    const hasPages = this.#header?.includes('fir.')
    let unseen = false
    for (const cookie of setCookies.map(readCookie)) {
      if (cookie.name.startsWith('fir.')) continue
      const narrow = cookie.path !== '/'
      const note: Note = {
        name: shortDigest(cookie.name),
        value: narrow ? shortDigest(cookie.value) : '',
        path: cookie.path.replace(/[^!-~]|[",;\\|]/g, '_'),
        expires: Math.floor(cookie.expires / 1000) * 1000,
      }
      const old = this.#notes.find(({ name, path }) => name === note.name && path === note.path)
      const lives = cookie.expires > now
      this.#notes = this.#notes.filter((other) => other !== old)
      if (lives && ((narrow && hasPages) || Number.isFinite(note.expires))) this.#notes.push(note)
      unseen ||= narrow && (!lives || old?.value !== note.value)
      unseen ||= lives && note.expires < (old?.expires ?? Number.POSITIVE_INFINITY) - LAG
    }
    if (this.#write() === before) return { line: undefined, unseen }

    this.#notes = this.#notes.filter(({ expires }) => expires + LAG > now).sort((a, b) => a.expires - b.expires || 0)
    while (this.#write().length > LONGEST) this.#notes.pop()
    const last = this.#notes.at(-1)
    const lifetime = last ? Math.min(last.expires + LAG - now, YEAR) : 0
    return { line: ownCookie(req, NAME, this.#write(), Math.ceil(lifetime / 1000)), unseen }
  }

  /** The next moment at which the browser may drop one of the cookies in the header. */
  nextExpiry(): number {
    const now = Date.now()
    const held = this.#notes.length > 0 ? cookieNames(this.#header) : []
    const times = this.#notes.flatMap(({ name, expires }) => (held.includes(name) ? [expires, expires + LAG] : []))
    return Math.min(...times.filter((time) => time > now))
  }

  /** Whether the browser has a cookie that it sends to one of these paths and not to the other. */
  separates(one: string, other: string): boolean {
    const now = Date.now()
    return this.#notes.some(({ path, expires }) => expires > now && pathMatches(one, path) !== pathMatches(other, path))
  }

  #write(): string {
    const end = (expires: number) => (Number.isFinite(expires) ? (expires / 1000).toString(36) : '')
    return this.#notes.map(({ name, value, path, expires }) => `${name}:${value}:${end(expires)}:${path}`).join('|')
  }
}

export const holdsNotes = (setCookie: string): boolean => setCookie.startsWith(`${NAME}=`)
