/** Sets by name. A set that empties is forgotten. */
export class Groups<T> {
  readonly #groups = new Map<string, Set<T>>()

  get(name: string): ReadonlySet<T> | undefined {
    return this.#groups.get(name)
  }

  add(name: string, member: T): void {
    const group = this.#groups.get(name)
    if (group) group.add(member)
    else this.#groups.set(name, new Set([member]))
  }

  delete(name: string, member: T): void {
    const group = this.#groups.get(name)
    if (group?.delete(member) && group.size === 0) this.#groups.delete(name)
  }

  get size(): number {
    return this.#groups.size
  }

  *members(): Iterable<T> {
    for (const group of this.#groups.values()) yield* group
  }
}
