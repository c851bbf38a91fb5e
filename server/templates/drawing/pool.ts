import { type Drawing, measured, ROWS, same, type Value } from './drawing.ts'

const GENERATION = 16_384
const LONG = 200
const SEEN_BITS = 2 ** 20

const isLong = (value: Value): boolean => typeof value === 'string' && value.length > LONG

/**
 * Lets pages share equal rows and long strings. A page only ever gets a drawing that equals its own, value for value.
 * The pool keeps no drawing alive, has one entry for each hash, and forgets the older half when it is full.
 */
export class Pool {
  #young = new Map<number, WeakRef<Drawing>>()
  #old = new Map<number, WeakRef<Drawing>>()
  #seen: Uint8Array | undefined
  #seenCount = 0

  /** Swaps the new parts of a drawing, which nobody else has seen yet, for equal ones that exist already. */
  settle(drawing: Drawing, isRow = false): Drawing {
    if (drawing.settled) return drawing
    const { shape, values } = measured(drawing)
    const worthSharing = (isRow || (shape !== ROWS && values.some(isLong))) && this.#isRepeat(drawing.hash)
    const twin = worthSharing ? this.#twinOf(drawing) : undefined
    if (twin) return twin
    for (let i = 0; i < values.length; i++) {
      const value = values[i]
      if (typeof value === 'object' && !value.settled) values[i] = this.settle(value, shape === ROWS)
    }
    drawing.settled = true
    if (worthSharing) this.#note(drawing.hash, new WeakRef(drawing))
    return drawing
  }

  /**
   * A weak reference costs more than drawing a row, and many rows are never seen again, such as those with a nonce.
   * So the first of its kind only sets a bit, and the second is the one that is shared.
   */
  #isRepeat(hash: number): boolean {
    if (!this.#seen || this.#seenCount > SEEN_BITS / 16) {
      this.#seen = new Uint8Array(SEEN_BITS / 8)
      this.#seenCount = 0
    }
    const index = (hash % SEEN_BITS) >> 3
    const bit = 1 << (hash & 7)
    const byte = this.#seen[index] as number
    if (byte & bit) return true
    this.#seen[index] = byte | bit
    this.#seenCount++
    return this.#young.has(hash) || this.#old.has(hash)
  }

  #twinOf(drawing: Drawing): Drawing | undefined {
    const young = this.#young.get(drawing.hash)
    const entry = young ?? this.#old.get(drawing.hash)
    const found = entry?.deref()
    if (!entry || !found || !same(found, drawing)) return undefined
    if (!young) this.#note(drawing.hash, entry)
    return found
  }

  #note(hash: number, entry: WeakRef<Drawing>): void {
    if (this.#young.size >= GENERATION) {
      this.#old = this.#young
      this.#young = new Map()
    }
    this.#young.set(hash, entry)
  }
}
