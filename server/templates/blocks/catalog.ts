import { canonicalName } from '../../protocol/names.ts'
import type { Location } from '../errors/error.ts'
import type { Runner } from '../language/runner.ts'
import type { Statement, Template } from '../language/syntax.ts'
import { type Block, makeBlock } from './block.ts'
import { Unjudged } from './outcome.ts'
import { Place } from './place.ts'
import type { Piece, Step } from './steps.ts'
import type { Trace } from './trace.ts'

type Start = Extract<Piece, { kind: 'block' }>

const isStart = (piece: Piece): piece is Start => piece.kind === 'block'

/** The blocks of one view, by canonical name. */
export class Catalog {
  /** Part of the view is only known while rendering, and may hold more blocks. */
  readonly partial: boolean
  readonly #runner: Runner
  readonly #defined = new Map<string, Statement<'block'>>()
  readonly #starts = new Map<string, Start[]>()
  readonly #blocks = new Map<string, Block>()

  constructor(templates: Iterable<Template>, trace: Trace, runner: Runner) {
    this.partial = trace.unknown.length > 0
    this.#runner = runner
    for (const block of [...templates].toReversed().flatMap(({ blocks }) => [...blocks.values()])) {
      this.#defined.set(canonicalName(block.name), block)
    }
    for (const piece of new Set(trace.fragments.flatMap(({ pieces }) => pieces.filter(isStart)))) {
      const name = canonicalName(piece.block.name)
      this.#starts.set(name, [...(this.#starts.get(name) ?? []), piece])
    }
  }

  /** As they are written. */
  names(): string[] {
    return [...this.#defined.values()].map(({ name }) => name)
  }

  has(name: string): boolean {
    return this.#defined.has(name)
  }

  isInPage(name: string): boolean {
    return this.#starts.has(name)
  }

  /** Two different blocks of this name that can be in the page at once. */
  clash(name: string): [Location, Location] | undefined {
    const starts = this.#starts.get(name) ?? []
    for (const one of starts) {
      const other = starts.find(({ block, step }) => !sameSource(block, one.block) && !exclusive(step, one.step))
      if (other) return [one, other]
    }
    return undefined
  }

  block(name: string, listener: Location): Block {
    let block = this.#blocks.get(name)
    if (!block) {
      const starts = this.#starts.get(name) ?? []
      const places = starts.map((start) => new Place(start.step, start.block, this.#runner))
      const unknown =
        this.partial && !starts.length ? new Unjudged(name, 'it may be in a file whose name is computed') : undefined
      block = makeBlock(name, starts[0] ?? this.#defined.get(name) ?? listener, places, unknown)
      this.#blocks.set(name, block)
    }
    return block
  }
}

/** Two components from one file have their own copies of its blocks. */
const sameSource = (a: Statement<'block'>, b: Statement<'block'>): boolean => a.file === b.file && a.name === b.name

function exclusive(a: Step, b: Step): boolean {
  const others = b.guards()
  return a.guards().some((guard) => others.some((other) => other !== guard && other.parent === guard.parent))
}
