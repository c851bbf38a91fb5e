import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Identities } from '../access/identity.ts'
import { withPrefix } from '../access/prefix.ts'
import { onHeaders, redirectOf } from '../on-headers.ts'
import { HEADER } from '../protocol/wire.ts'
import type { Replays } from './replays.ts'

/** What we do for every HTTP request, whoever's route it is for. On an attached server, that is before the app sees it. */
export class Doorway {
  readonly #identities: Identities
  readonly #replays: Replays
  readonly #mark = Symbol('express-fir doorway')

  constructor(identities: Identities, replays: Replays) {
    this.#identities = identities
    this.#replays = replays
  }

  /** True if it has taken the request. It may yet hand it on, by `next`. */
  takes(req: IncomingMessage, res: ServerResponse, next: () => void): boolean {
    const marks = req as unknown as Record<symbol, true | undefined>
    if (marks[this.#mark]) return false
    marks[this.#mark] = true
    this.#identities.watch(req, res)
    const visits = req.headers[HEADER.fetch] === 'visit'
    if (visits) this.#replays.record(req, res)
    if (visits || req.headers[HEADER.event]) onHeaders(res, () => exposeRedirect(req, res))
    return this.#replays.replay(req, res, next)
  }
}

/** Hands a redirect to the page. `fetch` would follow it unseen, and fail if it led to another origin. */
function exposeRedirect(req: IncomingMessage, res: ServerResponse): void {
  const location = redirectOf(res)
  if (location === undefined) return
  res.setHeader(HEADER.location, withPrefix(req, location)).setHeader('Cache-Control', 'no-store')
  res.statusCode = 200
  res.statusMessage = 'OK'
}
