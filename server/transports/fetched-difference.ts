import { IncomingMessage, type Server, type ServerResponse } from 'node:http'
import { applyCookies, cookiesSetBy, hasCookies } from '../access/cookie-jar.ts'
import type { Keys } from '../access/keys.ts'
import { verifyPageToken } from '../access/page-token.ts'
import { markAsBackground } from '../access/sessions.ts'
import type { Faults } from '../operations/faults.ts'
import type { Difference, Envelope, Reply } from '../protocol/wire.ts'
import { baseOf, changeTo } from '../rendering/differences.ts'
import type { Drawn } from '../rendering/page.ts'
import type { RenderCache } from '../rendering/render-cache.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { withQuery } from '../routes/links.ts'
import { Exchange } from './exchange.ts'
import { Gateway } from './gateway.ts'
import { pageHeaders, REFRESH_HEADERS } from './page-headers.ts'
import type { Rerenders } from './rerender.ts'

interface Needs {
  audiences: Audiences
  cache: RenderCache
  faults: Faults
  keys: Keys
  rerenders: Rerenders
}

type Sender = NonNullable<Envelope['sender']>

/** The difference in the reply to an event that came by `fetch`. */
export class FetchedDifferences {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Makes the page's GET, as its browser would once it had this reply. If that gives nothing, the page asks by itself. */
  async afterEvent(call: Call, sender: Sender, reply: Reply): Promise<Difference | undefined> {
    const { cache, faults, keys, rerenders } = this.#needs
    const { req, res, visitor } = call
    const token = verifyPageToken(keys, visitor.id, sender.token)
    const { server } = req.socket as { server?: Server }
    if (!token || !server || !(req instanceof IncomingMessage) || res.closed) return undefined
    // A form for another path did not bring the page's own cookies.
    if (token.path !== call.path && !hasCookies(req.headers.cookie, token.cookies)) return undefined

    const query = /\?(.*)/.exec(sender.url)?.[1] ?? ''
    const address = { ...token, query: reply.query?.search ?? query }
    const headers = pageHeaders(req.headers, withQuery(token.path, query), REFRESH_HEADERS)
    const cookies = applyCookies(req.headers.cookie, pendingCookies(res, call.path), token.path)
    headers.cookie = cookies?.header ?? req.headers.cookie
    // Its session is saved, and must not be written again over what the GET makes of it.
    markAsBackground(req, 'unseen')
    const job = { address, notes: reply.notes, previous: cache.find(visitor.id, sender.render)?.drawing }
    const [drawn, exchange] = await new Promise<[Drawn | undefined, Exchange]>((resolve) => {
      const gateway = Gateway.of(server)
      const options = rerenders.request(job, (...outcome) => resolve(outcome))
      new Exchange(gateway, options, headers, req.socket, visitor).start(gateway, faults)
    })
    if (!drawn || res.headersSent) return undefined
    for (const line of cookiesSetBy(exchange.res, token.path)) res.appendHeader('Set-Cookie', line)
    return this.to(drawn, sender)
  }

  to({ call, drawing }: Drawn, sender: Sender): Difference {
    const { audiences, cache } = this.#needs
    const old = cache.find(call.visitor.id, sender.render)
    const base = baseOf(old)
    const { id } = cache.keep(call.visitor.id, drawing, false, old)
    const channel = audiences.channelDigest(call)
    const place = { seq: call.seq, epoch: call.epoch, audience: audiences.digest(call, channel), channel }
    return { ...changeTo(id, drawing, base, false), ...place }
  }
}

/**
 * The cookies that this response will set. Session middleware adds its own only from within `writeHead`, so that is
 * called, without the last step that would make the headers final.
 */
function pendingCookies(res: ServerResponse, path: string): string[] {
  const response = res as ServerResponse & { _storeHeader?: () => void }
  response._storeHeader = () => {}
  try {
    res.writeHead(res.statusCode)
  } finally {
    delete response._storeHeader
  }
  return cookiesSetBy(res, path)
}
