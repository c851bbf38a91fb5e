import { isConfirmed, isLive } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import { OnDemand } from '../page/on-demand.ts'
import { Part } from '../page/part.ts'
import { download, passFlash } from './hand-over.ts'
import type { Host, VisitOptions } from './host.ts'
import { clickOn, wayOf } from './links.ts'

interface Needs extends Host {
  /** Whether an event or an upload is on its way. */
  isBusy(): boolean
}

/** A visitor who points at one of these, or focuses it, may be about to start a visit. Few events lead to one. */
const WAYS_ON = 'a[href],form:not([method=post i]),form[action]:not([action^="?"])'

/** Links, GET forms, redirects and the history. What only a visit needs is in `visit.ts`, which loads on demand. */
export class Navigation extends Part {
  readonly #needs: Needs
  readonly #visits = new OnDemand(async () => new (await import('./visit.ts')).Visits(this.#needs))
  /** Counts the navigations that were left to the browser. */
  #loads = 0

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override start(): void {
    super.start()
    const { page, address } = this.#needs
    // So that reloading the answer to a plain POST does not post again.
    if (page.config.posted || location.search.slice(1) !== page.config.query) address.replace(page.url + location.hash)
    // Not in the capture phase, so that the page's own listeners come first and can call `preventDefault()`.
    this.listen('click', (event) => event.defaultPrevented || this.#onClick(event))
    this.#visits.start()
    // Back and Forward may lead to another page of this document.
    if (address.state?.firEntry) this.#prepare()
    const onApproach = ({ target }: Event) => {
      if (!this.#visits.loaded && target instanceof Element && plain(target).closest(WAYS_ON) && isLive(target))
        this.#prepare()
    }
    for (const type of ['pointerover', 'focusin']) this.listen(type, onApproach, true)
  }

  override stop(): void {
    super.stop()
    this.#visits.stop()
  }

  async navigate(url: string, options?: VisitOptions): Promise<void> {
    const loads = this.#loads
    const visits = await this.#visits.load().catch(() => undefined)
    if (loads !== this.#loads || !this.running) return
    if (visits) return visits.navigate(url, options)
    if (!/^https?:/.test(new URL(url, location.href).protocol)) return
    passFlash(this.#needs.page, options?.notes)
    location.assign(url)
  }

  /** Call when a link or a form is left to the browser, which is then the visitor's latest wish. */
  giveWay(): void {
    this.#loads++
    this.#visits.loaded?.giveWay()
  }

  async showResponse(response: Response): Promise<void> {
    await (await this.#visits.load()).show(response)
  }

  changeQuery(search: string, push: boolean): void {
    const { page, address, patcher, connection } = this.#needs
    // Back was pressed meanwhile, and the address is another page's.
    if (location.pathname !== page.path) return
    patcher.changeQuery(page.config.query, search)
    const changed = search !== page.config.query
    page.config.query = search
    if (push && changed) {
      // Visits may not have loaded yet, and must know this entry for ours on the way back.
      address.remember({ firEntry: address.state?.firEntry ?? Math.random(), firScroll: [scrollX, scrollY] })
      address.push(page.url)
    } else address.replaceSoon(page.url + location.hash)
    this.#visits.load().then(
      (visits) => visits.pushed(),
      () => {},
    )
    connection.followPage()
  }

  /** The file is asked for again when it is used, which is the time to deal with a failure. */
  #prepare(): void {
    this.#visits.load().catch(() => {})
  }

  #onClick(event: MouseEvent): void {
    const link = event.composedPath().find((node): node is HTMLAnchorElement => node instanceof HTMLAnchorElement)
    if (!link?.href || link.href.startsWith(`${location.href.split('#')[0]}#`)) return
    if (!isConfirmed(link)) return event.preventDefault()
    const way = wayOf(clickOn(link, event, isLive(link)), location.origin)
    if (way === 'load') this.giveWay()
    else if (way === 'visit') {
      event.preventDefault()
      void this.navigate(link.href)
    } else if (way === 'private-download' && this.#needs.isBusy()) {
      // At other times the browser follows it, and so can show why a link is refused.
      event.preventDefault()
      download(link.href)
    }
  }
}
