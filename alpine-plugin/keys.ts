// An index of the elements with a `fir-key`, so that finding a row does not cost more in a longer list.

const keyed = new Map<string, Set<Element>>()

export const keyOf = (element: Element): string | undefined =>
  element.closest('[fir-key]')?.getAttribute('fir-key') ?? undefined

export function addTo<T>(index: Map<string, Set<T>>, name: string, member: T): () => void {
  const members = index.get(name) ?? new Set()
  index.set(name, members.add(member))
  return () => {
    if (members.delete(member) && members.size === 0) index.delete(name)
  }
}

export const indexKey = (element: Element, key: string): (() => void) => addTo(keyed, key, element)

/** Several, where a row is more than one element, as a `<dt>` and its `<dd>` are. */
export const childrenWithKey = (parent: Element | null, key: string): Element[] =>
  [...(keyed.get(key) ?? [])].filter((element) => element.parentElement === parent)
