import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Identities } from './identity.ts'
import type { Keys } from './keys.ts'
import { isTrustedOrigin } from './origin.ts'
import type { Visitors } from './visitors.ts'

const LIFETIME = 30_000
const LONGEST = 64 * 1024

interface Needs {
  identities: Identities
  keys: Keys
  origins: ReadonlySet<string>
  visitors: Visitors
}

/** A socket cannot set a cookie, so its page gets a sealed ticket and redeems that over HTTP. */
export class CookieTickets {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  issue(visitor: string, setCookies: string[]): string {
    return this.#needs.keys.seal(['cookies', visitor], setCookies, LIFETIME)
  }

  /**
   * A GET gives the digest of the browser's cookies, and a POST redeems a ticket. Neither passes through the app, whose
   * session middleware would answer with cookies of its own and keep an idle session alive.
   */
  serve(req: IncomingMessage, res: ServerResponse): void {
    const { identities, keys, origins, visitors } = this.#needs
    res.setHeader('Cache-Control', 'no-store').setHeader('Content-Type', 'text/plain')
    if (req.method !== 'POST') return void res.end(identities.digest(req.headers.cookie))
    let ticket = ''
    req.on('data', (chunk: Buffer) => {
      ticket += chunk
      if (ticket.length > LONGEST) req.destroy()
    })
    req.on('end', () => {
      const visitor = isTrustedOrigin(req.headers, origins) ? visitors.recognise(req.headers.cookie) : undefined
      const lines = visitor && keys.open<string[]>(['cookies', visitor.id], ticket)
      if (lines) res.writeHead(204, { 'Set-Cookie': lines }).end()
      else res.writeHead(403).end('This ticket has expired, or was made for another browser.')
    })
  }
}
