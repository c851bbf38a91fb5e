import type { IncomingHttpHeaders } from 'node:http'
import { HEADER } from '../protocol/wire.ts'

/** These describe the request that we take the rest from, such as a WebSocket's handshake, and not the page's. */
const NOT_THE_PAGES =
  /^(sec-websocket-|sec-fetch-|fir-|if-|connection$|upgrade$|accept-encoding$|cache-control$|pragma$|content-|transfer-encoding$|expect$)/

const PAGE_HEADERS = { accept: 'text/html,*/*;q=0.8', 'sec-fetch-site': 'same-origin', cookie: '' }
/** As on the refresh that a page makes by HTTP. */
export const REFRESH_HEADERS = { [HEADER.fetch]: 'refresh' }
export const FORM_HEADERS = { 'content-type': 'application/x-www-form-urlencoded', 'content-length': '0' }

/** The headers of a request that the page at `url` makes, given those of another from the same browser. */
export function pageHeaders(
  headers: IncomingHttpHeaders,
  url: string | undefined,
  more?: IncomingHttpHeaders,
): IncomingHttpHeaders {
  const page: IncomingHttpHeaders = {}
  for (const name in headers) if (!NOT_THE_PAGES.test(name)) page[name] = headers[name]
  // Some proxies say `wss`, which Express would not count as secure.
  const protocol = page['x-forwarded-proto']
  if (typeof protocol === 'string') page['x-forwarded-proto'] = protocol.replace(/\bws(s?)\b/g, 'http$1')
  if (url !== undefined && headers.origin) page.referer = headers.origin + url
  // `fromEntries` gives an object that is quick to copy, which one that grew name by name may not be.
  return Object.fromEntries(Object.entries(Object.assign(page, PAGE_HEADERS, more)))
}
