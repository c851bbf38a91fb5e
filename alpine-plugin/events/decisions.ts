// What becomes of an event and of its reply.

import type { Place } from '../order/place.ts'
import type { Answer } from '../page/answer.ts'
import type { Kind } from './event.ts'

export type Mode = 'block' | 'queue' | 'latest'

/** `written` is the nearest `fir-mode`. */
export function modeOf(kind: Kind, written: string | null | undefined): Mode {
  if (kind === 'validate') return 'latest'
  const mode = written ?? (kind === 'submit' ? 'block' : 'queue')
  if (mode === 'block' || mode === 'queue' || mode === 'latest') return mode
  throw new Error(`fir-mode is block, queue or latest, not "${mode}".`)
}

export type Fate =
  | 'land'
  /** A later event has taken its place. */
  | 'pass-over'
  /** Its page has gone, and the new one may have been rendered before the handler finished. */
  | 'refresh'
  /** Its page has gone, so its errors have no form to show in. */
  | 'notice'
  | 'drop'

/** Whether a reply gets to change the page. */
export function fateOf(reply: Answer, kind: Kind, since: { visited: boolean; superseded: boolean }): Fate {
  if (since.visited && kind === 'validate') return 'drop'
  if (since.visited && !reply.errors) return 'refresh'
  if (since.superseded) return 'pass-over'
  return since.visited ? 'notice' : 'land'
}

export type Verdict =
  | 'cancelled'
  /** A check could not be made. That is no reason to disturb someone who is typing: the submit will tell. */
  | 'unchecked'
  /** Its blocks are another release's, and may not fit this page. */
  | 'other-release'
  /** A page or a file from a route that is not ours. */
  | 'foreign'
  | 'accepted'
  | 'refused'
  /** It failed and leads elsewhere, as to a login. */
  | 'turned-away'

/** What a reply that lands means. `version` is the page's release, if the event went to the page's own route. */
export function verdictOf(reply: Answer, kind: Kind, version: string | undefined): Verdict {
  if (reply.cancelled) return 'cancelled'
  if (kind === 'validate' && (reply.errors ? reply.status !== 422 : reply.redirect)) return 'unchecked'
  if (reply.version && version !== undefined && reply.version !== version && !reply.redirect) return 'other-release'
  if (reply.errors) return reply.redirect === undefined ? 'refused' : 'turned-away'
  return reply.response ? 'foreign' : 'accepted'
}

/** How the page stands once the listeners have had a reply. */
export interface Landed {
  kind: Kind
  place: Place
  /** The page shows errors that no block will clear. */
  showsFailure?: boolean
  /** The listeners left something unshown. */
  gap?: boolean
  /** The reply has flash that the page could not show. */
  flashUnseen?: boolean
}

export function needsRefresh(reply: Answer, { kind, place, showsFailure, gap, flashUnseen }: Landed): boolean {
  if (reply.refresh || place === 'behind' || flashUnseen) return true
  if (reply.errors) return false
  // A stale reply's blocks patched nothing, and they may hold what only the sender sees.
  return !!showsFailure || (kind !== 'validate' && (!!gap || (place === 'stale' && !!reply.blocks)))
}
