import { Part } from './part.ts'

/** A part whose code is a file of its own. It starts when it has been asked for and has arrived. */
export class OnDemand<Loaded extends Part> extends Part {
  loaded: Loaded | undefined
  readonly #create: () => Promise<Loaded>
  #loading: Promise<Loaded> | undefined

  constructor(create: () => Promise<Loaded>) {
    super()
    this.#create = create
  }

  override stop(): void {
    super.stop()
    this.loaded?.stop()
  }

  /** After a failure, the next call tries again. */
  load(): Promise<Loaded> {
    this.#loading ??= this.#create().then(
      (part) => {
        this.loaded = part
        if (this.running) part.start()
        return part
      },
      (error) => {
        this.#loading = undefined
        throw error
      },
    )
    return this.#loading
  }
}
