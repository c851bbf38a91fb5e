import type { PageConfig } from '../../server/protocol/wire.ts'

/** What the development tools add to a page. */
export interface Tools {
  trace(what: string, detail?: unknown): void
  /** A listener has patched the page for this event's success. */
  patched(event: string): void
  latency(): Promise<void>
  showFault(fault: string): void
  /** Sees each fetched render of the page. True if it is an error page, which it has shown. */
  inspect(html: string): boolean
}

/** Which page is showing. A visit changes that without loading the document again. */
export class Page {
  config: PageConfig
  /** Tells this tab from the visitor's others. */
  readonly id = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join('-')
  path = location.pathname
  /** Goes up with each visit, so that work begun for an earlier page can tell. */
  visits = 0
  /** The address is already another page's, and this one's elements are about to go. */
  departing = false
  /** Elements that a visit has taken away. Their timers outlive them, as they would not a load. */
  readonly departed = new WeakSet<Element>()
  /** It has an `x-fir`. This is kept, so that no event need search the whole page. */
  hasLivePart = false
  tools: Tools | undefined

  constructor(config: PageConfig) {
    this.config = config
  }

  /** Whether a post to this address is for the page's own handlers. */
  handles(url: URL): boolean {
    return url.pathname === this.path && !!this.config.events
  }

  /** The `/.` keeps a path that starts with two slashes from being read as a host. */
  get url(): string {
    return this.path.replace(/^\/\//, '/.//') + (this.config.query && `?${this.config.query}`)
  }
}

export interface FetchedPage {
  document: Document
  config: PageConfig
}

export function readConfig(from: Document): PageConfig | undefined {
  const json = from.querySelector('meta[name=fir]')?.getAttribute('content')
  return json ? (JSON.parse(json) as PageConfig) : undefined
}

/** `undefined` if the page is not one of ours. */
export function parsePage(html: string): FetchedPage | undefined {
  const parsed = new DOMParser().parseFromString(html, 'text/html')
  const config = readConfig(parsed)
  return config && { document: parsed, config }
}
