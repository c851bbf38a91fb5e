/** Whether the node takes new work, and a count of what `fir.close()` must wait for. */
export class Running {
  #phase: 'open' | 'closing' | 'closed' = 'open'
  #count = 0
  #onIdle: (() => void) | undefined

  get phase() {
    return this.#phase
  }

  start(): void {
    this.#count++
  }

  finish(): void {
    if (--this.#count === 0) this.#onIdle?.()
  }

  /** Waits for the work, calls `dismiss`, and waits for the work that this set off. Gives how much was left unfinished. */
  async close(patience: number, dismiss: () => Promise<void> | undefined): Promise<number> {
    const deadline = Date.now() + patience
    this.#phase = 'closing'
    await this.#drain(deadline)
    await dismiss()
    await this.#drain(deadline)
    this.#phase = 'closed'
    return this.#count
  }

  async #drain(deadline: number): Promise<void> {
    if (this.#count === 0) return
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, deadline - Date.now())
      this.#onIdle = () => {
        clearTimeout(timer)
        resolve()
      }
    })
  }
}
