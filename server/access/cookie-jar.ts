import { parseSetCookie } from 'cookie'

/** `name=value` pairs exactly as a browser sends them. */
export const cookiePairs = (header: string | undefined): string[] =>
  header ? header.split(';').map((pair) => pair.trim()) : []

export function setCookieHeaders(header: number | string | string[] | undefined): string[] {
  if (header === undefined) return []
  return Array.isArray(header) ? header : [String(header)]
}

export interface CookieChange {
  /** The `Cookie` header that the browser will send to `path` from now on. */
  header: string
  /** The pairs that it will no longer send. */
  replaced: string[]
}

/** What `Set-Cookie` headers do to a `Cookie` header. A cookie that is only renewed is no change. */
export function applyCookies(header: string | undefined, setCookies: string[], path: string): CookieChange | undefined {
  const before = cookiePairs(header)
  let after = before
  for (const line of setCookies) {
    const cookie = parseSetCookie(line, { decode: (raw) => raw })
    if (cookie.path && !path.startsWith(cookie.path)) continue
    const expired = cookie.maxAge === undefined ? Number(cookie.expires) <= Date.now() : cookie.maxAge <= 0
    after = after.filter((pair) => !pair.startsWith(`${cookie.name}=`))
    if (!expired) after.push(`${cookie.name}=${cookie.value}`)
  }
  const replaced = before.filter((pair) => !after.includes(pair))
  return replaced.length === 0 && after.length === before.length ? undefined : { header: after.join('; '), replaced }
}
