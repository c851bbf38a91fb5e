// What the visitor left in each history entry. Drafts stay in memory: the history's state is written to disk.

import type { Saved } from '../fields/saved-drafts.ts'
import { type InnerScroll, innerScroll, type Scroll } from './arrival.ts'
import type { Host } from './host.ts'

export interface Entry {
  scroll: Scroll
  inner?: InnerScroll
  drafts: Saved
}

const KEPT = 50

export class Entries {
  readonly #left = new Map<unknown, Entry>()
  readonly #host: Pick<Host, 'address' | 'savedDrafts'>
  /** The entry whose page is showing. After Back or Forward there is none, until the page has come. */
  #showing: unknown

  constructor(host: Pick<Host, 'address' | 'savedDrafts'>) {
    this.#host = host
  }

  leave(): void {
    if (!this.#showing) return
    this.#left.delete(this.#showing)
    this.#left.set(this.#showing, {
      scroll: [scrollX, scrollY],
      inner: innerScroll(),
      drafts: this.#host.savedDrafts.collect(),
    })
    if (this.#left.size > KEPT) this.#left.delete(this.#left.keys().next().value)
    this.#showing = undefined
  }

  enter(): void {
    this.#showing = this.#currentId()
  }

  /** The scroll position goes in the history too, where it outlasts a reload. False if the browser makes it wait. */
  push(url: URL | string): boolean {
    const { address } = this.#host
    if (this.#showing) address.remember({ firScroll: [scrollX, scrollY] })
    this.leave()
    return address.push(url)
  }

  recall(): Entry {
    const scroll = this.#host.address.state?.firScroll as Scroll | undefined
    return this.#left.get(this.#currentId()) ?? { scroll: scroll ?? [0, 0], drafts: {} }
  }

  #currentId(): unknown {
    const { address } = this.#host
    if (!address.state?.firEntry) address.remember({ firEntry: Math.random() })
    return address.state?.firEntry
  }
}
