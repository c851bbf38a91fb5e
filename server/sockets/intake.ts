/** A node keeps as much as this many visitors may. */
const VISITORS = 16

/** Bounds the bytes of the socket events that are waiting or running. HTTP has TCP's own way of holding a sender back. */
export class Intake {
  readonly #limit: number
  readonly #byVisitor = new Map<string, number>()
  #total = 0

  constructor(limitForEach: number) {
    this.#limit = limitForEach
  }

  /** False if there is no room. A visitor's first event always has some, so that others cannot shut them out. */
  take(visitor: string, size: number): boolean {
    const held = this.#byVisitor.get(visitor) ?? 0
    if (held > 0 && (held + size > this.#limit || this.#total + size > this.#limit * VISITORS)) return false
    this.#byVisitor.set(visitor, held + size)
    this.#total += size
    return true
  }

  release(visitor: string, size: number): void {
    const left = (this.#byVisitor.get(visitor) ?? 0) - size
    if (left > 0) this.#byVisitor.set(visitor, left)
    else this.#byVisitor.delete(visitor)
    this.#total -= size
  }
}
