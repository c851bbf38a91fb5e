// Gives each field its rightful value after a patch: the visitor's, or the server's.

import { type Control, isBound, setState, stateOf } from '../fields/controls.ts'
import type { Drafts, Policy } from '../fields/drafts.ts'
import { isConnected, restartDirectives } from './dom.ts'

/** Whether a choice of options can stand. One that had none can, and so can one of which any is still on offer. */
export const stillFits = (chosen: string[], offered: string[]): boolean =>
  chosen.length === 0 || chosen.some((value) => offered.includes(value))

function fits(control: Control, state: string): boolean {
  if (!(control instanceof HTMLSelectElement)) return stateOf(control) === state
  const offered = [...control.options].filter(({ disabled }) => !disabled).map(({ value }) => value)
  return stillFits(JSON.parse(state), offered)
}

/** Call before a patch. The function it returns settles the values afterwards. */
export function guardDrafts(controls: Control[], policy: Policy, drafts: Drafts): () => void {
  const before = controls
    .filter((control) => !isBound(control))
    .map((control) => ({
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
      drafts.drop([control])
      return true
    })
    // Last, since ticking one radio button unticks the others.
    for (const { control } of won) setState(control, stateOf(control, true))
    const changed = won.filter(({ control, shown }) => stateOf(control) !== shown)
    // An `input` event would tell a mask too, but the page's own listeners would take it for typing.
    for (const { control } of changed) restartDirectives(control, /^x-mask/)
  }
}
