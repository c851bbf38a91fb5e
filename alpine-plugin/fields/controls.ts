// Reading and writing the value of any kind of field.

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement

/** Controls as they stood at some moment. */
export type Snapshot = Map<Control, string>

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

/** Whether Alpine decides its value. */
export const isBound = (control: Control): boolean =>
  control.getAttributeNames().some((name) => /^(x-model|(x-bind)?:(value|checked)$)/.test(name))

export const formOf = (element: Element): HTMLFormElement | null =>
  element instanceof HTMLFormElement ? element : ((element as Control).form ?? element.closest('form'))
