import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { parse as parseCookies } from 'cookie'
import type { Element } from 'domhandler'
import { TOUCH_WINDOW } from '../channels/touches.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { refusedReply } from '../protocol/replies.ts'
import { type Envelope, HEADER, type Reply } from '../protocol/wire.ts'
import type { Browser } from './browser.ts'
import { inherited, select, textOf } from './markup.ts'
import { assertMatchesReload } from './reload.ts'
import { readNotes, resultOf } from './results.ts'
import { Screen } from './screen.ts'
import { type Arrival, Stream } from './stream.ts'
import { bodyOf, eventUrl, flatten, type Shown, type Submission, submissionFor, submissionOn } from './submissions.ts'
import type { FormValues, Place, TestPage, TestResult, TestUpdate } from './types.ts'

const MAX_REDIRECTS = 20

const locationOf = ({ status, headers }: Response): string | undefined =>
  headers.get(HEADER.location) ?? (status >= 300 && status < 400 ? headers.get('location') : null) ?? undefined

/** Timers fire in the order that they are due, so a touch that is being held back goes out before this one ends. */
const touchesSent = (): Promise<void> => setTimeout(TOUCH_WINDOW + 1)

export class Page implements TestPage {
  status = 0
  readonly #browser: Browser
  readonly #id = randomUUID()
  #url: URL
  #screen = new Screen('', true)
  #stream: Stream | undefined
  #events = 0
  #queue: Promise<unknown> = Promise.resolve()

  static async open(browser: Browser, path: string): Promise<Page> {
    const page = new Page(browser)
    await page.visit(path)
    return page
  }

  constructor(browser: Browser) {
    this.#browser = browser
    this.#url = new URL(browser.origin)
  }

  get url(): string {
    return this.#url.pathname + this.#url.search
  }

  get html(): string {
    return this.#screen.html
  }

  text(selector?: string): string {
    const { document } = this.#screen
    return textOf(selector === undefined ? (select('body', document)[0] ?? document) : this.#first(selector))
  }

  texts(selector: string): string[] {
    return select(selector, this.#screen.document).map(textOf)
  }

  attribute(selector: string, name: string): string | undefined {
    return this.#first(selector).attribs[name]
  }

  async assertMatchesReload({ except }: { except?: string } = {}): Promise<void> {
    await this.#hearAll()
    await this.#inTurn(async () => {
      await this.#catchUp()
      await assertMatchesReload(this.#browser, this.#url, this.#screen, except)
    })
  }

  async submit(event: string, values: FormValues = {}, { within }: Place = {}): Promise<TestResult> {
    return this.#send(submissionFor(this.#shown(), event, values, within))
  }

  async click(label: string, values: FormValues = {}, { within }: Place = {}): Promise<TestResult> {
    return this.#send(submissionOn(this.#shown(), label, values, within))
  }

  async emit(event: string, params: Record<string, unknown> = {}, { within }: Place = {}): Promise<TestResult> {
    const url = eventUrl(this.#url, event)
    const entries = Object.entries(params).flatMap(([name, value]) => flatten(name, value))
    const multipart = entries.some(([, value]) => typeof value !== 'string')
    const name = canonicalName(splitAction(url.search.slice(1)).event ?? '')
    const key = within === undefined ? undefined : inherited(this.#first(within), 'fir-key')
    return this.#send({ url, method: 'POST', entries, multipart, event: name, key })
  }

  async updates(): Promise<TestUpdate[]> {
    const stream = this.#listening()
    await this.#hearAll()
    return this.#read(stream, stream.unread.length)
  }

  async nextUpdate({ timeout = 2000 } = {}): Promise<TestUpdate> {
    const stream = this.#listening()
    if (await stream.arrival(timeout)) return (await this.#read(stream, 1))[0] as TestUpdate
    throw new Error(`The page at ${this.url} got no update in ${timeout} ms. Is it on the sender's channel?`)
  }

  async visit(path = this.url): Promise<void> {
    await this.close()
    await this.#load(new URL(path, this.#url))
    await this.#browser.settle()
  }

  open(path = this.url): Promise<TestPage> {
    return Page.open(this.#browser, new URL(path, this.#url).href)
  }

  async fetch(path: string, init?: RequestInit): Promise<Response> {
    const response = await this.#browser.request(new URL(path, this.#url), init)
    await this.#browser.settle()
    return response
  }

  async close(): Promise<void> {
    await this.#stream?.close()
    this.#stream = undefined
  }

  #first(selector: string): Element {
    const [element] = select(selector, this.#screen.document)
    if (element) return element
    throw new Error(`Nothing matches "${selector}" in the page at ${this.url}: ${this.text().slice(0, 300)}`)
  }

  #shown(): Shown {
    const { document, config } = this.#screen
    return { url: this.#url, document, javascript: this.#browser.javascript, only: config?.only }
  }

  #listening(): Stream {
    if (this.#stream) return this.#stream
    throw new Error(`The page at ${this.url} hears nothing. It must be open, with JavaScript and {{ fir.scripts() }}.`)
  }

  async #hearAll(): Promise<void> {
    if (!this.#stream) return
    await touchesSent()
    await this.#stream?.join()
  }

  /** A render that is on its way must not undo a patch that is newer. */
  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const working = this.#queue.then(work)
    this.#queue = working.catch(() => {})
    return working
  }

  #read(stream: Stream, count: number): Promise<TestUpdate[]> {
    const arrivals = stream.unread.splice(0, count)
    return this.#inTurn(async () => {
      await this.#catchUp(arrivals)
      return arrivals.flatMap(({ result }) => result ?? [])
    })
  }

  /** Applies updates, whether or not the test has read them, and takes a new render if the page then needs one. */
  async #catchUp(arrivals: Arrival[] = this.#stream?.unread ?? []): Promise<void> {
    for (const arrival of arrivals) this.#screen.apply(arrival)
    if (!this.#screen.stale && !this.#stream?.moved) return
    const notes = this.#screen.config?.notes
    await this.#load(this.#url, { [HEADER.fetch]: 'refresh', ...(notes && { [HEADER.notes]: notes }) })
    await this.#stream?.join()
  }

  async #send(submission: Submission): Promise<TestResult> {
    const { url, method } = submission
    const headers: Record<string, string> = { referer: this.#url.href }
    const live = method === 'POST' && this.#browser.javascript
    if (method === 'POST') Object.assign(headers, { origin: url.origin, 'sec-fetch-site': 'same-origin' })
    if (live) {
      await this.#stream?.flush()
      await this.#inTurn(() => this.#catchUp())
      headers[HEADER.event] = encodeURIComponent(JSON.stringify(this.#envelopeFor(submission)))
    }
    const body = method === 'POST' ? bodyOf(submission) : undefined
    const response = await this.#browser.request(url, { method, headers, body })
    const reply = await this.#inTurn(() =>
      live ? this.#landLive(response, submission) : this.#landPlain(response, url),
    )
    await this.#browser.settle()
    if (this.#stream?.moved) await this.#inTurn(() => this.#catchUp())
    return resultOf(response.status, reply)
  }

  #envelopeFor(submission: Submission): Envelope {
    const { url, key, formId } = submission
    const wantsPage = url.pathname === this.#url.pathname && this.#screen.wantsPage(submission)
    return { id: ++this.#events, page: this.#id, key, form: formId, wantsPage }
  }

  async #landLive(response: Response, submission: Submission): Promise<Reply> {
    const { url } = submission
    const kind = response.headers.get(HEADER.reply)
    const text = await response.text()
    const redirect = locationOf(response)
    const { status } = response
    const isRefusal = status >= 400 || (!kind && url.pathname === this.#url.pathname)
    const reply: Reply =
      kind === 'json'
        ? JSON.parse(text)
        : redirect
          ? { redirect }
          : isRefusal
            ? refusedReply(status, text)
            : { refresh: true }
    const isPage = kind !== 'json' && url.pathname !== this.#url.pathname && /<(!doctype|html|body|form)/i.test(text)

    if (reply.redirect !== undefined) await this.#follow(new URL(reply.redirect, url), reply.notes)
    else if (isPage) await this.#show(url, status, text)
    else await this.#landReply(submission, reply, status)
    return reply
  }

  /** The reply takes its place among the updates, such as those that its own handler published. */
  async #landReply(submission: Submission, reply: Reply, status: number): Promise<void> {
    const screen = this.#screen
    await this.#stream?.flush()
    for (const arrival of this.#stream?.unread ?? []) {
      if ((arrival.update.seq ?? 0) > (reply.seq ?? Number.POSITIVE_INFINITY)) break
      screen.apply(arrival)
    }
    screen.land(submission, reply)
    if (reply.page) this.status = status
    if (reply.query) this.#url.search = reply.query.search
    if (screen.config) this.#stream?.follow(screen.config)
    if (this.#stream && !screen.stale && !reply.errors) {
      await touchesSent()
      await this.#stream?.flush()
    }
    await this.#catchUp()
  }

  async #landPlain(response: Response, url: URL): Promise<Reply> {
    const redirect = locationOf(response)
    const text = await response.text()
    if (redirect !== undefined) {
      const cookies = parseCookies(this.#browser.cookieHeader('/'))
      const notes = Object.entries(cookies).find(([name]) => /^fir\..*\.flash$/.test(name))?.[1]
      await this.#follow(new URL(redirect, url))
      if (notes) this.#screen.notes.push(notes)
      return { redirect, notes }
    }
    await this.#show(url, response.status, text)
    const notes = this.#screen.config?.notes
    const { failure } = readNotes(notes) ?? {}
    if (failure) this.#screen.refused.add(failure.event)
    return { notes, errors: failure?.errors }
  }

  async #follow(url: URL, notes?: string): Promise<void> {
    if (url.origin === this.#browser.origin) await this.#load(url, notes ? { [HEADER.notes]: notes } : {})
  }

  async #load(url: URL, headers: Record<string, string> = {}, redirects = 0): Promise<void> {
    const response = await this.#browser.request(url, { headers })
    const html = await response.text()
    const target = new URL(locationOf(response) ?? url, url)
    // The page that is left has no more to refresh, and the next one may take the flash.
    const { [HEADER.fetch]: purpose, ...carried } = headers
    if (!locationOf(response) || target.origin !== url.origin)
      return this.#show(url, response.status, html, purpose === 'refresh')
    if (redirects === MAX_REDIRECTS) throw new Error(`${url.pathname} redirects without end.`)
    return this.#load(target, carried, redirects + 1)
  }

  async #show(url: URL, status: number, html: string, isSamePage = false): Promise<void> {
    if (isSamePage) this.#screen.render(html)
    else this.#screen = new Screen(html, this.#browser.javascript)
    const { config } = this.#screen
    const listens = this.#browser.javascript && config?.token && config.socket
    if (!listens || url.pathname !== this.#url.pathname) await this.close()
    this.#url = new URL(url)
    if (config) this.#url.search = config.query
    this.status = status
    if (!listens) return
    this.#stream ??= new Stream(this.#browser, this.#id, url.pathname, config)
    this.#stream.moved = false
    this.#stream.follow(config)
  }
}
