// A visit fetches its page, and only then learns that it is not one of ours and must be loaded by the browser. The app
// must not run twice for that: its flash would be gone, and a link for one use spent. So the first answer is kept for a
// moment, on any node, and given to the load that follows.

import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { parse } from 'cookie'
import { ownCookie } from '../access/cookie-jar.ts'
import { type Keys, randomId } from '../access/keys.ts'
import { asPrivate } from '../access/shared-caches.ts'
import type { Visitors } from '../access/visitors.ts'
import type { Bus } from '../channels/bus.ts'
import { onHeaders } from '../on-headers.ts'
import { HEADER } from '../protocol/wire.ts'

const LIFETIME = 10_000
/** A larger page is asked for twice. */
const LARGEST = 1024 * 1024

type Kept = [status: number, headers: OutgoingHttpHeaders, body: string]
type Writer = (...values: unknown[]) => unknown

const shownInPlace = new WeakSet<ServerResponse>()

/** For a page of ours, which a visit shows as it comes. */
export const needsNoReplay = (res: ServerResponse): void => void shownInPlace.add(res)

const isPage = (res: ServerResponse): boolean =>
  /^text\/html/i.test(String(res.getHeader('content-type'))) &&
  !res.hasHeader('location') &&
  !/^attachment/i.test(String(res.getHeader('content-disposition')))

interface Needs {
  bus: Pick<Bus, 'put' | 'take'>
  /** The name of the cookie by which the load asks for what was kept. */
  cookie: string
  keys: Keys
  visitors: Visitors
}

export class Replays {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Keeps the answer to a visit, if that turns out to be someone else's page. */
  record(req: IncomingMessage, res: ServerResponse): void {
    const { bus, cookie, keys } = this.#needs
    const scope = this.#scopeOf(req)
    if (!scope) return
    const id = randomId()
    const [write, end] = [res.write as Writer, res.end as Writer]
    const chunks: Buffer[] = []
    let size = 0
    let headers: OutgoingHttpHeaders | undefined
    const isWanted = () => !shownInPlace.has(res) && isPage(res)
    const keep = ([chunk, encoding]: unknown[]) => {
      if (!res.headersSent && isWanted()) res.writeHead(res.statusCode)
      if (!headers || size > LARGEST || !(typeof chunk === 'string' || chunk instanceof Uint8Array)) return
      const bytes = Buffer.from(
        chunk as string,
        typeof encoding === 'string' ? (encoding as BufferEncoding) : undefined,
      )
      size += bytes.length
      chunks.push(bytes)
    }

    onHeaders(res, () => {
      if (!isWanted() || res.hasHeader(HEADER.replay)) return
      headers = res.getHeaders()
      res.setHeader(HEADER.replay, `${cookie}=${id}`)
    })
    res.write = ((...values: unknown[]) => {
      keep(values)
      return write.apply(res, values)
    }) as ServerResponse['write']
    res.end = ((...values: unknown[]) => {
      keep(values)
      if (!headers || size > LARGEST) return end.apply(res, values)
      const kept: Kept = [res.statusCode, headers, Buffer.concat(chunks).toString('base64')]
      headers = undefined
      void bus
        .put(keys.digest([...scope, id]), keys.seal(scope, kept, LIFETIME), LIFETIME)
        .then(() => end.apply(res, values))
      return res
    }) as ServerResponse['end']
  }

  /** True if this is the load that follows such a visit. It is then answered, or else passed to `otherwise`. */
  replay(req: IncomingMessage, res: ServerResponse, otherwise: () => void): boolean {
    const { bus, cookie, keys } = this.#needs
    const { headers } = req
    if (!headers.cookie?.includes(cookie) || headers[HEADER.fetch] || !headers.accept?.includes('text/html'))
      return false
    const [id, scope] = [parse(headers.cookie)[cookie], this.#scopeOf(req)]
    if (!id || !scope) return false
    void bus.take(keys.digest([...scope, id])).then((sealed) => {
      const kept = sealed && keys.open<Kept>(scope, sealed)
      if (!kept) return otherwise()
      const [status, given, body] = kept
      const { 'transfer-encoding': _chunked, ...rest } = given
      // The browser has the first answer's cookies already.
      rest['set-cookie'] = ownCookie(req, cookie, '', 0)
      rest['cache-control'] = asPrivate(String(given['cache-control'] ?? 'no-cache'))
      res.writeHead(status, rest).end(body, 'base64')
    })
    return true
  }

  #scopeOf(req: IncomingMessage & { originalUrl?: string }): string[] | undefined {
    const visitor = req.method === 'GET' ? this.#needs.visitors.recognise(req.headers.cookie) : undefined
    return visitor && ['replay', visitor.id, req.originalUrl ?? req.url ?? '']
  }
}
