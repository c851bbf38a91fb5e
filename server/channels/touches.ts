import type { Bus } from './bus.ts'

export const TOUCH_WINDOW = 50

/** Coalesces bursts: a first touch goes out at once, and those that follow it once per window. */
export class Touches {
  readonly #bus: Bus
  readonly #topics = new Set<string>()
  #timer: NodeJS.Timeout | undefined

  constructor(bus: Bus) {
    this.#bus = bus
  }

  add(topic: string): void {
    this.#topics.add(topic)
    this.#timer ??= setTimeout(() => this.#tick(), 0)
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer)
    await this.#flush()
  }

  #tick(): void {
    this.#timer = this.#topics.size > 0 ? setTimeout(() => this.#tick(), TOUCH_WINDOW) : undefined
    void this.#flush()
  }

  async #flush(): Promise<void> {
    if (this.#topics.size === 0) return
    const topics = [...this.#topics]
    this.#topics.clear()
    await this.#bus.publish({ kind: 'touch', topics })
  }
}
