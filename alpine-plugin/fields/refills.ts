import { Part } from '../page/part.ts'
import { isBound, stateOf } from './controls.ts'
import type { Drafts } from './drafts.ts'
import { correctionsFor, digestOf, type Left } from './misplaced.ts'
import type { SavedDrafts } from './saved-drafts.ts'

const STORE = 'fir fields'
/** Pages whose fields are remembered. The storage is the app's too, so we take little of it. */
const KEPT = 10
const MOST_CHARACTERS = 200_000

/** A short value can be guessed from its digest. */
const SECRET = '[autocomplete=off],[autocomplete*=cc-],[autocomplete*=one-time-code],[autocomplete*=password]'

type Pages = [address: string, left: Left][]

const here = (): string => location.pathname + location.search

function storedPages(): Pages {
  try {
    return JSON.parse(sessionStorage.getItem(STORE) ?? '[]')
  } catch {
    return []
  }
}

/** Puts right what the browser fills in by itself after a reload or Back. */
export class Refills extends Part {
  readonly #drafts: Drafts
  readonly #saved: SavedDrafts

  constructor(drafts: Drafts, saved: SavedDrafts) {
    super()
    this.#drafts = drafts
    this.#saved = saved
  }

  override start(): void {
    super.start()
    this.listen('pagehide', () => this.#note())
    const [load] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[]
    const left = load?.type !== 'navigate' && storedPages().find(([address]) => address === here())?.[1]
    if (!left) return
    // Firefox and Safari fill fields in as they parse them, and Chrome once the page has loaded.
    this.correct(left)
    this.listen('pageshow', ({ persisted }) => persisted || setTimeout(() => this.correct(left)))
  }

  correct(left: Left): void {
    const fields = this.#saved.fields().filter(([, control]) => !isBound(control))
    const filled = fields.flatMap(([identity, control]) =>
      stateOf(control) === stateOf(control, true) ? [] : [[identity, stateOf(control)]],
    )
    const { revert, enter } = correctionsFor(Object.fromEntries(filled), left)
    for (const [identity, control] of fields) if (revert.includes(identity)) this.#drafts.revert(control)
    this.#saved.restore(enter)
  }

  /** What the fields hold now. */
  survey(): Left {
    return Object.fromEntries(
      this.#saved
        .fields()
        .filter(([, control]) => !control.matches(SECRET))
        .map(([identity, control]) => [identity, [digestOf(stateOf(control)), this.#drafts.has(control)]]),
    )
  }

  #note(): void {
    const left = this.survey()
    const pages = storedPages().filter(([address]) => address !== here())
    if (Object.keys(left).length === 0) return
    pages.push([here(), left])
    while (pages.length > KEPT || (pages.length > 1 && JSON.stringify(pages).length > MOST_CHARACTERS)) pages.shift()
    try {
      sessionStorage.setItem(STORE, JSON.stringify(pages))
    } catch {
      // With storage blocked or full, the page is left with what the browser does, as a plain one is.
    }
  }
}
