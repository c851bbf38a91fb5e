import { Part } from '../page/part.ts'
import {
  type Control,
  controlsIn,
  isChoice,
  isUnedited,
  type Snapshot,
  setState,
  stateOf,
  tellModel,
} from './controls.ts'
import { type Occasion, serverWins } from './ownership.ts'

/** Says whether the server's value replaces the visitor's. `changed` is whether the server now renders another. */
export type Policy = (control: Control, changed: boolean) => boolean

/** The fields whose values are the visitor's. */
export class Drafts extends Part {
  readonly #touched = new WeakSet<Element>()
  readonly #posted: boolean

  /** With `posted`, the page shows typed values that no refresh would bring back. */
  constructor(posted: boolean) {
    super()
    this.#posted = posted
  }

  override start(): void {
    super.start()
    for (const control of controlsIn(document.body)) {
      if (this.#posted || stateOf(control) !== stateOf(control, true)) this.add(control)
    }
    this.listen('input', ({ target }) => target instanceof Element && this.add(target as Control), true)
    this.listen('reset', ({ target }) => this.drop(controlsIn(target as Element)), true)
  }

  has(control: Control): boolean {
    return this.#touched.has(control)
  }

  add(control: Control): void {
    const group = control.type === 'radio' ? document.getElementsByName(control.name) : [control]
    for (const member of group) if ((member as Control).form === control.form) this.#touched.add(member)
  }

  drop(controls: Control[]): void {
    for (const control of controls) this.#touched.delete(control)
  }

  /** Gives a field a value as if the visitor had entered it. */
  enter(control: Control, state: string): void {
    setState(control, state)
    tellModel(control)
    this.add(control)
  }

  /** Gives a field the server's value. */
  revert(control: Control): void {
    setState(control, stateOf(control, true))
    tellModel(control)
    this.#touched.delete(control)
  }

  /** A background refresh may change the page before the policy is used, so it looks at each field only then. */
  policy(occasion: Occasion, sent: Snapshot = new Map()): Policy {
    return (control, changed) =>
      serverWins(occasion, {
        changed,
        draft: this.has(control),
        asSent: sent.has(control) && isUnedited(control, sent),
        choice: isChoice(control),
      })
  }
}
