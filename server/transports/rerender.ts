import { hasStoredSession, hasUnsavedSession } from '../access/sessions.ts'
import type { Metrics } from '../operations/metrics.ts'
import type { Notebook } from '../rendering/notes.ts'
import type { Drawn, Pages } from '../rendering/page.ts'
import type { Call } from '../routes/call.ts'
import { isPromise, resolveData } from '../routes/data.ts'
import { withQuery } from '../routes/links.ts'
import type { Drawing } from '../templates/index.ts'
import type { Exchange, ExchangeOptions } from './exchange.ts'

export interface Address {
  path: string
  prefix: string
  route: string
  query: string
}

/** The address as the app gets it. */
export const localUrlOf = ({ path, prefix, query }: Address, search = query): string =>
  withQuery(path.slice(prefix.length), search)

export interface Job {
  address: Address
  /** The signed flash and errors that the page is showing. */
  notes: string | undefined
  previous: Drawing | undefined
  share?: Call['share']
  /** Waits until the node has time for drawing. */
  turn?: (() => Promise<void> | undefined) | undefined
}

/** With nothing `drawn`, the app has refused or failed, and the response's status says which. */
export type Rerendered = (drawn: Drawn | undefined, exchange: Exchange) => void

interface Needs {
  metrics: Metrics
  notebook: Notebook
  pages: Pages
}

/** A page's own GET, made by the server: through the app's middleware and `onLoad`, with the page's cookies and query. */
export class Rerenders {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  request({ address, notes, previous, share, turn }: Job, then: Rerendered): ExchangeOptions {
    const { metrics, notebook, pages } = this.#needs
    let drawn: Drawn | undefined
    return {
      url: localUrlOf(address),
      body: undefined,
      route: address.route,
      background: 'shown',
      async answer(call, exchange) {
        call.share = share
        const loading = resolveData(call.route.load(call.ctx))
        const data = isPromise(loading) ? await loading : loading
        const waiting = turn?.()
        if (waiting) await waiting
        if (call.res.headersSent) return
        const status = call.redirect === undefined ? (call.status ?? 200) : 302
        if (status < 300) {
          metrics.refresh(address.route)
          drawn = pages.draw(call, data, notebook.read(notes), previous)
        }
        end(exchange, status)
      },
      done: (exchange) => then(drawn, exchange),
    }
  }
}

/** The visitor did not make this request, so it renews no session. What it changed in one is kept. */
function end(exchange: Exchange, status: number): void {
  const { req, res } = exchange
  if (hasUnsavedSession(req)) return exchange.finish({}, status)
  // A session that lives in a cookie is written as the headers leave.
  if (!hasStoredSession(req)) res.writeHead(status)
  exchange.finishIdle(status)
}
