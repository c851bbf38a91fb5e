import { hash } from '../hash.ts'

const SLOTS = 1 << 15

/**
 * When each channel or topic last changed, in fixed memory, so that names which come and go leave nothing behind.
 * Where names share a slot the answer may be too late, which costs a needless refresh, but it is never too early.
 */
export class History {
  readonly #owner = new Int32Array(SLOTS)
  readonly #ownerChanged = new Float64Array(SLOTS)
  readonly #othersChanged = new Float64Array(SLOTS)
  #since = 0

  /** Forgets everything: from now on, any name may have changed as late as `seq`. */
  restart(seq: number): void {
    this.#since = seq
    this.#ownerChanged.fill(0)
    this.#othersChanged.fill(0)
  }

  lastChange(name: string): number {
    return this.#lookUp(hash(name))
  }

  /** Returns the change before this one. */
  record(name: string, seq: number): number {
    const code = hash(name)
    const slot = code & (SLOTS - 1)
    const previous = this.#lookUp(code)
    if (this.#owner[slot] !== code) this.#othersChanged[slot] = this.#ownerChanged[slot] ?? 0
    this.#owner[slot] = code
    this.#ownerChanged[slot] = seq
    return previous
  }

  #lookUp(code: number): number {
    const slot = code & (SLOTS - 1)
    const changes = this.#owner[slot] === code ? this.#ownerChanged : this.#othersChanged
    return Math.max(this.#since, changes[slot] ?? 0)
  }
}
