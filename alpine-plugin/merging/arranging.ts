// Puts a parent's children in the server's order, among whatever scripts have put there.

import { plain } from '../page/members.ts'
import { contains, detach, isConnected, parentOf, put, withOutput } from './dom.ts'
import { unmoved } from './matching.ts'
import { isCustom, isElement, type Rendered } from './tree.ts'

export interface Arrangement {
  parent: Rendered
  before: Rendered[]
  after: Rendered[]
  /** Takes out those of `before` that are not in `after`, once it is known where they stood. */
  clear(): void
  /** Puts in one that was not there. */
  insert(child: Rendered, into: Node, before: Node | null): void
  /** Whether the server rendered this node as a child of `parent`. */
  isChild(node: Node): boolean
}

/**
 * What stands for each child in its parent: its node, or a wrapper that a script has put around it alone.
 * A child that a script has taken elsewhere has none.
 */
function unitsOf({ parent, before, after }: Arrangement): Map<Rendered, Node> {
  const units = new Map<Rendered, Node>()
  const counts = new Map<Node, number>()
  const elements = before.filter(isElement)
  // The only child may be the first of a list, or what a custom element shows inside its own markup.
  const shared =
    elements.length === 1 && (isCustom(parent) || after.filter(({ tag }) => tag === elements[0]?.tag).length > 1)
  // The parent has been unwrapped, or is the template of a shadow root.
  const dissolved = !isConnected(parent.node)
  let wrapped = false
  for (const child of before) {
    let top: Node | null = child.node
    while (top && parentOf(top) !== parent.node) top = parentOf(top)
    if (!top && dissolved && isConnected(child.node)) top = child.node
    if (!top) continue
    wrapped ||= top !== child.node
    units.set(child, top)
    counts.set(top, (counts.get(top) ?? 0) + 1)
  }
  for (const [child, top] of wrapped ? units : []) {
    if (shared || counts.get(top) !== 1) units.set(child, child.node)
    // White space that was left behind says nothing of where its neighbours are.
    if (top === child.node && !isElement(child) && !child.data.trim()) units.delete(child)
  }
  return units
}

export function arrange(arrangement: Arrangement): void {
  const { parent, before, after, clear, insert, isChild } = arrangement
  if (before.length === after.length && before.every((child, index) => child === after[index])) return
  const units = unitsOf(arrangement)
  const standing = new Set(units.values())
  const places = new Map(before.map((child, index) => [child, index]))
  const placeOf = (child: Rendered) => (units.has(child) ? (places.get(child) as number) : -1)
  const focused = document.activeElement
  const staying = unmoved(
    after.map(placeOf),
    before.findIndex((child) => units.has(child) && contains(child.node, focused)),
  )
  const [first] = standing
  if (first) parent.home = parentOf(first) ?? undefined
  clear()

  // Scripts run while nodes go in, and may take any of these away.
  const landed: Node[] = []
  const isInPlace = (node: Node | undefined) =>
    !!node && !!parentOf(node) && (contains(parent.node, node) || !isConnected(parent.node))
  const nextPlace = (): [Node, Node | null] => {
    while (landed.length > 0 && !isInPlace(landed.at(-1))) landed.pop()
    const last = landed.at(-1)
    if (!last) {
      const next = after
        .map((child) => staying.has(placeOf(child)) && units.get(child))
        .find((unit) => unit && isInPlace(unit))
      if (next) return [parentOf(next) as Node, next]
      return [isInPlace(parent.home) || parent.home instanceof ShadowRoot ? (parent.home as Node) : parent.node, null]
    }
    let next = plain(last).nextSibling
    // What a script has put right after an element belongs with it, as a picker does with its field.
    while (last instanceof Element && next && !standing.has(next) && !isChild(next)) next = plain(next).nextSibling
    return [parentOf(last) as Node, next]
  }

  for (const child of after) {
    const unit = units.get(child)
    if (!places.has(child)) insert(child, ...nextPlace())
    else if (!unit) continue
    else if (!staying.has(placeOf(child))) {
      const [into, next] = nextPlace()
      if (next !== unit) for (const node of withOutput(unit)) put(node, into, next)
    }
    landed.push(unit ?? child.node)
  }
}

/** A script had rewritten the text that `node` now brings up to date, as highlighters and translators do. */
export function removeStandIns(node: Node, isOnlyChild: boolean, isKnown: (node: Node) => boolean): void {
  for (const side of ['previousSibling', 'nextSibling'] as const) {
    for (let other = node[side]; other && !isKnown(other); other = node[side]) {
      if (!isOnlyChild && !/^(#text|FONT|MARK)$/.test(plain(other).nodeName)) break
      detach(other)
    }
  }
}
