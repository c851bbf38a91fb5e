import type { Audience, Hub } from '../channels/hub.ts'
import type { Call } from './call.ts'

interface Result {
  value: unknown
  /** Where the order of changes stood when its call began, and the time. */
  epoch: string
  seq: number
  began: number
}

/** The results of `ctx.watch(topic, load)`, kept while a node is rendering pages for a change. */
export class SharedLoads {
  readonly #hub: Hub
  readonly #results = new Map<string, Result>()

  constructor(hub: Hub) {
    this.#hub = hub
  }

  /**
   * For one render of a page that hears `audience`, and that has known of no change since the time `changedAt`. It may
   * use only a result whose call began after all the changes that it must show.
   */
  forRender(audience: Audience, changedAt: number): Call['share'] {
    let asked: string[] | undefined
    return (topic, code, load) => {
      // One topic may cover several things, each read by code of its own or by another call of the same code.
      let name = `${topic}\0${code}`
      asked ??= []
      while (asked.includes(name)) name += '\0'
      asked.push(name)

      const { epoch, seq } = this.#hub
      const result = this.#results.get(name)
      const changed = Math.max(
        this.#hub.lastChange(audience),
        this.#hub.lastChange({ channel: undefined, topics: [topic] }),
      )
      if (result?.epoch === epoch && result.seq >= changed && result.began >= changedAt) return result.value
      const began = performance.now()
      const value = load()
      this.#results.set(name, { value, epoch, seq, began })
      return value
    }
  }

  clear(): void {
    if (this.#results.size > 0) this.#results.clear()
  }
}
