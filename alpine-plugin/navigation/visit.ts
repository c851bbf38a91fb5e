// Loaded on demand, so it imports no state of the main bundle: `Host` lends it what it needs.

import type { FetchedPage } from '../live/refresh.ts'
import type { page as currentPage } from '../page.ts'
import type { Drafts } from '../patching/saved-drafts.ts'
import { arrive, clearState, mergeHead, runScripts } from './document.ts'
import { showProgress } from './progress.ts'

export interface Host {
  page: typeof currentPage
  pageUrl(): string
  parsePage(html: string): FetchedPage | undefined
  collectDrafts(): Drafts
  restoreDrafts(drafts: Drafts): void
  fetch(url: string, notes: string | undefined, signal: AbortSignal): Promise<Response>
  /** Call when a visit starts. What it returns puts the new page in place, and keeps what was typed meanwhile. */
  prepare(): (next: FetchedPage, fresh: boolean, clear: () => void) => void
}

export interface VisitOptions {
  replace?: boolean
  /** Flash for the next page. */
  notes?: string | undefined
  /** The form that led here. It keeps the focus if the path stays the same. */
  source?: Element
  /** Fetch the page even if only the fragment differs. */
  reloads?: boolean
}

/** A history entry as the visitor left it. */
interface Entry {
  scroll: [number, number]
  drafts?: Drafts
}

const KEPT_ENTRIES = 50

let visits: Visits | undefined

export function visitsFor(host: Host): Visits {
  visits ??= new Visits(host)
  return visits
}

class Visits {
  readonly #host: Host
  readonly #entries = new Map<unknown, Entry>()
  #entry = entryId()
  #current: AbortController | undefined
  #traversing = false

  constructor(host: Host) {
    this.#host = host
    addEventListener('popstate', () => this.#traverse())
  }

  async navigate(address: string, options: VisitOptions = {}): Promise<void> {
    const url = new URL(address, location.href)
    if (!/^https?:$/.test(url.protocol)) throw new Error(`$fir.navigate() takes a web address, not "${address}".`)
    const samePage = url.origin + url.pathname + url.search === location.origin + location.pathname + location.search
    if (samePage && url.hash && !options.reloads && !options.source) return location.assign(url)
    await this.#visit(url, { ...options, replace: options.replace || url.href === location.href })
  }

  /** Shows the answer to a post that went to a route which is not ours. It has run, so it cannot be sent again. */
  async show(response: Response): Promise<void> {
    const disposition = response.headers.get('content-disposition')
    if (disposition) {
      const [, encoded, plain] =
        /filename\*=UTF-8''([^;]+)|filename="?([^";]+)(?!.*filename\*)/i.exec(disposition) ?? []
      const href = URL.createObjectURL(await response.blob())
      Object.assign(document.createElement('a'), {
        href,
        download: encoded ? decodeURIComponent(encoded) : (plain ?? ''),
      }).click()
      return void setTimeout(() => URL.revokeObjectURL(href), 60_000)
    }
    const html = await response.text()
    history.pushState(null, '', response.url || location.href)
    this.#host.page.visits++
    this.#host.page.config.token = undefined
    dispatchEvent(new Event('pagehide'))
    document.open()
    document.write(html)
    document.close()
    addEventListener('popstate', () => location.reload())
  }

  #traverse(): void {
    const samePage = location.pathname + location.search === this.#host.pageUrl()
    this.#current?.abort()
    this.#remember()
    this.#entry = entryId()
    if (samePage) return
    const entry = this.#entries.get(this.#entry) ?? { scroll: history.state?.firScroll ?? [0, 0] }
    void this.#visit(new URL(location.href), { replace: true }, entry)
  }

  #remember(): void {
    // While a traversal is under way, the page that shows is not that of the entry.
    if (this.#current && this.#traversing) return
    this.#entries.delete(this.#entry)
    this.#entries.set(this.#entry, { scroll: [scrollX, scrollY], drafts: this.#host.collectDrafts() })
    if (this.#entries.size > KEPT_ENTRIES) this.#entries.delete(this.#entries.keys().next().value)
  }

  async #visit(url: URL, options: VisitOptions, entry?: Entry): Promise<void> {
    const host = this.#host
    const visit = new AbortController()
    this.#current?.abort()
    this.#current = visit
    this.#traversing = !!entry
    const endProgress = showProgress()
    const swap = host.prepare()
    let isFile = false
    try {
      if (url.origin === location.origin) {
        const response = await host.fetch(url.href, options.notes, visit.signal)
        if (response.status === 204) return
        isFile =
          !response.headers.get('content-type')?.includes('text/html') ||
          !!response.headers.get('content-disposition')?.startsWith('attachment')
        if (isFile) void response.body?.cancel()
        const next = isFile ? undefined : host.parsePage(await response.text())
        if (next?.config.version === host.page.config.version) {
          const nonces = response.headers.get('content-security-policy') ?? ''
          const finishHead = await mergeHead(next.document, nonces, response.url)
          const arrived = Object.assign(new URL(response.url), { hash: url.hash })
          const show = () =>
            visit.signal.aborted ||
            this.#show(arrived, options, entry, (fresh, scripts) => {
              finishHead()
              swap(next, fresh, () => fresh && clearState())
              runScripts(scripts, nonces)
            })
          const transition =
            document.querySelector('[fir-transition]') &&
            !matchMedia('(prefers-reduced-motion)').matches &&
            document.startViewTransition?.(show)
          return void (await (transition ? transition.updateCallbackDone : show()))
        }
      }
    } catch (error) {
      // The browser has better words for a page that cannot be had, and can follow a redirect to another origin.
      if (!(error instanceof TypeError || error instanceof DOMException)) throw error
    } finally {
      endProgress()
      if (this.#current === visit) this.#current = undefined
    }
    if (!visit.signal.aborted) await this.#leave(url, options, isFile)
  }

  #show(
    url: URL,
    { replace, source }: VisitOptions,
    entry: Entry | undefined,
    swap: (fresh: boolean, known: Set<Element>) => void,
  ): void {
    const fresh = url.pathname !== this.#host.page.path
    const staysPut =
      !fresh && !!source?.contains(document.activeElement) && !!document.activeElement?.matches('input,select,textarea')
    if (!replace) {
      this.#entry = entryId()
      this.#remember()
      history.replaceState({ ...history.state, firScroll: [scrollX, scrollY] }, '')
      history.pushState(null, '', url)
    } else history.replaceState(history.state, '', url)
    swap(fresh, new Set(document.scripts))
    if (entry) {
      this.#host.restoreDrafts(entry.drafts ?? {})
      scrollTo({ left: entry.scroll[0], top: entry.scroll[1], behavior: 'instant' })
    }
    if (!staysPut) arrive(!entry)
    this.#entry = entryId()
  }

  /** Hands the visit to the browser. Unless it is for a file, whatever was locked stays so until the page has gone. */
  async #leave(url: URL, { replace, notes }: VisitOptions, isFile: boolean): Promise<void> {
    const { flashCookie, limits } = this.#host.page.config
    // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs https
    if (notes) document.cookie = `${flashCookie}=${notes};path=/;max-age=60;samesite=lax`
    if (url.href === location.href) location.reload()
    else location[replace ? 'replace' : 'assign'](url)
    if (isFile) return
    await new Promise((resolve) => {
      addEventListener('pageshow', resolve, { once: true })
      setTimeout(resolve, limits.eventTimeout)
    })
  }
}

function entryId(): unknown {
  if (!history.state?.firEntry) history.replaceState({ ...history.state, firEntry: Math.random() }, '')
  return history.state.firEntry
}
