// Every write to the history goes through here. Browsers allow only so many: Safari takes 100 in 30 seconds and then
// throws, and Chrome ignores the rest in silence. A write that has to wait is merged with those that follow it.

import { Part, type Timer } from './part.ts'

const PERIOD = 30_000
/** So many writes in a period go at once. With one more in each `PAUSE`, visits and other scripts still have room. */
const BURST = 30
const PAUSE = 600

type State = Record<string, unknown>

interface Write {
  push: boolean
  href: string
  state: State | null
}

export class Address extends Part {
  #waiting: Write | undefined
  #timer: Timer
  #written: number[] = []

  override start(): void {
    super.start()
    // The click may be on a link that the browser follows, which would leave this entry with an old address.
    this.listen('click', () => this.#flush(), true)
    this.listen('popstate', () => this.forget())
  }

  override stop(): void {
    super.stop()
    this.forget()
  }

  /** As it will be once the browser has caught up. */
  get href(): string {
    return this.#waiting?.href ?? location.href
  }

  get state(): State | null {
    return this.#waiting ? this.#waiting.state : history.state
  }

  /** Adds to the entry's state. Like `replace` and `push`, it returns false if the browser makes it wait. */
  remember(changes: State): boolean {
    this.#want(this.href, { ...this.state, ...changes })
    return this.#flush()
  }

  replace(url: URL | string): boolean {
    this.#want(url, this.state)
    return this.#flush()
  }

  push(url: URL | string): boolean {
    this.#flush()
    this.#want(url, null, true)
    return this.#flush()
  }

  /** For changes that may come in a stream, as from a slider. */
  replaceSoon(url: string): void {
    if (new URL(url, location.href).href === this.href) return
    this.#want(url, this.state)
    if (this.#recent().length < BURST) this.#flush()
    else this.#timer ??= setTimeout(() => this.#flush(), PAUSE)
  }

  /** Drops the write that is waiting. */
  forget(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
    this.#waiting = undefined
  }

  #want(url: URL | string, state: State | null, push = !!this.#waiting?.push): void {
    this.#waiting = { push, href: new URL(url, location.href).href, state }
  }

  #recent(): number[] {
    return this.#written.filter((time) => Date.now() - time < PERIOD)
  }

  #flush(): boolean {
    const write = this.#waiting
    if (!write) return true
    this.forget()
    this.#written = [...this.#recent(), Date.now()]
    if (attempt(write)) return true
    this.#waiting = write
    this.#timer = setTimeout(() => this.#flush(), PAUSE)
    return false
  }
}

function attempt({ push, href, state }: Write): boolean {
  const before = history.state
  try {
    history[push ? 'pushState' : 'replaceState'](state, '', href)
  } catch {
    return false
  }
  // A write that took effect leaves a fresh copy of its state.
  return state instanceof Object ? history.state !== before : new URL(href).href === location.href
}
