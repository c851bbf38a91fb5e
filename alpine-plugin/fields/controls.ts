// Reading and writing the value of any kind of field.

import { plain } from '../page/members.ts'
import { hasWidget, tellWidgets } from './widgets.ts'

/** Or a custom element that acts as one of these. */
export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement

/** Controls as they stood at some moment. */
export type Snapshot = Map<Control, string>

const NATIVE = 'input:not([type=submit],[type=button],[type=reset],[type=image]),textarea,select'

/** It is form-associated, or adds its value to a form's data in some other way. */
export const isCustomField = (element: Element): boolean =>
  plain(element).localName.includes('-') &&
  element.hasAttribute('name') &&
  ('formAssociated' in element.constructor || ('value' in element && !!formOf(element)))

export const isField = (element: Element): element is Control =>
  plain(element).matches(NATIVE) || isCustomField(element)

/** A form's fields, wherever they stand, or those in any other element. */
export function fieldsIn(root: Element): Control[] {
  const inside = [root, ...plain(root).querySelectorAll(`${NATIVE},[name]`)]
  if (!(root instanceof HTMLFormElement)) return inside.filter(isField)
  return [...new Set([...plain(root).elements, ...inside])].filter(isField).filter((field) => formOf(field) === root)
}

/** The fields that a visitor can edit. */
export const controlsIn = (root: Element): Control[] =>
  fieldsIn(root).filter((field) => field.type !== 'hidden' || hasWidget(field))

export const nameOf = (control: Control): string => control.getAttribute('name') ?? ''

export const isBox = (control: Control): control is HTMLInputElement =>
  /^(checkbox|radio)$/.test(control.type) || (isCustomField(control) && !control.type && 'checked' in control)

export const isChoice = (control: Control): boolean => isBox(control) || control instanceof HTMLSelectElement

/** A control's value as one string: what it shows or, with `rendered`, what the server wrote. */
export function stateOf(control: Control, rendered?: boolean, offered?: HTMLOptionElement[]): string {
  if (control instanceof HTMLSelectElement) {
    const options = offered ?? [...control.options]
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
  return `${(rendered ? control.defaultValue : control.value) ?? ''}`
}

export function setState(control: Control, state: string): void {
  // Writing even the same value would move the caret and end a composition.
  if (stateOf(control) === state) return
  if (control instanceof HTMLSelectElement) {
    const values = JSON.parse(state) as string[]
    for (const option of control.options) option.selected = values.includes(option.value)
  } else if (isBox(control)) control.checked = state === 'true'
  // A custom element's list or date cannot be made from a string.
  else if (!control.value || typeof control.value !== 'object') control.value = control.type === 'file' ? '' : state
}

/** Has `x-model`, masks and widgets take up a value that we have set. */
export function tell(control: Control): void {
  tellWidgets(control)
  const bound = control.getAttributeNames().some((name) => name.startsWith('x-model'))
  if (bound && (control.type !== 'radio' || stateOf(control) === 'true'))
    control.dispatchEvent(new Event(isChoice(control) ? 'change' : 'input'))
}

export const snapshot = (controls: Control[]): Snapshot =>
  new Map(controls.map((control) => [control, stateOf(control)]))

export const isUnedited = (control: Control, since: Snapshot): boolean => since.get(control) === stateOf(control)

/** Whether Alpine decides its value. */
export const isBound = (control: Control): boolean =>
  control.getAttributeNames().some((name) => /^(x-model|(x-bind)?:(value|checked)$)/.test(name)) ||
  (control.matches('[type=hidden]:is([x-init],[x-effect])') && !hasWidget(control))

export function formOf(element: Element): HTMLFormElement | null {
  if (element instanceof HTMLFormElement) return element
  const id = element.getAttribute('form')
  const form = id ? document.getElementById(id) : (element as Control).form
  return form instanceof HTMLFormElement ? form : element.closest('form')
}
