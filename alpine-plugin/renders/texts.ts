import { applyEdits } from '../../server/protocol/edits.ts'
import { textIn } from '../../server/protocol/page-text.ts'
import type { Change, PageConfig } from '../../server/protocol/wire.ts'

/** A request may name a render while the socket brings later ones. */
const KEPT = 3

export const unpacks = (): boolean => 'DecompressionStream' in globalThis

async function unpack(packed: string): Promise<string> {
  const bytes = Uint8Array.from(atob(packed), (char) => char.charCodeAt(0))
  // newer-api: the server packs only for a page that says it can unpack
  const stream = new Response(bytes).body?.pipeThrough(new DecompressionStream('gzip'))
  return new TextDecoder('utf-8', { ignoreBOM: true }).decode(await new Response(stream).arrayBuffer())
}

/** The text of the server's last renders of this page, to which its differences are edits. */
export class Texts {
  /** The id of the last that arrived. */
  latest: string | undefined
  /** The socket does not know which that is. */
  untold = true
  readonly #texts = new Map<string, string>()
  #arriving: Promise<unknown> = Promise.resolve()

  /** Resolves when all that has arrived is decoded. */
  settled(): Promise<unknown> {
    return this.#arriving
  }

  /** The page's own text is in the browser's cache, where no script has changed it. This makes no request. */
  recall(url: string, config: PageConfig): Promise<string | undefined> {
    return this.#inTurn(async () => {
      const response = await fetch(url, { cache: 'only-if-cached', mode: 'same-origin' })
      return this.learn(await response.text(), config)
    })
  }

  /** Takes in a whole page that came by HTTP. */
  learn(html: string, config: PageConfig): string | undefined {
    const text = textIn(html, config)
    this.untold = true
    if (text === undefined) this.latest = undefined
    else this.#add(config.render, text)
    return text
  }

  /** Call in the order of arrival. `undefined` if it was made from a text that we do not have. */
  receive({ base, render, edits = [], packed }: Change, bySocket: boolean): Promise<string | undefined> {
    return this.#inTurn(async () => {
      const old = base === undefined ? '' : this.#texts.get(base)
      this.untold = !bySocket || old === undefined
      if (old === undefined) return undefined
      return this.#add(render, packed === undefined ? applyEdits(old, edits) : await unpack(packed))
    })
  }

  #inTurn(decode: () => Promise<string | undefined>): Promise<string | undefined> {
    const text = this.#arriving.then(decode).catch(() => {
      this.untold = true
      return undefined
    })
    this.#arriving = text
    return text
  }

  #add(id: string, text: string): string {
    this.latest = id
    this.#texts.set(id, text)
    for (const old of [...this.#texts.keys()].slice(0, -KEPT)) this.#texts.delete(old)
    return text
  }
}
