// Alpine answers a changed `x-data` by starting the component afresh. Here only the values that the server changed do.

import type { Alpine } from 'alpinejs'
import { controlsIn } from '../fields/controls.ts'
import type { Drafts } from '../fields/drafts.ts'

/** An object literal with no magic or call among its values, which can be evaluated again with no effect. */
const LITERAL = /^\s*\{(?!.*:\s*(\$|new |(?!function)[\w.]+\())/s

const describe = (property?: PropertyDescriptor): string =>
  JSON.stringify(property?.value) ?? String(property?.get ?? property?.value)

const isDraft = (component: Element, name: string, drafts: Drafts): boolean =>
  controlsIn(component).some(
    (control) =>
      drafts.has(control) &&
      [...control.attributes].some((bound) => bound.name.startsWith('x-model') && bound.value.split('.')[0] === name),
  )

/** Returns whether it could. If not, Alpine must see the new attribute. */
export function mergeData(element: Element, next: Element, alpine: Alpine, drafts: Drafts): boolean {
  const sources = [element, next].map((one) => one.getAttribute('x-data') ?? '')
  if (!sources.every((source) => LITERAL.test(source))) return false
  const [before = {}, after = {}] = sources.map(
    (source): PropertyDescriptorMap =>
      Object.getOwnPropertyDescriptors(alpine.evaluate<object>(element.parentElement as Element, source) ?? {}),
  )
  const changes = Object.entries(after).filter(([name, property]) => describe(property) !== describe(before[name]))
  if (changes.some(([name, { get }]) => get || !before[name])) return false
  const data = alpine.$data(element as HTMLElement) as Record<string, unknown>
  for (const [name, { value }] of changes) if (!isDraft(element, name, drafts)) data[name] = value
  return true
}
