// Drafts that must outlast their elements: across a reload, or a visit and the way back.

import { type Control, controlsIn, stateOf } from './controls.ts'
import type { Drafts } from './drafts.ts'
import { identitiesIn } from './identities.ts'

/** Values, by the identity of their field. */
export type Saved = Record<string, string>

export class SavedDrafts {
  readonly #drafts: Drafts

  constructor(drafts: Drafts) {
    this.#drafts = drafts
  }

  /** The fields whose values may be kept, by identity. */
  fields(): [identity: string, control: Control][] {
    const identities = identitiesIn(document.body)
    return controlsIn(document.body).flatMap((control) => {
      const identity = identities.get(control)
      return identity && control.type !== 'password' && control.type !== 'file' ? [[identity, control]] : []
    })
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
