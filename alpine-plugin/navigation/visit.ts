// The life of a visit: request, wait for styles, change the history, render, arrive. A newer one cancels it.

import { formOf, isField } from '../fields/controls.ts'
import { announce } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'
import {
  createAnnouncer,
  focusFirst,
  goToFragment,
  resetFocus,
  restoreInnerScroll,
  scrollBackTo,
  scrollToTop,
} from './arrival.ts'
import { Entries, type Entry } from './entries.ts'
import { isGuarded, mayTraverse } from './guards.ts'
import type { Host, VisitOptions } from './host.ts'
import { isThisPage, leave, replaceDocument, save } from './native.ts'
import { showProgress } from './progress.ts'
import { type Render, Renderer } from './render.ts'
import { destinationOf, isPage, isWebAddress, request } from './request.ts'
import { prepareSwap, type Swap } from './swap.ts'

interface Visit extends VisitOptions {
  controller: AbortController
  /** Back or Forward led here. */
  entry?: Entry
  /** No form was sent since it began, so it is the visitor's latest wish. */
  latest?: boolean
  /** The page has come already, in answer to a post. */
  answer?: { response: Response; html: string }
}

export class Visits extends Part {
  readonly #host: Host
  readonly #entries: Entries
  readonly #renderer: Renderer
  readonly #announce = createAnnouncer()
  #current: Visit | undefined
  /** The last page has run its scripts. */
  #arrived: Promise<unknown> = Promise.resolve()

  constructor(host: Host) {
    super()
    this.#host = host
    this.#entries = new Entries(host)
    this.#renderer = new Renderer(host)
  }

  override start(): void {
    super.start()
    const cameBack = !!this.#host.address.state?.firEntry
    this.listen('popstate', () => this.#traverse())
    this.listen('submit', () => this.#current && Object.assign(this.#current, { latest: false }), true)
    // Back may have been pressed while this file was loading.
    if (cameBack && !this.#isAddressed()) this.#traverse()
    else this.#entries.enter()
  }

  override stop(): void {
    super.stop()
    this.#current?.controller.abort()
  }

  /**
   * Call when the browser starts a navigation of its own, which is then the visitor's latest wish. Firefox and Safari
   * cut our request off at that moment, and we must not take that for a failure and send the browser after it.
   */
  giveWay(): void {
    // After Back or Forward the address has changed already, so the page must follow it.
    if (!this.#current?.entry) this.#current?.controller.abort()
  }

  async navigate(address: string, options: VisitOptions = {}): Promise<void> {
    const url = new URL(address, document.baseURI)
    if (!isWebAddress(url)) throw new Error(`$fir.navigate() takes a web address, not "${address}".`)
    if (this.#isOvertaken(options)) return
    if (isThisPage(url) && url.hash && !options.reloads) return location[options.replace ? 'replace' : 'assign'](url)
    // A redirect follows what the visitor has sent, and a filter that sends itself leaves them where they are.
    const leaves = !options.reloads && !(options.source && options.replace)
    if (leaves && isGuarded()) return location[options.replace ? 'replace' : 'assign'](url)
    const replace = options.replace || url.href === this.#host.address.href
    await this.#visit(url, { ...options, replace, latest: !options.reloads, controller: new AbortController() })
  }

  /** Shows the answer to a post that went to a route which is not ours. It has run, so it cannot be asked for again. */
  async show(response: Response): Promise<void> {
    if (!isPage(response)) return save(response)
    const html = await response.clone().text()
    if (this.#current?.latest) return
    const url = new URL(response.url || location.href)
    await this.#visit(url, { answer: { response, html }, replace: isThisPage(url), controller: new AbortController() })
  }

  /** Call when something else has added a history entry for the page that is showing. */
  pushed(): void {
    if (this.#current?.entry) return
    this.#entries.leave()
    this.#entries.enter()
  }

  /** A redirect, or a filter that a timer sent, may come after the visitor has chosen to go elsewhere. */
  #isOvertaken({ reloads, source, replace }: VisitOptions): boolean {
    const current = this.#current
    if (source) return !plain(source).isConnected || (!!replace && !!current?.latest && !current.source)
    return !!reloads && !!current?.latest
  }

  /** Whether the address is that of the page which is showing. */
  #isAddressed(): boolean {
    const { address, page } = this.#host
    const { pathname, search } = new URL(address.href)
    return pathname === page.path && search.slice(1) === page.config.query
  }

  #traverse(): void {
    this.#entries.leave()
    if (this.#isAddressed()) {
      this.#current?.controller.abort()
      this.#entries.enter()
    } else if (!this.#current?.entry && !mayTraverse()) {
      this.#entries.push(this.#host.page.url)
      this.#entries.enter()
    } else {
      const entry = this.#entries.recall()
      void this.#visit(new URL(location.href), {
        replace: true,
        latest: true,
        entry,
        controller: new AbortController(),
      })
    }
  }

  /** After Back or Forward the address has changed already, so the old page's forms and links would lead astray. */
  #setDeparting(departing: boolean): void {
    this.#host.page.departing = departing
    document.body.inert = departing
  }

  async #visit(url: URL, visit: Visit): Promise<void> {
    const { signal } = visit.controller
    const host = this.#host
    this.#current?.controller.abort()
    this.#current = visit
    const endProgress = showProgress()
    const giveWay = () => this.giveWay()
    // Only for now, since this listener keeps a page out of some back/forward caches.
    addEventListener('beforeunload', giveWay)
    const end = () => {
      endProgress()
      removeEventListener('beforeunload', giveWay)
      if (this.#current !== visit) return
      this.#current = undefined
      if (visit.entry) this.#setDeparting(false)
    }
    signal.addEventListener('abort', end)
    if (visit.entry) this.#setDeparting(true)
    // A form that saves as one types may be answered with a redirect.
    if (!visit.source && !visit.reloads) host.drafts.endTyping()
    const swap = prepareSwap(host, visit.source)

    const { answer } = visit
    const destination = await (answer
      ? destinationOf(host, url, answer.response)
      : request(host, url, visit.notes, signal))
    await this.#arrived
    if (!destination || signal.aborted) return end()
    const { next, policy = '' } = destination
    const render = next && this.#renderer.prepare(next, destination.url, policy)
    const handOver = async () => {
      if (!answer) return leave(host, destination, visit.replace, next?.config.notes ?? visit.notes)
      this.#entries.push(url.href)
      replaceDocument(host, answer.html)
    }
    if (!render) {
      end()
      return handOver()
    }

    await render.loaded
    let leaving: Promise<void> | undefined
    await withTransition(() => {
      if (signal.aborted) return render.cancel()
      end()
      const address = Object.assign(destination.url, { search: next.config.query })
      if (this.#moveTo(address, visit)) this.#arrived = this.#arrive(address, visit, render, swap).catch(reportError)
      else {
        render.cancel()
        leaving = handOver()
      }
    }, signal)
    await (leaving ?? this.#arrived)
  }

  /** False if the browser takes no more changes to its history. Under the old address, the new page's links would lead astray. */
  #moveTo(url: URL, { replace }: Visit): boolean {
    const { address } = this.#host
    if (replace ? address.replace(url) || url.href === location.href : this.#entries.push(url)) return true
    address.forget()
    return false
  }

  async #arrive(url: URL, { source, entry }: Visit, render: Render, swap: Swap): Promise<void> {
    const focused = document.activeElement
    const inSource = !!focused && isField(focused) && formOf(focused) === source
    const typing = url.pathname === this.#host.page.path && (inSource || this.#host.drafts.isTyping)
    const started = render.apply(swap, typing)
    if (!typing) {
      const placed = ![focused, document.body].includes(document.activeElement) && document.activeElement
      if (entry) scrollBackTo(entry.scroll)
      else scrollToTop()
      // The new page's script has placed the focus already.
      if (!placed) resetFocus()
      else if (!entry) placed.scrollIntoView({ block: 'nearest' })
    }
    this.#entries.enter()
    const top = scrollY
    await started
    // Only now has Alpine shown and hidden its parts, and bound its fields.
    this.#host.drafts.defaults.survey()
    if (entry) this.#host.savedDrafts.restore(entry.drafts)
    if (!typing && !this.#current) {
      const unmoved = scrollY === top
      if (entry?.inner) restoreInnerScroll(entry.inner)
      if (unmoved && entry) scrollBackTo(entry.scroll)
      else if (unmoved && location.hash) goToFragment()
      focusFirst(unmoved && !entry)
    }
    if (!typing) this.#announce()
    announce(document, 'navigated', { url: location.href })
  }
}

async function withTransition(change: () => void, signal: AbortSignal): Promise<void> {
  const wanted = document.querySelector('[fir-transition]') && !matchMedia('(prefers-reduced-motion)').matches
  const transition = wanted && !signal.aborted && document.startViewTransition?.(change)
  if (!transition) return change()
  // newer-api: there is no transition where it is lacking
  const { ready, updateCallbackDone } = transition
  // It is skipped when another starts, or the tab is hidden. The page changes all the same.
  ready.catch(() => {})
  await updateCallbackDone
}
