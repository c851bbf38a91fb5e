import type { Difference, Reply } from '../../server/protocol/wire.ts'

/** A difference, with the text that it leads to. */
export interface Fresh extends Difference {
  text: string
  /** Counts differences in the order of their arrival. */
  arrival: number
}

/** What came of sending an event. */
export interface Answer extends Reply {
  /** A page or a file from a route that is not ours. */
  response?: Response
  /** The visitor, or a later event, called it off. */
  cancelled?: true
  bySocket?: true
  /** Of its `difference`. `fresh` is there by the time that the reply has its turn. */
  decoding?: Promise<Fresh | undefined>
  fresh?: Fresh | undefined
}
