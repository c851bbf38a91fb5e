// What an update does to a page. The browser and the test kit must agree on all of it.

import type { Gap, PageConfig, Update } from './wire.ts'

/** What the page has by way of listeners that patch it for an event. */
export type Listening = 'none' | 'unkeyed' | 'keyed'

/** Whether listeners leave something that only a refresh can show. `live` is asked only if it matters. */
export const leavesGap = (listening: Listening, key: string | undefined, live: () => boolean): boolean =>
  listening === 'none' ? live() : listening === 'keyed' && key === undefined

/** The same, before the event is sent, so that its reply can bring the difference. */
export const gapOf = (listening: Listening, live: boolean): Gap | undefined =>
  (({ none: live ? 'always' : 'with-query', keyed: 'without-key', unkeyed: undefined }) as const)[listening]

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

/**
 * A list may look different when it is empty, as with a `for` that has an `else`, and a listener knows nothing of that.
 * With `keyed` rows it is plain whether a list is empty. Otherwise one child may be a row or a placeholder, which only
 * the server can tell.
 */
export const mayBeEmpty = (children: number, keyed: boolean, hasKeyedChild: boolean): boolean =>
  keyed ? !hasKeyedChild : children <= 1
