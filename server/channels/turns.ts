/** First come, first served locks within one process. */
export class Turns {
  readonly #waiting = new Map<string, Set<() => void>>()

  take(name: string, patience: number): Promise<(() => void) | undefined> {
    const release = () => this.#next(name)
    const waiting = this.#waiting.get(name)
    if (!waiting) {
      this.#waiting.set(name, new Set())
      return Promise.resolve(release)
    }
    return new Promise((resolve) => {
      const start = () => {
        clearTimeout(timer)
        resolve(release)
      }
      const timer = setTimeout(() => {
        waiting.delete(start)
        resolve(undefined)
      }, patience)
      waiting.add(start)
    })
  }

  #next(name: string): void {
    const waiting = this.#waiting.get(name)
    const [start] = waiting ?? []
    if (!start) return void this.#waiting.delete(name)
    waiting?.delete(start)
    start()
  }
}
