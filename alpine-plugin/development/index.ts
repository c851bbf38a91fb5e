// Loaded only in `dev`.

import type { Page, Tools } from '../page/page.ts'
import { Part } from '../page/part.ts'
import { Auditor } from './auditor.ts'
import { showOverlay } from './overlay.ts'
import { followStyles } from './styles.ts'

/** The switches last as long as the tab. With storage blocked, they last as long as the page. */
function setting(name: string): { get(): number; set(value: number): void } {
  let value = 0
  try {
    value = Number(sessionStorage.getItem(name))
  } catch {}
  return {
    get: () => value,
    set(next) {
      value = next
      try {
        sessionStorage.setItem(name, String(next))
      } catch {}
    },
  }
}

type Source = 'page' | 'event' | 'listeners'

export class Development extends Part implements Tools {
  readonly #page: Page
  readonly #auditor: Auditor
  readonly #debug = setting('fir debug')
  readonly #latency = setting('fir latency')
  /** A page's fault goes when the page renders again. An event's outlasts the refresh that follows it. */
  #fault: { of: Source; overlay: HTMLElement } | undefined
  #styles = new Set<string>()

  constructor(page: Page, renderedBody: () => HTMLElement) {
    super()
    this.#auditor = new Auditor(page, renderedBody, (text) => this.#fault || this.showFault(text, 'listeners'))
    this.#page = page
  }

  override start(): void {
    super.start()
    this.#page.tools = this
    this.#auditor.start()
    this.listen('fir-navigated', () => this.#clear())
    const debug = (on = true) => this.#debug.set(Number(on))
    const latency = (milliseconds = 500) => this.#latency.set(milliseconds)
    Object.assign(window, { fir: { debug, latency } })
    const added = this.#latency.get()
    if (added) console.warn(`express-fir: adding ${added} ms to each request. fir.latency(0) turns that off.`)
  }

  override stop(): void {
    super.stop()
    this.#page.tools = undefined
    this.#auditor.stop()
    this.#clear()
  }

  trace(what: string, detail?: unknown): void {
    if (what === 'sent' && this.#fault?.of !== 'page') this.#clear()
    this.#auditor.notice()
    if (this.#debug.get()) console.log(`express-fir: ${what}`, detail ?? '')
  }

  patched(event: string): void {
    this.#auditor.plan(event)
  }

  async latency(): Promise<void> {
    if (this.#latency.get()) await new Promise((resolve) => setTimeout(resolve, this.#latency.get()))
  }

  showFault(text: string, of: Source = 'event'): void {
    this.#clear()
    this.#fault = { of, overlay: showOverlay(text, of === 'listeners') }
  }

  inspect(html: string): boolean {
    const fetched = new DOMParser().parseFromString(html, 'text/html')
    const fault = fetched.getElementById('fir-fault')?.textContent
    if (fault) this.showFault(fault, 'page')
    else if (fetched.querySelector('meta[name=fir]')) {
      if (this.#fault?.of === 'page') this.#clear()
      this.#styles = followStyles(fetched, this.#styles)
    }
    return !!fault
  }

  #clear(): void {
    this.#fault?.overlay.remove()
    this.#fault = undefined
  }
}
