import type { Indicators } from '../feedback/indicators.ts'
import type { Messages } from '../feedback/messages.ts'
import type { Policy } from '../fields/drafts.ts'
import { addTo } from '../page/keys.ts'
import { announce } from '../page/markup.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import { ACTIONS, type Action } from './actions.ts'
import type { Merger } from './merger.ts'

interface Needs {
  page: Page
  merger: Merger
  indicators: Pick<Indicators, 'without'>
  messages: Pick<Messages, 'restore'>
}

/** The block that a listener was given. */
export interface Block {
  html: string | undefined
  /** The page already shows this, so listeners run but patch nothing. */
  stale?: boolean
  policy?: Policy
}

/** Makes every change that the server causes in the page. */
export class Patcher extends Part {
  readonly #needs: Needs
  /** So that finding a row does not cost more in a longer list. */
  readonly #keyed = new Map<string, Set<Element>>()

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  /** Returns the function that forgets it. */
  indexKey(element: Element): () => void {
    return addTo(this.#keyed, element.getAttribute('fir-key') ?? '', element)
  }

  act(action: Action, element: Element, block: Block | undefined): void {
    const changed = /^(replace|appendEl|prependEl)/.test(action) ? element : element.parentElement
    if (block?.stale || !element.isConnected || changed?.closest('[fir-ignore]')) return
    if (block?.html === undefined && !action.startsWith('remove')) {
      // With a short form, a block that is under a false `if` simply does not come.
      if (block) return
      throw new Error(`$fir.${action}() needs a block: call it from a listener such as @fir:EVENT:ok::BLOCK.`)
    }
    const { page, merger } = this.#needs
    const { html = '', policy } = block ?? {}
    this.#patch(element, action, () =>
      ACTIONS[action]({ element, html, policy, merger, query: page.config.query, keyed: this.#keyed }),
    )
  }

  /** Shows another render of the page that is showing. */
  showRender(next: Document, policy: Policy | undefined): void {
    if (this.running) document.title = next.title
    this.#patch(document.body, 'refresh', () =>
      this.#needs.merger.merge(document.body, next.body, { part: 'page', policy }),
    )
  }

  /** Shows the page that a visit led to. `clear` takes out what must not carry over. */
  showVisited(next: Document, policy: Policy, fresh: boolean, clear: () => void): void {
    this.copyAttributes(document.documentElement, next.documentElement)
    this.#patch(document.body, 'navigate', () => {
      clear()
      this.#needs.merger.merge(document.body, next.body, { part: 'page', fresh, policy })
    })
  }

  copyAttributes(element: Element, from: Element): void {
    this.#needs.merger.mergeAttributes(element, from)
  }

  /** Rendered actions carry the page's query, so they must follow it when it changes. */
  changeQuery(from: string, to: string): void {
    const [stale, fresh] = [from, to].map((query) => `?${query && `${query}&`}event=`) as [string, string]
    for (const name of ['action', 'formaction']) {
      for (const element of document.querySelectorAll(`[${name}^="${CSS.escape(stale)}"]`))
        this.#needs.merger.setAttribute(element, name, fresh + element.getAttribute(name)?.slice(stale.length))
    }
  }

  #patch(target: Element, action: string, change: () => void): void {
    const parent = target.parentElement
    if (!this.running || !announce(target, 'before-patch', { action }, true)) return
    this.#needs.indicators.without(change)
    this.#needs.messages.restore()
    announce(target.isConnected ? target : (parent ?? document), 'after-patch', { action })
  }
}
