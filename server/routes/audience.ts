import { hash } from '../channels/history.ts'
import type { Audience } from '../channels/hub.ts'
import { TEMPLATES_TOPIC } from '../operations/development.ts'
import type { Position } from '../protocol/wire.ts'
import type { Call } from './call.ts'

/** What the page hears. Complete once `onLoad` has run. */
export const audienceOf = ({ route, channel, topics }: Call): Audience => ({
  channel,
  topics: route.core.dev ? [...topics, TEMPLATES_TOPIC] : topics,
})

/** The browser compares these, but is not told a channel's name. The default channel's holds only what it knows. */
export function channelDigest({ route, channel, shared }: Call): string | undefined {
  if (channel === undefined) return undefined
  return shared ? route.core.keys.digest(['channel', channel]).slice(0, 12) : hash(channel).toString(36)
}

export function audienceDigest(call: Call, channel = channelDigest(call)): string {
  const { topics } = audienceOf(call)
  return (
    (channel ?? '') +
    (topics.length > 0 ? call.route.core.keys.digest(['topics', ...topics.toSorted()]).slice(0, 12) : '')
  )
}

/** Whether a page at this position may differ from what this call would render. */
export const hasMissed = (call: Call, position: Position, digest = audienceDigest(call)): boolean =>
  position.audience !== digest || (digest !== '' && call.route.core.hub.missed(position, audienceOf(call)))
