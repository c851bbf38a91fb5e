/** An `if` around the block is false. */
export const HIDDEN: unique symbol = Symbol('hidden')

/** The data does not tell whether, or how, the page would show the block. */
export class Unjudged {
  /** The name that the data lacks, or the block's own name where more data would not help. */
  readonly missing: string
  /** Set where more data would not help. It reads on from "The block cannot be sent alone, because". */
  readonly reason: string | undefined

  constructor(missing: string, reason?: string) {
    this.missing = missing
    this.reason = reason
  }
}

export type Outcome = string | typeof HIDDEN | Unjudged
