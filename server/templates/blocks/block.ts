import type { Location } from '../errors/error.ts'
import type { Data } from '../language/scope.ts'
import { HIDDEN, type Outcome, Unjudged } from './outcome.ts'
import type { Place } from './place.ts'

export interface Block extends Location {
  /** In canonical form. */
  name: string
  /** The names that it takes from the data: for its body, for what that uses, and for the `if`s around it. */
  reads: ReadonlySet<string>
  /** Those of `reads` that a `for` around it would have bound. */
  loopVars: ReadonlySet<string>
  /** Those of `reads` that this data neither has nor makes up for by supplying the result of a `set`. */
  lacking(context: Data): string[]
  /**
   * It is a row of a loop, and more than the rows changes with their number: the loop has an `else`, an `if` around it
   * reads its list, or a row reads `loop`.
   */
  rowsShapePage: boolean
  /** `misses` gets each name that this render asked for and the data lacked, or `*` if code listed all names. */
  render(context: Data, misses?: string[]): Outcome
}

/** A partial that is included twice puts its blocks in two places. An overridden one may be in none: see `absent`. */
export function makeBlock(name: string, { file, line }: Location, places: Place[], absent: Outcome = HIDDEN): Block {
  const [first] = places
  const differing = new Unjudged(name, 'it is in the page more than once, with different content')

  function renderAll(data: Data, misses?: string[]): Outcome {
    let found = absent
    for (const place of places) {
      const outcome = place.render(data, misses)
      if (outcome instanceof Unjudged) return outcome
      if (outcome === HIDDEN) continue
      if (typeof found === 'string' && found !== outcome) return differing
      found = outcome
    }
    return found
  }

  return {
    name,
    file,
    line,
    reads: new Set(places.flatMap((place) => place.reads)),
    loopVars: new Set(places.flatMap((place) => place.loopVars)),
    rowsShapePage: places.some((place) => place.rowsShapePage),
    lacking: (data) => [...new Set(places.flatMap((place) => place.lacking(data)))],
    render: first && places.length === 1 ? (data, misses) => first.render(data, misses) : renderAll,
  }
}
