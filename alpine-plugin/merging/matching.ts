// Which of a parent's children in one render is which in the next.

import { choiceOf, isField, isKeyed, isRow, kindOf, landmarkOf, nameOf } from './identity.ts'
import { headOf, isElement, isSame, type Rendered, textOf } from './tree.ts'

/** Holds each pair both ways round. */
export type Partners = Map<Rendered, Rendered>

/** `gap` is the same for nodes that follow the same matched sibling. A node with no key sits the round out. */
export type Key = (rendered: Rendered, gap: number, index: number) => string | false | undefined

export const marry = (partners: Partners, a: Rendered, b: Rendered): unknown => partners.set(a, b).set(b, a)

/** Pairs the nodes that are still single and have equal keys: in order or, with `unique`, only where there is no choice. */
export function matchBy(partners: Partners, olds: Rendered[], nexts: Rendered[], key: Key, unique?: boolean): void {
  if ([olds, nexts].some((side) => side.every((one) => partners.has(one)))) return
  const places = new Map(olds.map((old, index) => [old, index]))
  const groups = new Map<string, [Rendered[], Rendered[]]>()
  for (const side of [0, 1] as const) {
    let gap = -1
    ;(side ? nexts : olds).forEach((one, index) => {
      const partner = partners.get(one)
      if (partner) gap = side ? (places.get(partner) ?? gap) : index
      const name = !partner && key(one, gap, index)
      if (!name) return
      if (!groups.has(name)) groups.set(name, [[], []])
      groups.get(name)?.[side].push(one)
    })
  }
  for (const [before, after] of groups.values()) {
    if (unique && before.length * after.length !== 1) continue
    for (const [index, next] of after.entries()) if (before[index]) marry(partners, before[index], next)
  }
}

/**
 * The surest evidence comes first. `name` stands in for `nameOf`. In a keyed row, `inRow`, the numbers in names and ids
 * may change, since they often count the rows.
 */
export function matchChildren(
  partners: Partners,
  olds: Rendered[],
  nexts: Rendered[],
  name: (rendered: Rendered) => string = nameOf,
  inRow = false,
): void {
  const round = (key: Key, unique?: boolean) => matchBy(partners, olds, nexts, key, unique)
  const nameless = (key: Key, unique?: boolean) =>
    round((one, ...place) => !name(one) && isElement(one) && key(one, ...place), unique)
  const even = olds.length === nexts.length
  const byLandmark = (rows: boolean) =>
    nameless((one) => {
      const landmark = landmarkOf(one)
      if (!landmark || (isRow(landmark) && !isField(landmark)) !== rows) return false
      return kindOf(one) + (name(landmark) || landmark.attributes.get('href'))
    })

  if (even) {
    for (const [index, next] of nexts.entries()) {
      const old = olds[index] as Rendered
      if (isSame(old, next)) marry(partners, old, next)
    }
  }
  round(name)
  if (inRow) round((one) => !isKeyed(one) && name(one) && name(one).replace(/\d+/g, '') + choiceOf(one))
  byLandmark(false)
  if (even) nameless((one, _gap, index) => index + kindOf(one) + one.children.map(textOf).join(''))
  else nameless(textOf, true)
  nameless((one) => one.attributes.size > 0 && kindOf(one) + headOf(one), true)
  // Between as many lists as before, a row that is in another has moved. The lists have not changed places.
  if (!even) byLandmark(true)
  nameless((one, gap) => gap + kindOf(one) + headOf(one))
  nameless((one, gap) => gap + kindOf(one))
  nameless((one) => kindOf(one) + headOf(one))
  round((one, gap) => !isElement(one) && gap + textOf(one))
  round((one, gap) => !isElement(one) && gap + one.tag)
}

/**
 * Given each node's old place in its new order, or -1, returns the old places of the most nodes that need not move.
 * `pinned` is among them, since a move would cost it the focus.
 */
export function unmoved(places: number[], pinned = -1): Set<number> {
  const at = pinned < 0 ? -1 : places.indexOf(pinned)
  const ends: number[] = []
  const previous = new Map<number, number | undefined>()
  for (const [index, place] of places.entries()) {
    if (place < 0 || (at >= 0 && index < at !== place < pinned)) continue
    let low = 0
    for (let high = ends.length; low < high; ) {
      const middle = (low + high) >> 1
      if ((ends[middle] as number) < place) low = middle + 1
      else high = middle
    }
    previous.set(place, ends[low - 1])
    ends[low] = place
  }
  const staying = new Set<number>()
  for (let place = ends.at(-1); place !== undefined; place = previous.get(place)) staying.add(place)
  return staying
}
