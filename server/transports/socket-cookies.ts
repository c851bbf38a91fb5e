import type { IncomingMessage, ServerResponse } from 'node:http'
import { applyCookies, type CookieChange, setCookieHeaders } from '../access/cookie-jar.ts'
import { cookieDigest } from '../access/identity.ts'
import { isTrustedOrigin } from '../access/origin.ts'
import type { Core } from '../core.ts'

const TICKET_LIFETIME = 30_000
const LONGEST_TICKET = 64 * 1024

/** A rolling cookie is set again with every event. Redeeming each would cost a request per event. */
const RENEWAL_GAP = 1000

/** A socket's cookies, kept as its browser keeps them. */
export class SocketCookies {
  header: string | undefined
  readonly #path: string
  #nextRenewal = 0

  constructor(handshake: IncomingMessage) {
    this.header = handshake.headers.cookie
    this.#path = handshake.url ?? '/'
  }

  /** Takes in a response's cookies, and gives the ticket by which the browser can have them too. */
  absorb(
    core: Core,
    visitor: string,
    res: ServerResponse,
    renews: boolean,
  ): { ticket: string; change?: CookieChange } | undefined {
    if (!res.hasHeader('set-cookie')) return undefined
    const lines = setCookieHeaders(res.getHeader('set-cookie'))
    const change = applyCookies(this.header, lines, this.#path)
    const isRenewal = !change && lines.every((line) => this.header?.includes(line.split(';', 1)[0] ?? ''))
    if (isRenewal && (!renews || Date.now() < this.#nextRenewal)) return undefined
    if (renews) this.#nextRenewal = Date.now() + RENEWAL_GAP
    if (change) this.header = change.header
    return { ticket: core.keys.seal(['cookies', visitor], lines, TICKET_LIFETIME), change }
  }
}

/**
 * A GET gives the digest of the browser's cookies, and a POST redeems a ticket. Neither passes through the app, whose
 * session middleware would answer with cookies of its own and keep an idle session alive.
 */
export function serveCookies(core: Core, req: IncomingMessage, res: ServerResponse): void {
  res.setHeader('Cache-Control', 'no-store').setHeader('Content-Type', 'text/plain')
  if (req.method !== 'POST') return void res.end(cookieDigest(core, req.headers.cookie))
  let ticket = ''
  req.on('data', (chunk: Buffer) => {
    ticket += chunk
    if (ticket.length > LONGEST_TICKET) req.destroy()
  })
  req.on('end', () => {
    const visitor = isTrustedOrigin(req.headers, core.origins) ? core.visitors.recognise(req.headers.cookie) : undefined
    const lines = visitor === undefined ? undefined : core.keys.open<string[]>(['cookies', visitor], ticket)
    if (lines) res.writeHead(204, { 'Set-Cookie': lines }).end()
    else res.writeHead(403).end('This ticket has expired, or was made for another browser.')
  })
}
