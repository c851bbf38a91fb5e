/** Counts the work that `fir.close()` must wait for. */
export class Running {
  #count = 0
  #onIdle: (() => void) | undefined

  start(): void {
    this.#count++
  }

  finish(): void {
    if (--this.#count === 0) this.#onIdle?.()
  }

  /** Gives how many were still running at the deadline. */
  async drain(deadline: number): Promise<number> {
    if (this.#count === 0) return 0
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, deadline - Date.now())
      this.#onIdle = () => {
        clearTimeout(timer)
        resolve()
      }
    })
    return this.#count
  }
}
