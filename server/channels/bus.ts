import type { Recheck } from '../access/identity.ts'
import type { Update } from '../protocol/wire.ts'

/** The page whose event caused an update. It gets its reply in place of the update. */
export interface Origin {
  visitor: string
  page: string
  id: number
}

export type Message =
  | {
      kind: 'update'
      channel: string
      version: string
      /** The epoch in which its event began. */
      began?: string
      update: Update
      origin?: Origin | undefined
      /** The visitor whose session its event changed. What that left for their next page, such as flash, is the sender's. */
      settling?: string | undefined
    }
  | { kind: 'touch'; topics: string[] }
  | ({ kind: 'recheck' } & Recheck)
  | { kind: 'hello' }

/** A message's place in the one order that all nodes see. */
export interface Stamp {
  epoch: string
  seq: number
  /** No update reached the same channel between this number and `seq`. */
  prev: number
}

/** Carries messages to the hub of every node, this one included, in one order. */
export interface Bus {
  readonly state: 'starting' | 'up' | 'down'
  /** Never rejects. Without a stamp the message may be lost, and every page will catch up when the bus is back. */
  publish(message: Message): Stamp | Promise<Stamp | undefined>
  /** True for the first caller with this id on any node, false for the rest, and undefined if it cannot be known. */
  claim(id: string, lifetime: number): Promise<boolean | undefined>
  /** Gives a claim back, so that the next caller is the first. Never rejects. */
  unclaim(id: string): Promise<void>
  /** Keeps a text for a while, for one `take` on any node. Neither rejects. */
  put(id: string, text: string, lifetime: number): Promise<void>
  take(id: string): Promise<string | undefined>
  /** Waits for a turn at `name` on all nodes. Gives the function that ends it, or `undefined` after `patience`. */
  lock(name: string, patience: number): Promise<(() => void) | undefined>
  close(): Promise<void>
}
