import type { IncomingHttpHeaders } from 'node:http'

/** Whether a post or socket comes from our own pages, from one of `origins`, or from something that is no browser. */
export function isTrustedOrigin(headers: IncomingHttpHeaders, origins: ReadonlySet<string>): boolean {
  const { origin, 'sec-fetch-site': site } = headers
  if (site === 'same-origin' || site === 'none') return true
  if (origin !== undefined && origins.has(origin)) return true
  if (site !== undefined) return false
  if (origin === undefined) return true
  if (!URL.canParse(origin)) return false
  // A page on another site can set neither header, so both can be believed without `trust proxy`.
  const { host } = new URL(origin)
  return host === headers.host || host === headers['x-forwarded-host']?.toString().split(',')[0]?.trim()
}

export function resolveOrigins(origins: readonly string[] = []): Set<string> {
  return new Set(
    origins.map((origin) => {
      if (/^https?:\/\/[^*]+$/.test(origin) && URL.canParse(origin)) return new URL(origin).origin
      throw new TypeError(`createFir: "${origin}" in origins is not an origin. Write it like "https://example.com".`)
    }),
  )
}

/** The path, query and fragment of `url` as seen from `path`, or `undefined` if it leads off the site. */
export function localUrl(url: string, path: string, host: string | undefined): string | undefined {
  const base = `http://here.invalid${path}`
  if (!URL.canParse(url, base)) return undefined
  const target = new URL(url, base)
  if (!/^https?:$/.test(target.protocol) || (target.host !== 'here.invalid' && target.host !== host)) return undefined
  // A browser would read a path that starts with two slashes as another host.
  return target.pathname.replace(/^\/+/, '/') + target.search + target.hash
}
