import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'
import {
  type Control,
  controlsIn,
  fieldsIn,
  isBound,
  isChoice,
  isCustomField,
  isUnedited,
  type Snapshot,
  setState,
  stateOf,
  tell,
} from './controls.ts'
import { type Defaults, forgetsDefault } from './defaults.ts'
import { endsTyping, type Occasion, serverWins } from './ownership.ts'
import { editorOf, tellWidgets } from './widgets.ts'

/** Says whether the server's value replaces the visitor's. `changed` is whether the server now renders another. */
export type Policy = (control: Control, changed: boolean) => boolean

/** Meanwhile `spared` belong to no form, and so keep their caret and composition too. False if a listener called it off. */
function resetWithout(form: HTMLFormElement, spared: Element[]): boolean {
  const owners = spared.map((field) => [field, field.getAttribute('form')] as const)
  let event: Event | undefined
  plain(form).addEventListener('reset', (heard) => (event = heard), { once: true })
  for (const field of spared) field.setAttribute('form', ' ')
  plain(form).reset()
  for (const [field, owner] of owners) {
    if (owner === null) field.removeAttribute('form')
    else field.setAttribute('form', owner)
  }
  return !!event && !event.defaultPrevented
}

/** The fields whose values are the visitor's. */
export class Drafts extends Part {
  readonly defaults: Defaults
  readonly #touched = new WeakSet<Element>()
  readonly #posted: boolean
  /** The element that the visitor is in the middle of typing in. */
  #typedIn: EventTarget | null = null

  /** With `posted`, the page shows typed values that no refresh would bring back. */
  constructor(defaults: Defaults, posted: boolean) {
    super()
    this.defaults = defaults
    this.#posted = posted
  }

  override start(): void {
    super.start()
    for (const control of controlsIn(document.body)) {
      if (this.#posted || (!forgetsDefault(control) && stateOf(control) !== stateOf(control, true))) this.add(control)
    }
    this.listen('input', ({ target }) => target instanceof Element && this.add(target as Control), true)
    this.listen('reset', ({ target }) => this.drop(fieldsIn(target as Element)), true)
    for (const type of ['beforeinput', 'input', 'keydown', 'change', 'submit', 'focusout', 'click'])
      this.listen(type, (event) => this.#noteTyping(event), true)
  }

  has(control: Control): boolean {
    // Scripts write to these with no event.
    const isWritten = () => forgetsDefault(control) && stateOf(control) !== this.defaults.of(control)
    return this.#touched.has(control) || this.#isTypedIn(control) || isWritten()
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
    // The page may be loading still, and this is not its scripts' doing.
    this.defaults.note(control, this.defaults.of(control))
    setState(control, state)
    tell(control)
    this.add(control)
  }

  /** Gives a field the server's value. */
  revert(control: Control): void {
    this.setDefault(control)
    tell(control)
    this.#touched.delete(control)
  }

  /** The same, and tells nobody. */
  setDefault(control: Control & { formResetCallback?(): void }): void {
    const state = this.defaults.of(control)
    // It may keep its value where we cannot see it.
    if (isCustomField(control) && (stateOf(control) !== state || !('value' in control))) control.formResetCallback?.()
    setState(control, state)
    // It may spell the value in its own way.
    this.defaults.note(control, stateOf(control))
  }

  /** Resets a form as its reset button would, and its hidden fields too. It spares what was edited since it was `sent`. */
  reset(form: HTMLFormElement, sent: Snapshot = new Map()): void {
    const fields = fieldsIn(form)
    const edited = fields.filter((control) => sent.has(control) && !isUnedited(control, sent))
    const kept = edited.map((control) => [control, stateOf(control)] as const)
    const spared = edited.flatMap((control) => editorOf(control) ?? control)
    const reset = resetWithout(form, spared) ? fields.filter((control) => !edited.includes(control)) : []
    for (const control of reset) if (!isBound(control) && !isCustomField(control)) this.setDefault(control)
    // Only now, since a widget has fields of its own. `x-model` hears the event.
    for (const control of reset) tellWidgets(control)
    // Some custom elements hear it too, whichever form they belong to.
    for (const [control, state] of kept) {
      setState(control, state)
      this.add(control)
    }
  }

  /** A background refresh may change the page before the policy is used, so it looks at each field only then. */
  policy(occasion: Occasion, sent: Snapshot = new Map()): Policy {
    return (control, changed) =>
      serverWins(occasion, {
        changed,
        draft: this.has(control),
        asSent: sent.has(control) && isUnedited(control, sent),
        choice: isChoice(control),
        typing: this.#isTypedIn(control),
      })
  }

  get isTyping(): boolean {
    return this.#typedIn === document.activeElement
  }

  /** Call when the visitor goes to another page, or back to one, with the focus where it was. */
  endTyping(): void {
    this.#typedIn = null
  }

  #noteTyping(event: Event): void {
    if (event.type.endsWith('input')) {
      if (event.isTrusted) this.#typedIn = event.target
    } else if (endsTyping(event, event.target === this.#typedIn)) this.endTyping()
  }

  #isTypedIn(control: Control): boolean {
    return this.isTyping && this.#typedIn === (editorOf(control) ?? control)
  }
}
