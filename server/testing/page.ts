import { randomUUID } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { parse as parseCookies } from 'cookie'
import type { Document, Element } from 'domhandler'
import { TOUCH_WINDOW } from '../channels/touches.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { refusedReply } from '../protocol/replies.ts'
import { type Envelope, HEADER, type PageConfig, type Reply } from '../protocol/wire.ts'
import type { Browser } from './browser.ts'
import { hasErrorBlocks, parsePage, readConfig, select, textOf } from './markup.ts'
import { readNotes, resultOf, updateOf } from './results.ts'
import { Stream } from './stream.ts'
import { bodyOf, eventUrl, flatten, type Shown, type Submission, submissionFor, submissionOn } from './submissions.ts'
import type { FormValues, Place, TestPage, TestResult, TestUpdate } from './types.ts'

const MAX_REDIRECTS = 20

const locationOf = ({ status, headers }: Response): string | undefined =>
  headers.get(HEADER.location) ?? (status >= 300 && status < 400 ? headers.get('location') : null) ?? undefined

export class Page implements TestPage {
  status = 0
  html = ''
  readonly #browser: Browser
  readonly #id = randomUUID()
  #url: URL
  #document: Document = parsePage('', true)
  #config: PageConfig | undefined
  #stream: Stream | undefined
  #events = 0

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

  text(selector?: string): string {
    return textOf(
      selector === undefined ? (select('body', this.#document)[0] ?? this.#document) : this.#first(selector),
    )
  }

  texts(selector: string): string[] {
    return select(selector, this.#document).map(textOf)
  }

  attribute(selector: string, name: string): string | undefined {
    return this.#first(selector).attribs[name]
  }

  async submit(event: string, values: FormValues = {}, { within }: Place = {}): Promise<TestResult> {
    return this.#send(submissionFor(this.#shown(), event, values, within))
  }

  async click(label: string, values: FormValues = {}, { within }: Place = {}): Promise<TestResult> {
    return this.#send(submissionOn(this.#shown(), label, values, within))
  }

  async emit(event: string, params: Record<string, unknown> = {}): Promise<TestResult> {
    const url = eventUrl(this.#url, event)
    const entries = Object.entries(params).flatMap(([name, value]) => flatten(name, value))
    const multipart = entries.some(([, value]) => typeof value !== 'string')
    const name = canonicalName(splitAction(url.search.slice(1)).event ?? '')
    return this.#send({ url, method: 'POST', entries, multipart, event: name })
  }

  async updates(): Promise<TestUpdate[]> {
    const stream = this.#listening()
    // Timers fire in the order that they are due, so a touch that is being held back goes out before this one ends.
    await setTimeout(TOUCH_WINDOW + 1)
    await stream.join()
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
    const [element] = select(selector, this.#document)
    if (element) return element
    throw new Error(`Nothing matches "${selector}" in the page at ${this.url}: ${this.text().slice(0, 300)}`)
  }

  #shown(): Shown {
    return { url: this.#url, document: this.#document, javascript: this.#browser.javascript, only: this.#config?.only }
  }

  #listening(): Stream {
    if (this.#stream) return this.#stream
    throw new Error(`The page at ${this.url} hears nothing. It must be open, with JavaScript and {{ fir.scripts() }}.`)
  }

  async #read(stream: Stream, count: number): Promise<TestUpdate[]> {
    const updates = stream.unread.splice(0, count).map((update) => updateOf(update, this.#url.search.slice(1)))
    if (updates.length === 0) return updates
    await this.#refresh(this.#config?.notes)
    await this.#stream?.join()
    return updates
  }

  async #send(submission: Submission): Promise<TestResult> {
    const { url, method } = submission
    const headers: Record<string, string> = { referer: this.#url.href }
    const live = method === 'POST' && this.#browser.javascript
    if (method === 'POST') Object.assign(headers, { origin: url.origin, 'sec-fetch-site': 'same-origin' })
    if (live) headers[HEADER.event] = encodeURIComponent(JSON.stringify(this.#envelopeFor(submission)))
    const body = method === 'POST' ? bodyOf(submission) : undefined
    const response = await this.#browser.request(url, { method, headers, body })
    const reply = await (live ? this.#landLive(response, url) : this.#landPlain(response, url))
    await this.#browser.settle()
    return resultOf(response.status, reply)
  }

  #envelopeFor({ url, event, key, formId }: Submission): Envelope {
    const wantsPage = url.pathname === this.#url.pathname && !hasErrorBlocks(this.#document, event)
    return { id: ++this.#events, page: this.#id, key, form: formId, wantsPage }
  }

  async #landLive(response: Response, url: URL): Promise<Reply> {
    const kind = response.headers.get(HEADER.reply)
    const text = await response.text()
    const redirect = locationOf(response)
    const { status } = response
    const isRefusal = status >= 400 || (!kind && url.pathname === this.#url.pathname)
    const reply: Reply =
      kind === 'json' ? JSON.parse(text) : redirect ? { redirect } : isRefusal ? refusedReply(status, text) : {}
    const isPage = kind !== 'json' && url.pathname !== this.#url.pathname && /<(!doctype|html|body|form)/i.test(text)

    if (reply.redirect !== undefined) await this.#follow(new URL(reply.redirect, url), reply.notes)
    else if (isPage) await this.#show(url, status, text)
    else if (reply.page) await this.#show(this.#url, status, reply.page)
    else if (!reply.errors || reply.notes || reply.refresh) await this.#refresh(reply.notes, reply.query?.search)
    return reply
  }

  async #landPlain(response: Response, url: URL): Promise<Reply> {
    const redirect = locationOf(response)
    const text = await response.text()
    if (redirect !== undefined) {
      const cookies = parseCookies(this.#browser.cookieHeader('/'))
      const notes = Object.entries(cookies).find(([name]) => /^fir\..*\.flash$/.test(name))?.[1]
      await this.#follow(new URL(redirect, url))
      return { redirect, notes }
    }
    await this.#show(url, response.status, text)
    const notes = this.#config?.notes
    return { notes, errors: readNotes(notes)?.failure?.errors }
  }

  #refresh(notes: string | undefined, query = this.#url.search.slice(1)): Promise<void> {
    const url = new URL(this.#url)
    url.search = query
    return this.#load(url, { [HEADER.fetch]: 'refresh', ...(notes && { [HEADER.notes]: notes }) })
  }

  async #follow(url: URL, notes?: string): Promise<void> {
    if (url.origin === this.#browser.origin) await this.#load(url, notes ? { [HEADER.notes]: notes } : {})
  }

  async #load(url: URL, headers: Record<string, string> = {}, redirects = 0): Promise<void> {
    const response = await this.#browser.request(url, { headers })
    const html = await response.text()
    const target = new URL(locationOf(response) ?? url, url)
    if (!locationOf(response) || target.origin !== url.origin) return this.#show(url, response.status, html)
    if (redirects === MAX_REDIRECTS) throw new Error(`${url.pathname} redirects without end.`)
    // The page that is left has no more to refresh, and the next one may take the flash.
    const { [HEADER.fetch]: _purpose, ...carried } = headers
    return this.#load(target, carried, redirects + 1)
  }

  async #show(url: URL, status: number, html: string): Promise<void> {
    const document = parsePage(html, this.#browser.javascript)
    const config = readConfig(document)
    const listens = this.#browser.javascript && config?.token && config.socket
    if (!listens || url.pathname !== this.#url.pathname) await this.close()
    this.#url = new URL(url)
    if (config) this.#url.search = config.query
    this.#document = document
    this.#config = config
    Object.assign(this, { status, html })
    if (!listens) return
    this.#stream ??= new Stream(this.#browser, this.#id, url.pathname, config)
    this.#stream.follow(config)
  }
}
