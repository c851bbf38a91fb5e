import type { Document, Element } from 'domhandler'
import { effectOf } from '../protocol/effect.ts'
import type { PageConfig, Reply } from '../protocol/wire.ts'
import { Refusals, showFlash } from './feedback.ts'
import { Listeners } from './listeners.ts'
import { hasLivePart, isLive, parsePage, readConfig, select, serialize } from './markup.ts'
import { mergeChildren } from './patches.ts'
import { updateOf } from './results.ts'
import type { Arrival } from './stream.ts'
import type { Submission } from './submissions.ts'

/** One loaded page, as a browser changes it. Where a browser would take a new render, this becomes `stale`. */
export class Screen {
  readonly document: Document
  config: PageConfig | undefined
  /** `unread` if that is only because of a listener that we could not read. */
  stale: 'behind' | 'unread' | undefined
  /** A listener that we could not read, and that a browser has had no new render to make up for. */
  unread: string | undefined
  /** The notes, newest first, whose flash or errors the page may be showing. */
  notes: string[] = []
  /** The events whose refused values the server may have written into fields. */
  readonly refused = new Set<string | undefined>()
  readonly #javascript: boolean
  readonly #listeners: Listeners
  readonly #refusals: Refusals
  /** As the server sent it, until the page changes. */
  #source: string | undefined
  /** The page shows errors that no block will clear. */
  #showsFailure = false

  constructor(html: string, javascript: boolean) {
    this.document = parsePage(html, javascript)
    this.#javascript = javascript
    this.#refusals = new Refusals(this.document)
    this.#listeners = new Listeners({
      document: this.document,
      config: () => this.config,
      onGap: () => this.#fallBehind(),
      onUnread: (listener) => {
        this.unread = listener
        this.stale ??= 'unread'
      },
    })
    this.#adopt(html)
  }

  get html(): string {
    this.#source ??= serialize(this.document)
    return this.#source
  }

  /** Shows another render of this page. */
  render(html: string): void {
    this.#change(() => mergeChildren(this.document, parsePage(html, this.#javascript).children))
    if (this.stale !== 'unread') this.unread = undefined
    this.stale = undefined
    this.#adopt(html)
  }

  /** Lets `look` see the page without what only a visitor has put there. */
  asRendered<Result>(look: (document: Document) => Result): Result {
    return this.#refusals.beneath(() => look(this.document))
  }

  /** Whether an error needs the whole page to show in. */
  wantsPage({ event = '', form, native }: Submission): boolean {
    const hasSlots = !!form && select('[fir-error],[fir-errors]', form).length > 0
    const live = form ? isLive(form) : hasLivePart(this.document)
    return !!native || (live && !hasSlots && !this.#listeners.hears(event, 'error'))
  }

  /** Another page's event, or something that the server pushed. */
  apply(arrival: Arrival): void {
    const { update, epoch, touched } = arrival
    const { config } = this
    if (arrival.result) return
    if (!config) return void Object.assign(arrival, { result: updateOf(update, false, true) })
    const { seq, event, key, blocks, hidden } = update
    const { position } = config
    const { effect, suits } = effectOf(update, epoch, config)
    const delivery = { key, hidden, blocks: suits ? blocks : undefined, stale: effect !== 'patch' }
    const gap = event !== undefined && this.#change(() => this.#listeners.deliverOk(event, delivery))
    arrival.result = updateOf(update, suits, gap)
    if (effect === 'tell' || (touched !== undefined && epoch === position.epoch && touched <= position.rendered)) return
    if (effect !== 'patch' || gap) this.#fallBehind()
    else position.heard = seq ?? position.heard
  }

  /** The reply to this page's own event. */
  land(submission: Submission, reply: Reply): void {
    const { event = '', key } = submission
    if (reply.page) this.render(reply.page)
    this.#change(() => {
      this.#listeners.deliver(event, 'pending', { key })
      // Flash shows until the page's next event.
      if (!reply.page) showFlash(this.document, [])
      if (this.config) this.config.notes = reply.notes
      if (reply.notes) this.notes.unshift(reply.notes)
      if (reply.errors) this.#landFailure(submission, reply, reply.errors)
      else this.#landSuccess(submission, reply)
      const flashUnseen = reply.flash && !showFlash(this.document, reply.flash) && !reply.page
      if (reply.refresh || flashUnseen) this.#fallBehind()
      this.#listeners.deliver(event, 'done', { key })
    })
  }

  #landSuccess({ event = '', key, form, native }: Submission, reply: Reply): void {
    const { blocks, hidden, cleared, query, seq } = reply
    const position = reply.channel === this.config?.channel ? this.config?.position : undefined
    const stale = !!position && seq !== undefined && seq <= position.heard
    if (position && seq !== undefined && !stale) position.heard = seq
    if (form) this.#refusals.forms.delete(form)
    this.refused.delete(event)
    if (query) this.#changeQuery(query.search)
    if (cleared) this.#listeners.deliver(event, 'error', { key, blocks: cleared, blocksOnly: true })
    const gap = this.#listeners.deliverOk(event, { key: reply.key ?? key, blocks, hidden, stale }, !!query)
    if (gap || native || this.#showsFailure || (stale && blocks)) this.#fallBehind()
    this.#showsFailure = false
  }

  #landFailure({ event = '', key, form, entries }: Submission, reply: Reply, errors: Record<string, string>): void {
    const { blocks, page } = reply
    this.#showsFailure ||= !!page
    if (page || blocks) this.refused.add(event)
    this.#listeners.deliver(event, 'error', { key, blocks, form })
    if (form) this.#refusals.forms.set(form, { errors, typed: page ? undefined : entries })
  }

  /** Rendered actions carry the page's query, so they must follow it when it changes. */
  #changeQuery(search: string): void {
    if (!this.config) return
    const [old, next] = [this.config.query, search].map((query) => `?${query && `${query}&`}event=`) as [string, string]
    const follow = ({ attribs }: Element, name: string) => {
      if (attribs[name]?.startsWith(old)) attribs[name] = next + attribs[name].slice(old.length)
    }
    for (const name of ['action', 'formaction'])
      for (const element of select(`[${name}]`, this.document)) follow(element, name)
    this.config.query = search
  }

  #adopt(html: string): void {
    this.config = readConfig(this.document)
    this.notes = this.config?.notes ? [this.config.notes] : []
    if (this.#refusals.forms.size === 0) this.#source = html
  }

  #change<Result>(change: () => Result): Result {
    this.#source = undefined
    return this.#refusals.beneath(change)
  }

  #fallBehind(): void {
    this.stale = 'behind'
  }
}
