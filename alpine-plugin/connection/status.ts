import type { Alpine } from 'alpinejs'
import { announce } from '../page/markup.ts'
import type { Page } from '../page/page.ts'

/** What the page is told of its connection: `fir-connection`, `$fir.connected` and two DOM events. */
export class Status {
  readonly #page: Page
  readonly #reactive: { connected: boolean }

  constructor(alpine: Alpine, page: Page) {
    this.#page = page
    this.#reactive = alpine.reactive({ connected: false })
  }

  get connected(): boolean {
    return this.#reactive.connected
  }

  show(status: 'connecting' | 'connected' | 'disconnected'): void {
    const connected = status === 'connected'
    document.documentElement.setAttribute('fir-connection', status)
    if (connected === this.connected) return
    this.#reactive.connected = connected
    this.#page.tools?.trace(status)
    announce(document, connected ? 'connected' : 'disconnected')
  }
}
