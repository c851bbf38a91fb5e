import { detached } from '../operations/detached.ts'

export interface Due {
  readonly visitor: string
  /** Starts a render, and calls `done` when it has ended. False if it cannot start now. */
  push(done: () => void): boolean
}

/** Other requests get their turn after this many milliseconds of rendering. */
const SLICE = 4
/** So many pages may be loading at once, to spare the app's database. */
const AT_ONCE = 100
/** A page that loads for longer no longer counts among them, or a few stuck ones would stop all the rest. */
const SLOW = 500

/** Renders the pages that changes have made stale, in slices, so that a large audience holds up nothing else. */
export class Scheduler {
  readonly #onIdle: () => void
  readonly #due = new Set<Due>()
  /** When each render that is under way began, oldest first. */
  readonly #loading = new Map<Due, number>()
  /** Renders that have their data, and wait for a slice. */
  readonly #drawing: (() => void)[] = []
  readonly #paused = new Map<string, { count: number; pages: Set<Due> }>()
  #sliceEnd = 0
  #planned = false
  #timer: NodeJS.Timeout | undefined

  constructor(onIdle: () => void) {
    this.#onIdle = onIdle
  }

  get isIdle(): boolean {
    return this.#due.size === 0 && this.#loading.size === 0
  }

  add(page: Due): void {
    this.#due.add(page)
    this.#plan()
  }

  /** `undefined` if there is time now. */
  readonly turn = (): Promise<void> | undefined => {
    if (performance.now() < this.#sliceEnd) return undefined
    this.#plan()
    return new Promise((resolve) => this.#drawing.push(resolve))
  }

  /** Holds back a visitor's pages. Gives the function that lets them go on. */
  pause(visitor: string): () => void {
    const pause = this.#paused.get(visitor) ?? { count: 0, pages: new Set() }
    this.#paused.set(visitor, pause)
    pause.count++
    return () => {
      if (--pause.count > 0) return
      this.#paused.delete(visitor)
      for (const page of pause.pages) this.add(page)
    }
  }

  #plan(): void {
    if (this.#planned) return
    this.#planned = true
    detached(() => setImmediate(() => void this.#slice()))
  }

  async #slice(): Promise<void> {
    this.#sliceEnd = performance.now() + SLICE
    while (this.#drawing.length > 0 && performance.now() < this.#sliceEnd) {
      this.#drawing.shift()?.()
      // It draws now, so that its time counts.
      await undefined
    }
    let full = false
    for (const page of this.#due) {
      const now = performance.now()
      full = !this.#hasRoom(now)
      if (full || now >= this.#sliceEnd) break
      this.#start(page, now)
    }
    this.#planned = false
    clearTimeout(this.#timer)
    if (this.#drawing.length > 0 || (this.#due.size > 0 && !full)) this.#plan()
    else if (full) this.#timer = setTimeout(() => this.#plan(), SLOW).unref()
    else if (this.isIdle) this.#onIdle()
  }

  #start(page: Due, now: number): void {
    this.#due.delete(page)
    const pause = this.#paused.get(page.visitor)
    if (pause) return void pause.pages.add(page)
    const done = () => {
      this.#loading.delete(page)
      if (this.#due.size > 0) this.#plan()
      else if (this.isIdle) this.#onIdle()
    }
    this.#loading.set(page, now)
    if (!page.push(done)) this.#loading.delete(page)
  }

  #hasRoom(now: number): boolean {
    if (this.#loading.size < AT_ONCE) return true
    for (const [page, began] of this.#loading) {
      if (now - began < SLOW) break
      this.#loading.delete(page)
    }
    return this.#loading.size < AT_ONCE
  }
}
