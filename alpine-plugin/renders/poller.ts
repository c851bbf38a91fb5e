import { HEADER } from '../../server/protocol/wire.ts'
import type { Order } from '../order/order.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Page } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'
import type { Renders } from './renders.ts'

interface Needs {
  page: Page
  order: Pick<Order, 'drained'>
  outbox: Pick<Outbox, 'sent' | 'isSending'>
  renders: Pick<Renders, 'fetch' | 'showResponse'>
  /** The server answers again, after it did not. */
  onReturn(): void
}

/** A quiet page asks up to this many times less often. */
const SLOWEST = 8

/** Runs while a page has no socket, and asks now and then whether it has missed anything. Any node can answer. */
export class Poller extends Part {
  readonly #needs: Needs
  #timer: Timer
  #slowness = 1
  #unreachable = false

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  /** Does nothing if it is running. */
  override start(): void {
    if (this.running) return
    super.start()
    this.#slowness = 1
    this.#schedule()
  }

  override stop(): void {
    super.stop()
    clearTimeout(this.#timer)
  }

  pollNow(): void {
    this.#slowness = 1
    this.#schedule(0)
  }

  #schedule(share = this.#slowness * (0.75 + Math.random() / 4)): void {
    const { pollInterval } = this.#needs.page.config.limits
    clearTimeout(this.#timer)
    if (this.running && pollInterval > 0)
      this.#timer = setTimeout(() => void this.#poll().then(() => this.#schedule()), pollInterval * share)
  }

  async #poll(): Promise<void> {
    const { page, order, outbox, renders, onReturn } = this.#needs
    const { config } = page
    const { sent } = outbox
    if (document.hidden || outbox.isSending || !config.token || !config.position.audience) return
    this.#slowness = Math.min(this.#slowness * 1.2, SLOWEST)
    try {
      const response = await renders.fetch({
        [HEADER.since]: encodeURIComponent(JSON.stringify({ ...config.position, version: config.version })),
      })
      const html = await response.text()
      await order.drained()
      // The page's own event would look like news, and its reply is about to show it better.
      if (!this.running || config !== page.config || sent !== outbox.sent) return
      if (response.status === 204) {
        const reached = Number(response.headers.get(HEADER.since))
        Object.assign(config.position, { heard: Math.max(reached, config.position.heard), rendered: reached })
      } else {
        renders.showResponse(response, html)
        this.#slowness = 1
      }
      if (this.#unreachable) onReturn()
      this.#unreachable = false
    } catch {
      this.#unreachable = true
    }
  }
}
