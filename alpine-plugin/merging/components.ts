// Keeps Alpine's state through changes that Alpine would answer by starting a component afresh.

import type { Alpine } from 'alpinejs'
import { plain } from '../page/members.ts'
import { type AlpineNode, parentOf, restartDirectives, withOutput } from './dom.ts'
import { changedMembers } from './syntax.ts'

type Data = Record<string, unknown>

/**
 * Gives a component the values that the server changed in its `x-data`, but for those that `isDraft` claims.
 * Returns whether it could. If not, Alpine must see the new attribute.
 */
export function mergeData(
  alpine: Alpine,
  element: AlpineNode,
  before: string,
  after: string,
  isDraft: (path: string) => boolean,
): boolean {
  const changes = changedMembers(before, after)
  const data = element._x_dataStack?.[0]
  if (!data || !changes || changes.some(([, member]) => member.startsWith('...'))) return false
  for (const [path, member] of changes) {
    const owner = path.reduce<Data | undefined>((outer, name) => outer?.[name] as Data, data)
    const made = alpine.evaluate<object>(parentOf(element) as Element, `{${member}}`) ?? {}
    for (const [name, property] of Object.entries(Object.getOwnPropertyDescriptors(made))) {
      // What `$persist` and its like are given is only a value to start from.
      if (!owner || property.value?._x_interceptor || isDraft([...path, name].join('.'))) continue
      if ('value' in property) owner[name] = property.value
      else {
        const present = Object.getOwnPropertyDescriptor(owner, name)
        // Deleting it is what tells those who read it.
        delete owner[name]
        Object.defineProperty(owner, name, { ...present, [property.get ? 'get' : 'set']: property.get ?? property.set })
      }
    }
  }
  return true
}

/** The component or row in which the directives of a parent's children are set up. */
export const surroundingsOf = (parent: Node): unknown =>
  parent instanceof Element && plain(parent).closest('[x-data],[fir-key]')

/** Has an element that has moved read the data around its new place. Its own components go on as they are. */
export function rescope(alpine: Alpine, root: Element, before: object[]): void {
  const outer = alpine.closestDataStack(parentOf(root) as HTMLElement) as Data[]
  const ending = new Set<Node>()
  const visit = (element: Element & AlpineNode, readsOuter: boolean) => {
    if (ending.has(element)) return
    const stack = element._x_dataStack
    if (stack) element._x_dataStack = [...stack.slice(0, stack.length - before.length), ...outer]
    restartDirectives(element, /^([@:]|x-(on|bind|text|show|model|effect)\b)/)
    const isOuters = readsOuter && !plain(element).hasAttribute('x-data')
    // This costs a template its output, so it is spared where it has data of the element's own to read.
    if (isOuters) {
      restartDirectives(element, /^x-(if|for|teleport|html|ref)\b/)
      for (const copy of withOutput(element)) ending.add(copy)
    }
    for (const child of plain(element).children) visit(child, isOuters)
  }
  visit(root, outer[0] !== before[0])
}
