import { withPageQuery } from '../../server/protocol/actions.ts'
import type { Indicators } from '../feedback/indicators.ts'
import type { Messages } from '../feedback/messages.ts'
import type { Policy } from '../fields/drafts.ts'
import type { Departure, Merge } from '../merging/merge.ts'
import type { Rendered } from '../merging/tree.ts'
import { announce, findLivePart } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import { ACTIONS, type Action } from './actions.ts'
import { looksEmpty } from './empty-states.ts'

interface Needs {
  page: Page
  merge: Merge
  indicators: Pick<Indicators, 'without'>
  messages: Pick<Messages, 'restore'>
  /** A listener's patch may have left the page unlike a render. */
  onGap(): void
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

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  act(action: Action, element: Element, block: Block | undefined): void {
    const changed = /^(replace|appendEl|prependEl)/.test(action) ? element : plain(element).parentElement
    if (block?.stale || !plain(element).isConnected || plain(changed)?.closest('[fir-ignore]')) return
    if (block?.html === undefined && !action.startsWith('remove')) {
      // With a short form, a block that is under a false `if` simply does not come.
      if (block) return
      throw new Error(`$fir.${action}() needs a block: call it from a listener such as @fir:EVENT:ok::BLOCK.`)
    }
    const { page, merge } = this.#needs
    const { html = '', policy } = block ?? {}
    const removes = action.startsWith('remove')
    const list = action === 'removeParentEl' ? plain(changed)?.parentElement : changed
    const row = action === 'removeParentEl' ? changed : element
    const keyed = removes ? !!plain(row)?.hasAttribute('fir-key') : html.includes('fir-key')
    const checkList = () => page.config.emptyStates && list && looksEmpty(list, keyed) && this.#needs.onGap()
    if (!removes && !action.startsWith('replace')) checkList()
    this.#patch(element, action, () =>
      ACTIONS[action](merge, element, withPageQuery(html, page.config.query), { policy, own: !!policy }),
    )
    if (removes) checkList()
  }

  /** Takes the server's true render of the page that is showing, and changes nothing. */
  learnRender(parse: () => Document): void {
    this.#needs.merge.learn(parse)
  }

  /** The body as the server's renders and blocks have made it, without what scripts and the visitor did. */
  renderedBody(): Rendered {
    return this.#needs.merge.renderedBody()
  }

  /** Shows another render of the page that is showing. Only the reply to this page's event has a policy. */
  showRender(next: Document, policy: Policy | undefined): void {
    if (this.running) document.title = next.title
    this.#patch(document.body, 'refresh', () => this.#needs.merge.page(next, { policy, own: !!policy }))
    this.#needs.page.hasLivePart = findLivePart()
  }

  /** Shows the page that a visit led to. With no `departure`, the old page's state carries over. */
  showVisited(next: Document, policy: Policy, departure: Departure | undefined): void {
    this.#patch(document.body, 'navigate', () => this.#needs.merge.page(next, { policy }, departure))
    this.#needs.page.hasLivePart = findLivePart()
  }

  /** Rendered actions carry the page's query, so they must follow it when it changes. */
  changeQuery(from: string, to: string): void {
    const [stale, fresh] = [from, to].map((query) => `?${query && `${query}&`}event=`) as [string, string]
    for (const name of ['action', 'formaction']) {
      for (const element of document.querySelectorAll(`[${name}^="${CSS.escape(stale)}"]`))
        this.#needs.merge.setAttribute(element, name, fresh + plain(element).getAttribute(name)?.slice(stale.length))
    }
  }

  #patch(target: Element, action: string, change: () => void): void {
    const parent = plain(target).parentElement
    if (!this.running || !announce(target, 'before-patch', { action }, true)) return
    this.#needs.indicators.without(change)
    this.#needs.messages.restore()
    announce(plain(target).isConnected ? target : (parent ?? document), 'after-patch', { action })
  }
}
