import { htmlOf } from '../../server/protocol/page-text.ts'
import { type Change, type Difference, HEADER, type PageChange, type Shown } from '../../server/protocol/wire.ts'
import type { Policy } from '../fields/drafts.ts'
import type { Order } from '../order/order.ts'
import type { Fresh } from '../page/answer.ts'
import { backOff } from '../page/back-off.ts'
import { csrfTagIn } from '../page/markup.ts'
import { type FetchedPage, type Page, parsePage } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'
import type { Requests } from '../page/requests.ts'
import type { Patcher } from '../patching/patcher.ts'
import type { Reloader } from './reloader.ts'
import { isOutdated, positionAfter, useOf } from './response.ts'
import { Texts, unpacks } from './texts.ts'

interface Needs {
  page: Page
  requests: Pick<Requests, 'fetchPage'>
  order: Pick<Order, 'enqueue'>
  patcher: Pick<Patcher, 'showRender' | 'learnRender'>
  reloader: Pick<Reloader, 'reloadFor'>
  /** The way to tell the socket something, while the page is joined. */
  socket(): ((shown: Shown) => void) | undefined
  /** A render has been shown, so the page may have other things to hear. */
  onShown(): void
  /** The page's address now leads elsewhere. */
  onRedirected(): void
}

/** However busy a channel is, its pages ask for a render no more often than this. */
const LEAST_GAP = 100

/** Gets and shows another render of the page that is showing. */
export class Renders extends Part {
  readonly texts = new Texts()
  readonly #needs: Needs
  /** The refresh that is in the queue and has not begun. */
  #next: Promise<void> | undefined
  #policies: Policy[] = []
  #timer: Timer
  #failures = 0
  #lastStart = 0
  /** The socket owes us a difference. */
  #expecting = false
  #told: Shown = { turn: 0, live: false, unpacks: false }
  /** Counts the differences that have arrived, and the last of them that was shown. */
  #arrived = 0
  #shown = 0

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override start(): void {
    super.start()
    const { config } = this.#needs.page
    if (config.stored) void this.#learnFirst(this.texts.recall(location.href, config), config.render)
  }

  override stop(): void {
    super.stop()
    this.#cancelTimer()
  }

  /** By HTTP. Calls that come before it starts share one request. It never rejects: a failure is tried again later. */
  refresh(policy?: Policy): Promise<void> {
    if (policy) this.#policies.push(policy)
    this.#next ??= this.#needs.order.enqueue(() => this.#refreshNow())
    return this.#next
  }

  /** On the socket if there is one, unless that has just failed. */
  refreshSoon(spread = 0, byHttp = false): void {
    const delay = Math.max(Math.random() * spread, this.#lastStart + LEAST_GAP - Date.now())
    this.#timer ??= setTimeout(() => (byHttp || !this.#needs.socket() ? this.refresh() : this.#ask()), delay)
  }

  /** The server is within reach again, so a refresh that is backing off need wait no longer. */
  retry(): void {
    if (this.#failures > 0 && this.#timer) void this.refresh()
  }

  /** The server has said that a difference follows. */
  expect(): void {
    this.#expecting = true
    if (!this.#needs.socket()) this.onUnjoined()
  }

  /** What the socket owed will not come, and the page's position says that it has missed nothing. */
  onUnjoined(): void {
    if (this.#expecting) this.refreshSoon()
    this.#expecting = false
  }

  /** What a join says of this page. */
  async describe(newSocket: boolean): Promise<{ shown: Shown; wantsText: boolean }> {
    await this.texts.settled()
    this.texts.untold ||= newSocket
    const shown = this.#note(this.#told.turn)
    const wantsText = this.texts.latest === undefined
    return { shown: wantsText ? { ...shown, render: this.#needs.page.config.render } : shown, wantsText }
  }

  /** The text that a join asked for. */
  takeText(change: Change): void {
    void this.#learnFirst(this.texts.receive(change, true), change.render)
  }

  /** Call when the page may have changed in a way that its socket has not seen. With `surely`, it has. */
  sync(surely = false): void {
    const { notes, live, turn } = this.#told
    const { page, socket } = this.#needs
    if (surely || this.texts.untold || notes !== page.config.notes || live !== page.hasLivePart)
      socket()?.(this.#note(turn + 1))
  }

  /** Call as soon as a difference arrives, since the next one is made from it. */
  async receive(difference: Difference, bySocket: boolean): Promise<Fresh | undefined> {
    const arrival = ++this.#arrived
    const text = await this.texts.receive(difference, bySocket)
    return text === undefined ? undefined : { ...difference, text, arrival }
  }

  /** Shows a difference that came unasked. */
  showPushed(fresh: Fresh | undefined): void {
    if (!fresh || (fresh.turn ?? 0) !== this.#told.turn) this.#ask()
    // A reply can take its place in the queue before it arrives, and so before this.
    else if (fresh.arrival > this.#shown) this.showFresh(fresh)
  }

  showFresh(fresh: Fresh, policy?: Policy): void {
    const { page } = this.#needs
    const { text, render, seq, epoch = '', audience = '', channel } = fresh
    const position = { epoch, audience, rendered: seq, heard: seq }
    const config = { ...page.config, render, length: text.length, channel, position, posted: undefined }
    const html = htmlOf(text, config)
    const outdated = isOutdated(position, page.config.position)
    this.#shown = Math.max(this.#shown, fresh.arrival)
    page.tools?.trace('difference', fresh.edits ?? 'the whole page')
    page.tools?.inspect(html)
    this.#show({ document: new DOMParser().parseFromString(html, 'text/html'), config }, policy)
    if (outdated) this.refreshSoon()
  }

  fetch(headers?: Record<string, string>): Promise<Response> {
    const { page, requests } = this.#needs
    return requests.fetchPage(page.url, {
      [HEADER.fetch]: 'refresh',
      [HEADER.notes]: page.config.notes,
      [HEADER.render]: this.texts.latest,
      ...headers,
    })
  }

  /** The page in a response, whether it came whole or as a difference. */
  async read(response: Response): Promise<{ html: string; page: FetchedPage | undefined }> {
    if (response.headers.get(HEADER.reply) !== 'difference') {
      const html = await response.text()
      const page = parsePage(html)
      if (page) this.texts.learn(html, page.config)
      return { html, page }
    }
    const change: PageChange = await response.json()
    const text = await this.texts.receive(change, false)
    if (text === undefined) throw new Error('The page has moved on since it asked')
    const html = htmlOf(text, change.config)
    return { html, page: parsePage(html) }
  }

  /** Shows what a reload would. Throws if the answer is one to ask again about. */
  showResponse(response: Response, read: Awaited<ReturnType<Renders['read']>>, policy?: Policy): void {
    const { page, reloader, onRedirected } = this.#needs
    if (page.tools?.inspect(read.html)) return
    const use = useOf(response, read.page?.config.version, page.config.version)
    if (use.to === 'retry') throw new Error(`The page answered ${response.status}`)
    if (use.to === 'visit') onRedirected()
    else if (use.to === 'show') this.#show(read.page as FetchedPage, policy)
    else if (!reloader.reloadFor(use.reason)) throw new Error('The page has just been reloaded')
  }

  #show({ document: fetched, config }: FetchedPage, policy?: Policy): void {
    const { page, patcher, onShown } = this.#needs
    config.position = positionAfter(config.position, page.config.position)
    page.config = config
    this.#expecting = false
    const csrf = csrfTagIn(fetched)?.content
    if (csrf) csrfTagIn(document)?.setAttribute('content', csrf)
    patcher.showRender(fetched, policy)
    onShown()
    this.sync()
  }

  /** The first render's text tells what scripts had done to the page before we started. */
  async #learnFirst(arriving: Promise<string | undefined>, render: string): Promise<void> {
    const { page, patcher } = this.#needs
    const text = await arriving
    if (text === undefined || !this.running || page.config.render !== render) return
    patcher.learnRender(() => new DOMParser().parseFromString(htmlOf(text, page.config), 'text/html'))
  }

  #note(turn: number, stale?: boolean): Shown {
    const { texts } = this
    const render = texts.untold ? (texts.latest ?? '') : undefined
    texts.untold = false
    const { config, hasLivePart: live } = this.#needs.page
    this.#told = { turn, render, stale, notes: config.notes, live, unpacks: unpacks() }
    return this.#told
  }

  #ask(): void {
    this.#cancelTimer()
    this.#lastStart = Date.now()
    this.#needs.socket()?.(this.#note(this.#told.turn + 1, true))
    this.expect()
  }

  async #refreshNow(): Promise<void> {
    const { page } = this.#needs
    const { visits, url } = page
    const own = this.#policies.splice(0)
    this.#next = undefined
    this.#cancelTimer()
    if (!this.running) return
    this.#lastStart = Date.now()
    page.tools?.trace('refresh', url)
    try {
      const response = await this.fetch()
      const read = await this.read(response)
      if (visits !== page.visits || url !== page.url) return
      this.showResponse(response, read, own[0] && ((control, changed) => own.some((wins) => wins(control, changed))))
      this.#failures = 0
    } catch (error) {
      page.tools?.trace('refresh failed', error)
      this.#cancelTimer()
      this.#timer = setTimeout(() => this.refresh(), backOff(++this.#failures))
    }
  }

  #cancelTimer(): void {
    clearTimeout(this.#timer)
    this.#timer = undefined
  }
}
