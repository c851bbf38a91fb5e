// Where a reply stands among its channel's updates.

import type { PageConfig, Reply } from '../../server/protocol/wire.ts'

export type Place =
  /** It is the next change that the page is due. */
  | 'next'
  /** The page already shows the result. */
  | 'stale'
  /** The page has missed something before it. */
  | 'behind'
  /** It changed nothing that this page's channel hears of. */
  | 'apart'

/** `marked` is whether the socket has said that the reply comes now. */
export function placeOf(
  { seq, prev, epoch, channel, marked: needsMark }: Reply,
  marked: boolean,
  { position, channel: own }: Pick<PageConfig, 'position' | 'channel'>,
): Place {
  if (seq === undefined || (channel !== undefined && channel !== own)) return marked ? 'behind' : 'apart'
  const follows = marked || (prev === undefined ? !needsMark : prev <= position.heard)
  if (epoch !== position.epoch || !follows) return 'behind'
  return seq <= position.heard ? 'stale' : 'next'
}

/** Whether a mark will say where the reply belongs. `joined` is where the socket began to hear `channel`, if it does. */
export const awaitsMark = (
  reply: Reply,
  joined: { epoch: string; seq: number } | undefined,
  channel: string | undefined,
): boolean =>
  !!reply.marked ||
  (!!joined && reply.epoch === joined.epoch && reply.channel === channel && (reply.seq ?? 0) > joined.seq)
