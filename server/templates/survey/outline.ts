import type { Piece } from '../blocks/steps.ts'
import type { Location } from '../errors/error.ts'

/** Stands, in a name or a value, for whatever only rendering can tell. */
export const GAP = '\uFFFC'

export interface Attribute extends Location {
  name: string
  value: string
  quoted: boolean
  /** The template values in `value`, with where each one's GAP is. */
  holes: (Extract<Piece, { kind: 'value' }> & { offset: number })[]
  /** Part of the name came from a macro's argument or a `set`. */
  computed: boolean
  /** It stands under an `if`. */
  conditional: boolean
}

interface Range {
  start: number
  end: number
}

/** Pieces as one string of HTML, in which each value is a letter, and the way back from an offset to its piece. */
export class Outline {
  html = ''
  readonly #spans: (Range & { piece: Piece })[] = []
  #firstUnknown = Number.POSITIVE_INFINITY

  constructor(pieces: Piece[]) {
    for (const piece of pieces) {
      if (piece.kind === 'block') continue
      const start = this.html.length
      if (piece.kind === 'unknown') this.#firstUnknown = Math.min(start, this.#firstUnknown)
      this.html += piece.kind === 'text' ? piece.text : 'z'
      this.#spans.push({ start, end: this.html.length, piece })
    }
  }

  unknownBefore(offset: number): boolean {
    return this.#firstUnknown < offset
  }

  at(offset: number): { piece: Piece; line: number } {
    const { piece, start } = this.#spans[this.#indexAt(offset)] as Range & { piece: Piece }
    return { piece, line: piece.line + this.html.slice(start, offset).split('\n').length - 1 }
  }

  /** Usually one. `{% if a %}hidden{% else %}x-data{% endif %}` and `{{ attrs }}x-data` run two together. */
  attributes(name: Range, value: Range | undefined, quoted: boolean): Attribute[] {
    const cuts = this.#within(name).filter(
      ({ start, piece }) =>
        start > name.start && piece.kind === 'text' && !piece.computed && /^(@|x-)/.test(piece.text),
    )
    const starts = [name.start, ...cuts.map(({ start }) => start)]
    return starts.map((start, index) => {
      const range = { start, end: starts[index + 1] ?? name.end }
      const { piece, line } = this.at(start)
      const { text, holes } = this.#read(value && index === starts.length - 1 ? value : { start: 0, end: 0 })
      const parts = this.#within(range).map((span) => span.piece)
      return {
        name: this.#read(range).text.toLowerCase(),
        value: text,
        quoted,
        holes,
        computed: parts.some((part) => part.kind === 'text' && part.computed),
        conditional: piece.guarded || (!!value && this.at(value.start).piece.guarded),
        file: piece.file,
        line,
      }
    })
  }

  #read(range: Range): { text: string; holes: Attribute['holes'] } {
    let text = ''
    const holes: Attribute['holes'] = []
    let previous: Piece | undefined
    for (const { start, end, piece } of this.#within(range)) {
      if (previous && previous.branch !== piece.branch) text += GAP
      if (piece.kind === 'value') holes.push({ ...piece, offset: text.length })
      text += piece.kind === 'text' ? this.html.slice(Math.max(start, range.start), Math.min(end, range.end)) : GAP
      previous = piece
    }
    return { text, holes }
  }

  #within({ start, end }: Range) {
    return start < end ? this.#spans.slice(this.#indexAt(start), this.#indexAt(end - 1) + 1) : []
  }

  #indexAt(offset: number): number {
    let [low, high] = [0, this.#spans.length - 1]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((this.#spans[middle] as Range).end > offset) high = middle
      else low = middle + 1
    }
    return low
  }
}
