// Gives each field its rightful value after a patch: the visitor's, or the server's.

import { isConnected, restartDirectives } from './dom.ts'

export type Control = HTMLInputElement | HTMLTextAreaElement | HTMLSelectElement

/** Says whether the server's value replaces the visitor's. `changed` is whether the server now renders another. */
export type Policy = (control: Control, changed: boolean) => boolean

/** Knows which fields the visitor has edited. */
export interface Drafts {
  isTouched(control: Control): boolean
  untouch(control: Control): void
}

const isBox = (control: Control): control is HTMLInputElement => control.type === 'checkbox' || control.type === 'radio'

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

/** Whether a choice of options can stand. One that had none can, and so can one of which any is still on offer. */
export const stillFits = (chosen: string[], offered: string[]): boolean =>
  chosen.length === 0 || chosen.some((value) => offered.includes(value))

function fits(control: Control, state: string): boolean {
  if (!(control instanceof HTMLSelectElement)) return stateOf(control) === state
  const offered = [...control.options].filter(({ disabled }) => !disabled).map(({ value }) => value)
  return stillFits(JSON.parse(state), offered)
}

const isUnbound = (control: Control): boolean =>
  !control.getAttributeNames().some((name) => /^(x-model|(x-bind)?:(value|checked)$)/.test(name))

/** Call before a patch. The function it returns settles the values afterwards, and says whether any has changed. */
export function guardDrafts(controls: Control[], policy: Policy, drafts: Drafts): () => boolean {
  const before = controls.filter(isUnbound).map((control) => ({
    control,
    shown: stateOf(control),
    rendered: stateOf(control, true),
    winsIfSame: policy(control, false),
    winsIfChanged: policy(control, true),
    group: control.type === 'radio' && control.name,
    form: control.form,
  }))
  return () => {
    const lostPicks = before.filter(({ control, group, shown }) => group && shown === 'true' && !isConnected(control))
    const present = before.filter(({ control }) => isConnected(control))
    const won = present.filter(({ control, shown, rendered, winsIfSame, winsIfChanged, group, form }) => {
      if (stateOf(control, true) === rendered ? winsIfSame : winsIfChanged) return true
      setState(control, shown)
      if (fits(control, shown) && !(group && lostPicks.some((lost) => lost.group === group && lost.form === form)))
        return false
      drafts.untouch(control)
      return true
    })
    // Last, since ticking one radio button unticks the others.
    for (const { control } of won) setState(control, stateOf(control, true))
    const changed = won.filter(({ control, shown }) => stateOf(control) !== shown)
    // An `input` event would tell a mask too, but the page's own listeners would take it for typing.
    for (const { control } of changed) restartDirectives(control, /^x-mask/)
    return changed.length > 0
  }
}
