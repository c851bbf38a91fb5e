// Drafts that must outlast their elements: across a reload, or a visit and the way back.

import { type Control, controlsIn, isTouched, setState, stateOf, tellModel, touch } from './drafts.ts'
import { walkIdentities } from './identity.ts'

export type Drafts = Record<string, string>

function eachControl(found: (control: Control, identity: string) => void): void {
  const controls = new Set<Element>(
    controlsIn(document.body).filter(({ type }) => type !== 'password' && type !== 'file'),
  )
  walkIdentities(
    document.body.children,
    (element, identity) => controls.has(element) && found(element as Control, identity),
  )
}

export function collectDrafts(): Drafts {
  const drafts: Drafts = {}
  eachControl((control, identity) => {
    if (isTouched(control)) drafts[identity] = stateOf(control)
  })
  return drafts
}

export function restoreDrafts(drafts: Drafts): void {
  eachControl((control, identity) => {
    const state = drafts[identity]
    if (state === undefined) return
    setState(control, state)
    tellModel(control)
    touch(control)
  })
}
