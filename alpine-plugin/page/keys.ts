import { inherited } from './markup.ts'

export const keyOf = (element: Element): string | undefined => inherited(element, 'fir-key')

/** Returns the function that takes the member out again. */
export function addTo<T>(index: Map<string, Set<T>>, name: string, member: T): () => void {
  const members = index.get(name) ?? new Set()
  index.set(name, members.add(member))
  return () => {
    if (members.delete(member) && members.size === 0) index.delete(name)
  }
}
