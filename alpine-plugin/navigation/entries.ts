// What the visitor left in each history entry. Drafts stay in memory: the history's state is written to disk.

import type { Drafts } from '../patching/saved-drafts.ts'
import type { Scroll } from './arrival.ts'

export interface Entry {
  scroll: Scroll
  drafts: Drafts
}

const KEPT = 50

function currentId(): unknown {
  if (!history.state?.firEntry) history.replaceState({ ...history.state, firEntry: Math.random() }, '')
  return history.state.firEntry
}

export class Entries {
  readonly #left = new Map<unknown, Entry>()
  readonly #collectDrafts: () => Drafts
  /** The entry whose page is showing. After Back or Forward there is none, until the page has come. */
  #showing: unknown = currentId()

  constructor(collectDrafts: () => Drafts) {
    this.#collectDrafts = collectDrafts
  }

  leave(): void {
    if (!this.#showing) return
    this.#left.delete(this.#showing)
    this.#left.set(this.#showing, { scroll: [scrollX, scrollY], drafts: this.#collectDrafts() })
    if (this.#left.size > KEPT) this.#left.delete(this.#left.keys().next().value)
    this.#showing = undefined
  }

  enter(): void {
    this.#showing = currentId()
  }

  /** The scroll position goes in the history too, where it outlasts a reload. */
  push(url: URL | string): void {
    if (this.#showing) history.replaceState({ ...history.state, firScroll: [scrollX, scrollY] }, '')
    this.leave()
    history.pushState(null, '', url)
  }

  recall(): Entry {
    return this.#left.get(currentId()) ?? { scroll: history.state.firScroll ?? [0, 0], drafts: {} }
  }
}
