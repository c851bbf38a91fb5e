import { HEADER } from '../../server/protocol/wire.ts'
import type { Page } from './page.ts'

/** The page's own HTTP requests. A socket can neither set the browser's cookies nor see them change, so these do. */
export class Requests {
  readonly #page: Page
  #redeeming: Promise<unknown> = Promise.resolve()

  constructor(page: Page) {
    this.#page = page
  }

  /** Any request must wait for this, or it would carry the old cookies. */
  cookiesSettled(): Promise<unknown> {
    return this.#redeeming
  }

  redeem(ticket: string): void {
    this.#redeeming = this.#redeeming
      .then(() => this.#askForCookies({ method: 'POST', body: ticket, keepalive: true }))
      .catch(() => {})
  }

  /** `undefined` if the server did not say. */
  async browserCookies(): Promise<string | undefined> {
    await this.#redeeming
    return this.#askForCookies({})
      .then((response) => (response.ok ? response.text() : undefined))
      .catch(() => undefined)
  }

  async fetchPage(url: string, headers: Record<string, string | undefined>, signal?: AbortSignal): Promise<Response> {
    await this.#redeeming
    await this.#page.tools?.latency()
    const given = Object.entries(headers).filter((header): header is [string, string] => header[1] !== undefined)
    return fetch(url, {
      headers: [['accept', 'text/html,*/*;q=0.8'], ...given],
      cache: 'no-store',
      // `fetch` cannot follow a redirect to a login on another origin, and would only say that it failed.
      redirect: headers[HEADER.fetch] === 'refresh' ? 'manual' : 'follow',
      signal: this.deadline(signal),
    })
  }

  /** Aborts when a request has taken too long, or when `sooner` does. */
  deadline(sooner?: AbortSignal): AbortSignal {
    const { eventTimeout } = this.#page.config.limits
    if (!sooner) return AbortSignal.timeout(eventTimeout)
    if (sooner.aborted) return sooner
    const either = new AbortController()
    setTimeout(() => either.abort(), eventTimeout)
    sooner.addEventListener('abort', () => either.abort())
    return either.signal
  }

  #askForCookies(init: RequestInit): Promise<Response> {
    return fetch(`${this.#page.config.socket}cookies`, { ...init, signal: this.deadline() })
  }
}
