import { HEADER } from '../../server/protocol/wire.ts'
import type { Policy } from '../fields/drafts.ts'
import type { Order } from '../order/order.ts'
import { backOff } from '../page/back-off.ts'
import { type FetchedPage, type Page, parsePage } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'
import type { Requests } from '../page/requests.ts'
import type { Patcher } from '../patching/patcher.ts'
import type { Reloader } from './reloader.ts'
import { useOf } from './response.ts'

interface Needs {
  page: Page
  requests: Pick<Requests, 'fetchPage'>
  order: Pick<Order, 'enqueue'>
  patcher: Pick<Patcher, 'showRender'>
  reloader: Pick<Reloader, 'reloadFor'>
  /** A render has been shown, so the page may have other things to hear. */
  onShown(): void
  /** The page's address now leads elsewhere. */
  onRedirected(): void
}

/** However busy a channel is, its pages fetch themselves no more often than this. */
const LEAST_GAP = 100

/** Gets and shows another render of the page that is showing. */
export class Renders extends Part {
  readonly #needs: Needs
  /** The refresh that is in the queue and has not begun. */
  #next: Promise<void> | undefined
  #policies: Policy[] = []
  #timer: Timer
  #failures = 0
  #lastStart = 0

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override stop(): void {
    super.stop()
    this.#cancelTimer()
  }

  /** Calls that come before it starts share one fetch. It never rejects: a failure is tried again later. */
  refresh(policy?: Policy): Promise<void> {
    if (policy) this.#policies.push(policy)
    this.#next ??= this.#needs.order.enqueue(() => this.#refreshNow())
    return this.#next
  }

  refreshSoon(spread = 0): void {
    const delay = Math.max(Math.random() * spread, this.#lastStart + LEAST_GAP - Date.now())
    this.#timer ??= setTimeout(() => this.refresh(), delay)
  }

  /** The server is within reach again, so a refresh that is backing off need wait no longer. */
  retry(): void {
    if (this.#failures > 0 && this.#timer) void this.refresh()
  }

  fetch(headers?: Record<string, string>): Promise<Response> {
    const { page, requests } = this.#needs
    return requests.fetchPage(page.url, { [HEADER.fetch]: 'refresh', [HEADER.notes]: page.config.notes, ...headers })
  }

  /** Shows what a reload would. Throws if the answer is one to ask again about. */
  showResponse(response: Response, html: string, policy?: Policy): void {
    const { page, reloader, onRedirected } = this.#needs
    const fetched = parsePage(html)
    if (page.tools?.inspect(html)) return
    const use = useOf(response, fetched?.config.version, page.config.version)
    if (use.to === 'retry') throw new Error(`The page answered ${response.status}`)
    if (use.to === 'visit') onRedirected()
    else if (use.to === 'show') this.show(fetched as FetchedPage, policy)
    else if (!reloader.reloadFor(use.reason)) throw new Error('The page has just been reloaded')
  }

  show({ document: fetched, config }: FetchedPage, policy?: Policy): void {
    const { page, patcher, onShown } = this.#needs
    const { position } = page.config
    // The answer to a post does not wait in the queue, so it may be older than updates that have been applied since.
    if (config.posted && position.heard > config.position.heard) this.refreshSoon()
    // The data is at least as new as what we had heard when we asked, even if the node that served it is behind.
    if (position.epoch === config.position.epoch)
      config.position.heard = Math.max(config.position.heard, position.heard)
    page.config = config
    patcher.showRender(fetched, policy)
    onShown()
  }

  async #refreshNow(): Promise<void> {
    const { page } = this.#needs
    const { visits, url } = page
    const own = this.#policies.splice(0)
    this.#next = undefined
    this.#cancelTimer()
    if (!this.running) return
    this.#lastStart = Date.now()
    page.tools?.trace('refresh', url)
    try {
      const response = await this.fetch()
      const html = await response.text()
      if (visits !== page.visits || url !== page.url) return
      this.showResponse(response, html, own[0] && ((control, changed) => own.some((wins) => wins(control, changed))))
      this.#failures = 0
    } catch (error) {
      page.tools?.trace('refresh failed', error)
      this.#cancelTimer()
      this.#timer = setTimeout(() => this.refresh(), backOff(++this.#failures))
    }
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }
}
