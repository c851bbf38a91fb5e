export const TOUCH_WINDOW = 50

/** Coalesces bursts: a first touch goes out at once, and those that follow it once per window. */
export class Touches {
  readonly #send: (topics: string[]) => Promise<unknown>
  readonly #topics = new Set<string>()
  #timer: NodeJS.Timeout | undefined

  constructor(send: (topics: string[]) => Promise<unknown>) {
    this.#send = send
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
    await this.#send(topics)
  }
}
