export type Timer = ReturnType<typeof setTimeout> | undefined

/** One concern of a page. It does nothing by itself before `start()` or after `stop()`. */
export class Part {
  #life: AbortController | undefined

  start(): void {
    this.#life = new AbortController()
  }

  stop(): void {
    this.#life?.abort()
    this.#life = undefined
  }

  protected get running(): boolean {
    return !!this.#life
  }

  /** Aborts when the part stops. */
  protected get signal(): AbortSignal {
    return this.#life?.signal ?? AbortSignal.abort()
  }

  /** Listens on `window` until the part stops. */
  protected listen<Type extends string>(
    type: Type,
    listener: (event: Type extends keyof WindowEventMap ? WindowEventMap[Type] : Event) => unknown,
    capture = false,
  ): void {
    addEventListener(type, listener as EventListener, { capture, signal: this.signal })
  }
}
