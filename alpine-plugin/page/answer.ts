import type { Reply } from '../../server/protocol/wire.ts'

/** What came of sending an event. */
export interface Answer extends Reply {
  /** A page or a file from a route that is not ours. */
  response?: Response
  /** The visitor, or a later event, called it off. */
  cancelled?: true
}
