// Who owns a field's value: the visitor, or the server.

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement

/** Says whether the server's value replaces the visitor's. `changed` is whether the server now renders another. */
export type Policy = (control: Control, changed: boolean) => boolean

/** Controls as they stood at some moment. */
export type Snapshot = Map<Control, string>

const touched = new WeakSet<Element>()

const CONTROLS = 'input:not([type=hidden],[type=submit],[type=button],[type=reset],[type=image]),textarea,select'

export function controlsIn(root: Element): Control[] {
  const all =
    root instanceof HTMLFormElement
      ? [...Reflect.get(HTMLFormElement.prototype, 'elements', root)]
      : [root, ...root.querySelectorAll(CONTROLS)]
  return all.filter((element): element is Control => element.matches(CONTROLS))
}

const isBox = (control: Control): control is HTMLInputElement => control.type === 'checkbox' || control.type === 'radio'

export const isChoice = (control: Control): boolean => isBox(control) || control instanceof HTMLSelectElement

/** A control's value as one string: what it shows or, with `rendered`, what the server wrote. */
export function stateOf(control: Control, rendered?: boolean): string {
  if (control instanceof HTMLSelectElement) {
    const options = [...control.options]
    const chosen = options.filter((option) => (rendered ? option.defaultSelected : option.selected))
    const first =
      rendered &&
      !control.multiple &&
      control.size < 2 &&
      chosen.length === 0 &&
      options.find((option) => !option.disabled)
    return JSON.stringify((first ? [first] : chosen).map((option) => option.value))
  }
  if (isBox(control)) return String(rendered ? control.defaultChecked : control.checked)
  return rendered ? control.defaultValue : control.value
}

export function setState(control: Control, state: string): void {
  // Writing even the same value would move the caret and end a composition.
  if (stateOf(control) === state) return
  if (control instanceof HTMLSelectElement) {
    const values = JSON.parse(state) as string[]
    for (const option of control.options) option.selected = values.includes(option.value)
  } else if (isBox(control)) control.checked = state === 'true'
  else control.value = control.type === 'file' ? '' : state
}

/** Has `x-model` take up a value that we have set. */
export function tellModel(control: Control): void {
  const bound = control.getAttributeNames().some((name) => name.startsWith('x-model'))
  if (bound && (control.type !== 'radio' || stateOf(control) === 'true'))
    control.dispatchEvent(new Event(isChoice(control) ? 'change' : 'input'))
}

export const snapshot = (controls: Control[]): Snapshot =>
  new Map(controls.map((control) => [control, stateOf(control)]))

export const isUnedited = (control: Control, since: Snapshot): boolean => since.get(control) === stateOf(control)

export const isTouched = (control: Control): boolean => touched.has(control)

export const untouch = (control: Control): void => void touched.delete(control)

export function touch(control: Control): void {
  const group = control.type === 'radio' ? document.getElementsByName(control.name) : [control]
  for (const member of group) if ((member as Control).form === control.form) touched.add(member)
}

export const usualPolicy: Policy = (control, changed) => changed && !isTouched(control)

/** Call before a patch. The function it returns gives each control its rightful value afterwards. */
export function guardDrafts(root: Element, policy: Policy): () => void {
  const before = controlsIn(root)
    .filter(
      (control) =>
        !control.closest('[fir-ignore]') &&
        !control.getAttributeNames().some((name) => /^(x-model|(x-bind)?:(value|checked)$)/.test(name)),
    )
    .map(
      (control) =>
        [control, stateOf(control), stateOf(control, true), policy(control, false), policy(control, true)] as const,
    )
  return () => {
    const won = before.filter(([control, shown, rendered, winsIfSame, winsIfChanged]) => {
      const wins = stateOf(control, true) === rendered ? winsIfSame : winsIfChanged
      if (!wins) setState(control, shown)
      return wins
    })
    // Last, since ticking one radio button unticks the others.
    for (const [control] of won) setState(control, stateOf(control, true))
  }
}

/** With `posted`, the page shows typed values that no refresh would bring back. */
export function watchDrafts(posted: boolean | undefined): void {
  for (const control of controlsIn(document.body)) {
    if (posted || stateOf(control) !== stateOf(control, true)) touch(control)
  }
  addEventListener('input', ({ target }) => target instanceof Element && touch(target as Control), true)
  addEventListener('reset', ({ target }) => controlsIn(target as Element).forEach(untouch), true)
}
