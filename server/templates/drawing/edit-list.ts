import type { Edit } from '../../protocol/edits.ts'

/** Collects edits from left to right, and joins those that touch. */
export class EditList {
  readonly edits: Edit[] = []
  /** Where the last stretch ended in the old text. */
  #end = 0

  copy(start: number, length: number): void {
    if (length === 0) return
    const last = this.edits.at(-1)
    if (typeof last === 'object' && start === this.#end) last[1] += length
    else this.edits.push([start - this.#end, length])
    this.#end = start + length
  }

  write(text: string): void {
    if (text === '') return
    const last = this.edits.at(-1)
    if (typeof last === 'string') this.edits[this.edits.length - 1] = last + text
    else this.edits.push(text)
  }
}
