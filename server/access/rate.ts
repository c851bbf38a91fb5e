import { Expiring } from './expiring.ts'

export const TOO_FAST = 'Too many events at once. Please wait a moment.'

const WINDOW_SECONDS = 2

export class RateLimit {
  readonly #windows = new Expiring<{ left: number }>()
  readonly burst: number

  constructor(perSecond: number) {
    this.burst = perSecond * WINDOW_SECONDS
  }

  allows(who: string): boolean {
    const window = this.#windows.get(who)
    if (window) return window.left-- > 0
    this.#windows.set(who, { left: this.burst - 1 }, WINDOW_SECONDS * 1000)
    return true
  }

  close(): void {
    this.#windows.clear()
  }
}
