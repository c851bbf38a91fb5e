import { randomUUID } from 'node:crypto'
import { type Drawing, hold, release } from '../templates/index.ts'

/** A render that some page is showing. Once it has been evicted, it has no drawing. */
export interface Kept {
  readonly id: string
  readonly visitor: string
  drawing: Drawing | undefined
  expires: number
}

/** What an entry takes besides its drawing. */
const ENTRY_SIZE = 200
/** Longer than the slowest poll, and than most pages take to join. */
const LIFETIME = 60_000
/** A page whose socket has closed is usually gone, or else back at once. */
const AFTER_SOCKET = 10_000
const SWEEP_INTERVAL = 5000
/** Evicting goes on to this share of the limit, so that it is rare. */
const AFTER_EVICTING = 0.9

/** The last render of each page, to make its next difference from. It is never the truth: any entry may go at any time. */
export class RenderCache {
  readonly #limit: number
  /** Both have their oldest first. Renders that a socket holds do not expire, and are evicted last. */
  readonly #loose = new Map<string, Kept>()
  readonly #joined = new Map<string, Kept>()
  #bytes = 0
  #timer: NodeJS.Timeout | undefined

  constructor(limit: number) {
    this.#limit = limit
  }

  get bytes(): number {
    return this.#bytes
  }

  /** `replaced` is the render that the same page has no more use for. */
  keep(visitor: string, drawing: Drawing, joined: boolean, replaced?: Kept): Kept {
    // Whoever knows an id, in the same browser, can ask for its text. So it cannot be guessed.
    const kept: Kept = { id: randomUUID().slice(-12), visitor, drawing, expires: 0 }
    this.#bytes += ENTRY_SIZE + hold(drawing)
    if (joined) this.#joined.set(kept.id, kept)
    else this.#loosen(kept, LIFETIME)
    if (replaced && (joined || this.#loose.has(replaced.id))) this.drop(replaced)
    if (this.#bytes > this.#limit) this.#evict()
    return kept
  }

  /** Only for the visitor that it was rendered for. */
  find(visitor: string, id: string | undefined): Kept | undefined {
    const kept = id === undefined ? undefined : (this.#loose.get(id) ?? this.#joined.get(id))
    if (kept?.visitor !== visitor) return undefined
    kept.expires = Date.now() + LIFETIME
    return kept
  }

  join(kept: Kept): void {
    if (this.#loose.delete(kept.id)) this.#joined.set(kept.id, kept)
  }

  leave(kept: Kept): void {
    if (this.#joined.delete(kept.id)) this.#loosen(kept, AFTER_SOCKET)
  }

  drop(kept: Kept): void {
    if (!kept.drawing) return
    this.#loose.delete(kept.id)
    this.#joined.delete(kept.id)
    this.#bytes -= ENTRY_SIZE + release(kept.drawing)
    kept.drawing = undefined
  }

  close(): void {
    for (const kept of [...this.#loose.values(), ...this.#joined.values()]) this.drop(kept)
    this.#sweep()
  }

  #loosen(kept: Kept, lifetime: number): void {
    kept.expires = Date.now() + lifetime
    this.#loose.set(kept.id, kept)
    this.#timer ??= setInterval(() => this.#sweep(), SWEEP_INTERVAL).unref()
  }

  #evict(): void {
    for (const entries of [this.#loose, this.#joined]) {
      for (const kept of entries.values()) {
        if (this.#bytes <= this.#limit * AFTER_EVICTING) return
        this.drop(kept)
      }
    }
  }

  #sweep(): void {
    const now = Date.now()
    for (const kept of this.#loose.values()) if (kept.expires <= now) this.drop(kept)
    if (this.#loose.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
  }
}
