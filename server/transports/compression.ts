import type { Request, Response } from 'express'
import { gzip, WORTH_COMPRESSING } from '../rendering/gzip.ts'

/** The body as it should be sent. If that is compressed, the response's headers say so. */
export function encodeBody(req: Request, res: Response, body: string): string | Buffer {
  if (body.length < WORTH_COMPRESSING || isLeftToApp(res)) return body
  res.vary('Accept-Encoding')
  if (!req.acceptsEncodings('gzip') || mayBeProbed(req)) return body
  res.setHeader('Content-Encoding', 'gzip')
  return gzip(body)
}

/** The `compression` middleware adds `flush`, and middleware that rewrites pages replaces `send`. */
const isLeftToApp = (res: Response): boolean =>
  'flush' in res ||
  Object.hasOwn(res, 'send') ||
  res.hasHeader('content-encoding') ||
  /no-transform/i.test(String(res.getHeader('cache-control')))

/**
 * Another site could make a signed-in browser ask for a page again and again, with guesses at a secret in its address,
 * and tell the right one by the size (BREACH). Browsers say where a request comes from only over HTTPS, and over HTTP
 * there is nothing left to find out.
 */
function mayBeProbed({ headers, secure }: Request): boolean {
  const site = headers['sec-fetch-site']
  const isOwn = site === undefined ? !secure : site === 'same-origin' || site === 'none'
  return !isOwn && (headers.cookie !== undefined || headers.authorization !== undefined)
}
