// What an update does to a page.

import type { PageConfig, Update } from '../../server/protocol/wire.ts'

/** What the page has by way of `ok` listeners for an event. */
export type Listening = 'none' | 'unkeyed' | 'keyed'

/** Whether listeners leave something that only a refresh can show. `live` is asked only if it matters. */
export const leavesGap = (listening: Listening, key: string | undefined, live: () => boolean): boolean =>
  listening === 'none' ? live() : listening === 'keyed' && key === undefined

export type Effect =
  /** Its number means nothing here. A refresh has taken the page into another epoch, and it joins again to catch up. */
  | 'drop'
  /** The page shows it already, so listeners run but patch nothing. */
  | 'tell'
  /** Listeners get its blocks. */
  | 'patch'
  /** It has no blocks that suit this page. Listeners run, and the page refreshes. */
  | 'refresh'

/** `epoch` is that of the socket which brought it. */
export function effectOf(
  { seq, refresh, query }: Update,
  epoch: string,
  page: Pick<PageConfig, 'position' | 'query'>,
): { effect: Effect; suits: boolean } {
  const suits = !refresh && (query ?? page.query) === page.query
  if (seq && epoch !== page.position.epoch) return { effect: 'drop', suits }
  if (seq !== undefined && seq <= page.position.heard) return { effect: 'tell', suits }
  return { effect: suits ? 'patch' : 'refresh', suits }
}

interface Row {
  /** The `id` of an element whose listener names no block, and the block that this id chose. */
  id: string
  block: string | undefined
  /** A hyphen and the update's key. */
  suffix: string
  /** The ids of all who hear the update. */
  ids: string[]
}

/** `row-7` hears what happens to row 8, but is not the place for it. `row-list` is. */
export const isOtherRow = ({ id, block, suffix, ids }: Row): boolean =>
  block !== id && !id.endsWith(suffix) && (/-[^-]*\d/.test(id) || ids.includes(block + suffix))
