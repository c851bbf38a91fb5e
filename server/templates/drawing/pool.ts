import { type Drawing, measured, ROWS, same, type Value } from './drawing.ts'

const GENERATION = 16_384
const LONG = 200

const isLong = (value: Value): boolean => typeof value === 'string' && value.length > LONG

/**
 * Lets pages share equal rows and long strings. A page only ever gets a drawing that equals its own, value for value.
 * The pool keeps no drawing alive, has one entry for each hash, and forgets the older half when it is full.
 */
export class Pool {
  #young = new Map<number, WeakRef<Drawing>>()
  #old = new Map<number, WeakRef<Drawing>>()

  /** Swaps the new parts of a drawing, which nobody else has seen yet, for equal ones that exist already. */
  settle(drawing: Drawing, isRow = false): Drawing {
    if (drawing.settled) return drawing
    const { shape, values } = measured(drawing)
    const worthSharing = isRow || (shape !== ROWS && values.some(isLong))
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
