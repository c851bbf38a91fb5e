import { hash } from '../channels/history.ts'
import type { Audience } from '../channels/hub.ts'
import { TEMPLATES_TOPIC } from '../operations/development.ts'
import type { Position } from '../protocol/wire.ts'
import type { Visit } from './visit.ts'

/** What the page hears. Complete once `onLoad` has run. */
export const audienceOf = ({ route, channel, topics }: Visit): Audience => ({
  channel,
  topics: route.core.dev ? [...topics, TEMPLATES_TOPIC] : topics,
})

/** The browser compares these, but is not told a channel's name. The default channel's holds only what it knows. */
export function channelDigest({ route, channel, shared }: Visit): string | undefined {
  if (channel === undefined) return undefined
  return shared ? route.core.keys.digest(['channel', channel]).slice(0, 12) : hash(channel).toString(36)
}

export function audienceDigest(visit: Visit, channel = channelDigest(visit)): string {
  const { topics } = audienceOf(visit)
  return (
    (channel ?? '') +
    (topics.length > 0 ? visit.route.core.keys.digest(['topics', ...topics.toSorted()]).slice(0, 12) : '')
  )
}

/** Whether a page at this position may differ from what this visit would render. */
export const hasMissed = (visit: Visit, position: Position, digest = audienceDigest(visit)): boolean =>
  position.audience !== digest || (digest !== '' && visit.route.core.hub.missed(position, audienceOf(visit)))
