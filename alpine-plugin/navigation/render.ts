// Puts a fetched page in place of the one that is showing.

import { departure } from '../merging/leaving.ts'
import type { FetchedPage } from '../page/page.ts'
import { Head } from './head.ts'
import type { Host } from './host.ts'
import { adoptNonces, ownScripts, runScripts, scriptsIn, sourceOf } from './scripts.ts'
import { holdAlpine, silenceLeavers } from './state.ts'
import type { Swap } from './swap.ts'

export interface Render {
  /** Its styles are there. */
  loaded: Promise<unknown>
  cancel(): void
  /** The page changes at once. The promise is for its scripts. `typing` spares a page whose path stays the same. */
  apply(swap: Swap, typing: boolean): Promise<void>
}

const sourcesIn = (root: Document) => new Set(scriptsIn(root).map(sourceOf))

export class Renderer {
  readonly #host: Host
  readonly #head: Head

  constructor(host: Host) {
    this.#host = host
    this.#head = new Head(host.head)
  }

  /** `undefined` if the page needs a document of its own. */
  prepare(next: FetchedPage, url: URL, policy: string): Render | undefined {
    const host = this.#host
    const present = sourcesIn(document)
    const arriving = ownScripts(next.document, present)
    const bringsBundle = arriving.some((script) => /\/_fir\/fir[.-]/.test(sourceOf(script)))
    if (next.config.version !== host.page.config.version || bringsBundle) return undefined
    const scripted = arriving.length > 0 || ownScripts(document, sourcesIn(next.document)).length > 0
    const changed = arriving.some((script) => !present.has(sourceOf(script)))
    adoptNonces(next.document, policy)
    const head = this.#head.prepare(next.document, url)
    if (!head) return undefined

    const apply: Render['apply'] = async (swap, typing) => {
      const fresh = url.pathname !== host.page.path || (changed && !typing)
      const startAlpine = holdAlpine(host)
      head.apply()
      silenceLeavers(host, () => swap(next, url, fresh ? departure(host.alpine, next.document, scripted) : undefined))
      const due = ownScripts(document, present).filter((script) => fresh || !present.has(sourceOf(script)))
      if (due.length > 0) await runScripts(due, (script, copy) => this.#head.replace(script, copy), startAlpine)
      else startAlpine()
    }
    return { ...head, apply }
  }
}
