/** A map whose entries leave by themselves. Its one timer runs only while it holds something. */
export class Expiring<V> {
  readonly #entries = new Map<string, { value: V; expires: number }>()
  #timer: NodeJS.Timeout | undefined

  get(key: string): V | undefined {
    const entry = this.#entries.get(key)
    return entry && Date.now() < entry.expires ? entry.value : undefined
  }

  set(key: string, value: V, lifetime: number): void {
    this.#entries.set(key, { value, expires: Date.now() + lifetime })
    this.#timer ??= setInterval(() => this.#sweep(), 2000).unref()
  }

  delete(key: string): void {
    this.#entries.delete(key)
  }

  clear(): void {
    this.#entries.clear()
    this.#sweep()
  }

  #sweep(): void {
    const now = Date.now()
    for (const [key, { expires }] of this.#entries) if (expires <= now) this.#entries.delete(key)
    if (this.#entries.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
  }
}
