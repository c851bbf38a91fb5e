import { effectOf } from '../../server/protocol/effect.ts'
import type { Difference, Update } from '../../server/protocol/wire.ts'
import type { Order } from '../order/order.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import type { Renders } from '../renders/renders.ts'
import type { Listeners } from './listeners.ts'

interface Needs {
  page: Page
  order: Pick<Order, 'enqueue' | 'reach' | 'mark'>
  listeners: Pick<Listeners, 'deliverOk'>
  renders: Pick<Renders, 'refresh' | 'refreshSoon' | 'expect' | 'receive' | 'showPushed'>
}

/** Applies what the server says unasked. */
export class Updates extends Part {
  readonly #needs: Needs

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  /** Another page's event, or something that the server pushed. */
  onUpdate(update: Update, epoch: string): void {
    const { page, order, listeners, renders } = this.#needs
    const { visits } = page
    void order.enqueue(() => {
      const { effect, suits } = effectOf(update, epoch, page.config)
      if (!this.running || visits !== page.visits || effect === 'drop') return
      page.tools?.trace('update', update)
      const { seq, event, key, blocks, hidden, follows, spread } = update
      order.reach(seq)
      const gap =
        event !== undefined &&
        listeners.deliverOk(event, { key, hidden, blocks: suits ? blocks : undefined, stale: effect !== 'patch' })
      if (effect === 'tell') return
      if (follows) renders.expect()
      else if (effect === 'refresh' || gap) renders.refreshSoon(spread)
    })
  }

  /** `isCurrent` is whether the page is still joined as it was when this arrived. */
  onDifference(difference: Difference, isCurrent: () => boolean): void {
    const { order, renders } = this.#needs
    const decoding = renders.receive(difference, true)
    void order.enqueue(async () => {
      const fresh = await decoding
      if (this.running && isCurrent()) renders.showPushed(fresh)
    })
  }

  /** If we have given the event up, only a refresh can show what it did. */
  onMark(id: number): void {
    if (!this.#needs.order.mark(id)) void this.#needs.renders.refresh()
  }
}
