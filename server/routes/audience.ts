import type { Keys } from '../access/keys.ts'
import type { Audience, Hub } from '../channels/hub.ts'
import { hash } from '../hash.ts'
import type { Position } from '../protocol/wire.ts'
import type { Call } from './call.ts'

/** What pages hear, and whether they have heard all of it. */
export class Audiences {
  readonly #keys: Keys
  readonly #hub: Hub
  readonly #always: readonly string[]

  /** Every page watches the topics in `always`. */
  constructor(keys: Keys, hub: Hub, always: readonly string[]) {
    this.#keys = keys
    this.#hub = hub
    this.#always = always
  }

  /** Complete once `onLoad` has run. */
  of({ channel, topics }: Call): Audience {
    return { channel, topics: this.#always.length > 0 ? [...topics, ...this.#always] : topics }
  }

  /** The browser compares these, but is not told a channel's name. The default channel's holds only what it knows. */
  channelDigest({ channel, shared }: Call): string | undefined {
    if (channel === undefined) return undefined
    return shared ? this.#keys.digest(['channel', channel]).slice(0, 12) : hash(channel).toString(36)
  }

  digest(call: Call, channel = this.channelDigest(call)): string {
    const { topics } = this.of(call)
    return (channel ?? '') + (topics.length > 0 ? this.#keys.digest(['topics', ...topics.toSorted()]).slice(0, 12) : '')
  }

  /** Whether a page at this position may differ from what this call would render. */
  hasMissed(call: Call, position: Position, digest = this.digest(call)): boolean {
    return position.audience !== digest || (digest !== '' && this.#hub.missed(position, this.of(call), call.visitor.id))
  }
}
