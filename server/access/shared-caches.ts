import type { ServerResponse } from 'node:http'

const PRIVATE = Symbol('express-fir private')

type Marked = ServerResponse & { [PRIVATE]?: true }

/** Each of these overrules `Cache-Control` in some proxy or CDN. */
const FOR_SHARED_CACHES = /^(surrogate-control|edge-control|x-accel-expires|.+-cache-control)$/

/** Says that this response is one visitor's. It takes effect as the headers leave, since the app may yet set its own. */
export function keepPrivate(res: Marked): void {
  res[PRIVATE] = true
}

export function enforcePrivacy(res: Marked): void {
  if (!res[PRIVATE]) return
  for (const name of res.getHeaderNames()) if (FOR_SHARED_CACHES.test(name)) res.removeHeader(name)
  res.setHeader('Cache-Control', asPrivate(String(res.getHeader('cache-control') ?? 'no-cache')))
}

/** What the app said to the browser's own cache stays. */
export function asPrivate(cacheControl: string): string {
  if (cacheControl === 'no-store') return cacheControl
  const directives = cacheControl.match(/[\w-]+(=("[^"]*"|[^,\s]*))?/g) ?? []
  return ['private', ...directives.filter((one) => !/^(public|private|s-maxage|proxy-)/i.test(one))].join(', ')
}
