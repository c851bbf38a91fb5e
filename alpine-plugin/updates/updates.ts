import type { Update } from '../../server/protocol/wire.ts'
import type { Order } from '../order/order.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import type { Renders } from '../renders/renders.ts'
import { effectOf } from './effect.ts'
import type { Listeners } from './listeners.ts'

interface Needs {
  page: Page
  order: Pick<Order, 'enqueue' | 'reach' | 'mark'>
  listeners: Pick<Listeners, 'deliverOk'>
  renders: Pick<Renders, 'refresh' | 'refreshSoon'>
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
      const { seq, event, key, blocks, spread } = update
      order.reach(seq)
      const gap =
        event !== undefined &&
        listeners.deliverOk(event, { key, blocks: suits ? blocks : undefined, stale: effect !== 'patch' })
      if (effect === 'refresh' || (effect === 'patch' && gap)) renders.refreshSoon(spread)
    })
  }

  onTouch(seq: number, spread: number): void {
    const { page, order, renders } = this.#needs
    // In the queue, since a refresh that is under way may turn out to cover it.
    void order.enqueue(() => seq > page.config.position.rendered && renders.refreshSoon(spread))
  }

  /** If we have given the event up, only a refresh can show what it did. */
  onMark(id: number): void {
    if (!this.#needs.order.mark(id)) void this.#needs.renders.refresh()
  }
}
