import { Drawing, measured, ROWS, same, type Value } from './drawing.ts'

const NONE: Drawing[] = []
/** After this many rows in a row that are not where they were, looking next door is no longer enough. */
const LOST = 3

/** Collects the rounds of a loop, and keeps its place among those of an earlier render, which serve as hints. */
export class Rows {
  readonly #earlier: Drawing | undefined
  readonly #old: Drawing[]
  /** Not made while the rows are the old ones. */
  #rows: Drawing[] | undefined = undefined
  #count = 0
  #cursor = 0
  #misses = 0
  #positions: Map<number, number> | undefined = undefined

  constructor(hint: Value | undefined) {
    this.#earlier = typeof hint === 'object' && hint.shape === ROWS ? hint : undefined
    this.#old = this.#earlier ? (this.#earlier.values as Drawing[]) : NONE
  }

  /** What the next row is likely to be. */
  hint(): Drawing | undefined {
    return this.#cursor < this.#old.length ? this.#old[this.#cursor] : undefined
  }

  add(drawn: Drawing): void {
    let row = drawn
    if (row === this.hint()) this.#misses = 0
    else if (this.#earlier) row = this.#find(row)
    this.#cursor++
    if (this.#rows) this.#rows.push(row)
    else if (this.#count >= this.#old.length || row !== this.#old[this.#count]) {
      this.#rows = this.#old.slice(0, this.#count)
      this.#rows.push(row)
    }
    this.#count++
  }

  done(): Value {
    if (this.#count === 0) return ''
    if (!this.#rows && this.#count === this.#old.length) return this.#earlier as Drawing
    // The copy also drops the room that `push` has reserved.
    return new Drawing(ROWS, (this.#rows ?? this.#old).slice(0, this.#count))
  }

  /** The old row that equals this one, if rows have come, gone or moved. */
  #find(row: Drawing): Drawing {
    const found = this.#take(row, this.#cursor + 1) ?? this.#take(row, this.#cursor - 1)
    if (found || ++this.#misses < LOST) return found ?? row
    if (!this.#positions) {
      this.#positions = new Map()
      for (let i = this.#old.length - 1; i >= 0; i--) this.#positions.set(measured(this.#old[i] as Drawing).hash, i)
    }
    return this.#take(row, this.#positions.get(measured(row).hash) ?? -1) ?? row
  }

  #take(row: Drawing, position: number): Drawing | undefined {
    const old = position >= 0 && position < this.#old.length ? this.#old[position] : undefined
    if (!old || !same(row, old)) return undefined
    this.#cursor = position
    this.#misses = 0
    return old
  }
}
