// What a browser does with cookies (RFC 6265), as far as a server can follow it.

import type { IncomingMessage, ServerResponse } from 'node:http'
import { parseSetCookie } from 'cookie'
import { hash } from '../hash.ts'

export interface Cookie {
  name: string
  value: string
  path: string
  /** In milliseconds. Infinite for one that lasts until the browser closes. */
  expires: number
}

/** `name=value` pairs exactly as a browser sends them. */
export const cookiePairs = (header: string | undefined): string[] =>
  header ? header.split(';').map((pair) => pair.trim()) : []

export const pathMatches = (path: string, cookiePath: string): boolean =>
  path.startsWith(cookiePath) && (cookiePath.endsWith('/') || (path[cookiePath.length] ?? '/') === '/')

/** A response's `Set-Cookie` headers, each with the `Path` that a browser would assume for it. */
export function cookiesSetBy(res: ServerResponse, requestPath: string): string[] {
  const header = res.getHeader('set-cookie')
  if (header === undefined) return []
  const folder = requestPath.slice(0, requestPath.lastIndexOf('/')) || '/'
  return [header].flat().map((line) => {
    const text = String(line)
    return parseSetCookie(text).path?.startsWith('/') ? text : `${text}; Path=${folder.replaceAll(';', '%3B')}`
  })
}

export function readCookie(line: string): Cookie {
  const { name, value = '', path = '/', maxAge, expires } = parseSetCookie(line, { decode: (raw) => raw })
  const end = maxAge === undefined ? (expires?.getTime() ?? Number.POSITIVE_INFINITY) : Date.now() + maxAge * 1000
  return { name, value, path, expires: end }
}

export interface CookieChange {
  /** The pairs that the browser will no longer send. */
  replaced: string[]
  /** Those that it did not send before. */
  added: string[]
}

/** What `Set-Cookie` headers do to the `Cookie` header for a path. A cookie that is only renewed is no change. */
export function applyCookies(
  header: string | undefined,
  setCookies: string[],
  path: string,
): (CookieChange & { header: string }) | undefined {
  const before = cookiePairs(header)
  let after = before
  for (const cookie of setCookies.map(readCookie)) {
    const pair = `${cookie.name}=${cookie.value}`
    const lives = cookie.expires > Date.now()
    if (!pathMatches(path, cookie.path) || (lives && after.includes(pair))) continue
    after = after.filter((other) => !other.startsWith(`${cookie.name}=`))
    if (lives) after.push(pair)
  }
  const replaced = before.filter((pair) => !after.includes(pair))
  const added = after.filter((pair) => !before.includes(pair))
  return replaced.length + added.length === 0 ? undefined : { header: after.join('; '), replaced, added }
}

/** The library's own cookies that say nothing of who the visitor is, as a pair or a `Set-Cookie` header. */
export const isIncidental = (cookie: string): boolean => /^fir\.(cookies|[\w-]{6}\.(flash|replay))=/.test(cookie)

export const shortDigest = (text: string): string => (hash(text) >>> 8).toString(36)

/** Enough to tell whether another request lacks one of the app's cookies. */
export const cookieNames = (header: string | undefined): string[] =>
  cookiePairs(header).flatMap((pair) => (pair.startsWith('fir.') ? [] : shortDigest(pair.split('=', 1)[0] ?? '')))

/** `names` are from `cookieNames`. Two cookies may share one, and differ in their paths. */
export function hasCookies(header: string | undefined, names: string[]): boolean {
  const held = cookieNames(header)
  return names.every((name) => held.includes(name) && held.splice(held.indexOf(name), 1))
}

/** A `Set-Cookie` header. Only for our own names and tokens, which need no escaping. */
export const ownCookie = (req: IncomingMessage & { secure?: boolean }, name: string, value: string, maxAge: number) =>
  `${name}=${value}; Max-Age=${maxAge}; Path=/; HttpOnly; SameSite=Lax${req.secure ? '; Secure' : ''}`
