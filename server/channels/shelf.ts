import { Expiring } from '../access/expiring.ts'

/** Characters in one lifetime. Past this nothing more is kept, so that no visitor can fill the heap, or Redis. */
const MOST = 32 * 1024 * 1024

/** Texts that one node keeps for a moment, each to be taken once. */
export class Shelf {
  readonly #texts = new Expiring<string>()
  readonly #used = new Expiring<{ size: number }>()

  /** Counts the text against what this node may keep, here or elsewhere. */
  hasRoom(text: string, lifetime: number): boolean {
    const used = this.#used.get('') ?? { size: 0 }
    if (used.size === 0) this.#used.set('', used, lifetime)
    used.size += text.length
    return used.size <= MOST
  }

  put(id: string, text: string, lifetime: number): void {
    if (this.hasRoom(text, lifetime)) this.#texts.set(id, text, lifetime)
  }

  take(id: string): string | undefined {
    const text = this.#texts.get(id)
    this.#texts.delete(id)
    return text
  }

  clear(): void {
    this.#texts.clear()
    this.#used.clear()
  }
}
