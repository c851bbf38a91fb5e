// Drafts that must outlast their elements: across a reload, or a visit and the way back.

import { type Control, controlsIn, stateOf } from './controls.ts'
import type { Drafts } from './drafts.ts'

/** Values, by the identity of their field. */
export type Saved = Record<string, string>

/** Calls `found` with a name for each element that holds state. The name is the same in another render of the page. */
type Identify = (found: (element: Element, identity: string) => void) => void

export class SavedDrafts {
  readonly #drafts: Drafts
  readonly #identify: Identify

  constructor(drafts: Drafts, identify: Identify) {
    this.#drafts = drafts
    this.#identify = identify
  }

  /** The fields whose values may be kept, by identity. */
  fields(): [identity: string, control: Control][] {
    const controls = new Set<Element>(
      controlsIn(document.body).filter(({ type }) => type !== 'password' && type !== 'file'),
    )
    const fields: [string, Control][] = []
    this.#identify((element, identity) => controls.has(element) && fields.push([identity, element as Control]))
    return fields
  }

  collect(): Saved {
    const drafted = this.fields().filter(([, control]) => this.#drafts.has(control))
    return Object.fromEntries(drafted.map(([identity, control]) => [identity, stateOf(control)]))
  }

  restore(saved: Saved): void {
    for (const [identity, control] of this.fields()) {
      const state = saved[identity]
      if (state !== undefined) this.#drafts.enter(control, state)
    }
  }
}
