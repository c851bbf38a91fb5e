import type { Update } from '../../server/protocol/wire.ts'
import { type Delivery, deliver, hasKeyedListeners, hasListeners } from '../listeners.ts'
import { hasLivePart, page } from '../page.ts'
import { refreshSoon } from './refresh.ts'
import { enqueue, reach } from './stream.ts'

/** Tells the `ok` listeners. Returns whether they leave something that only a refresh can show. */
export function deliverOk(event: string, delivery: Delivery, alwaysLive = false): boolean {
  const incomplete = hasListeners(event, 'ok')
    ? delivery.key === undefined && hasKeyedListeners(event)
    : alwaysLive || hasLivePart()
  deliver(event, 'ok', delivery)
  return incomplete
}

/** Another page's event, or something that the server pushed. */
export function onUpdate(update: Update, epoch: string): void {
  const { visits } = page
  void enqueue(() => {
    // A refresh may have taken the page into another epoch, with other numbers. It joins again to catch up.
    if (visits !== page.visits || (update.seq && epoch !== page.config.position.epoch)) return
    page.trace?.('update', update)
    const { seq, event, key, blocks, query = page.config.query } = update
    const stale = seq !== undefined && reach(seq)
    const patches = !update.refresh && query === page.config.query
    const incomplete =
      event !== undefined && deliverOk(event, { key, blocks: patches ? blocks : undefined, stale: stale || !patches })
    if (!stale && (incomplete || !patches)) refreshSoon(update.spread)
  })
}

export function onTouch(seq: number, spread: number): void {
  // In the queue, since a refresh that is under way may turn out to cover it.
  void enqueue(() => seq > page.config.position.rendered && refreshSoon(spread))
}
