import type { Context, Fir, Route } from '../../index.ts'
import { escapeHtml } from '../document/markup.ts'
import type { Template } from '../document/template.ts'
import { FileError, isMissing, ServedFile } from '../files/index.ts'
import { compile } from './compile.ts'
import { type Access, type Declaration, Edition } from './edition.ts'
import { eventsFor } from './events.ts'
import { includedFile } from './include.ts'
import { loadPage, readParts } from './load.ts'
import { queriesOf } from './query.ts'

/** What a page needs of the site that it is in. */
export interface Host {
  readonly fir: Fir
  /** The same on every node. */
  readonly id: string
  readonly access: Access
  shared(): Promise<Declaration>
  /** What the layout draws around the page. */
  frame(ctx: Context, edition: Edition): Promise<object>
}

/** A route, and what it draws. Most saves leave the template as it was, and so change only `shown`. */
interface View {
  route: Route
  shown: { edition: Edition; template: Template }
}

const LONGEST_TIMER = 2 ** 31 - 1

/** One Markdown file as a route, which follows the file. */
export class LivePage {
  readonly file: ServedFile
  readonly #host: Host
  readonly #id: string
  readonly #stopWatching: () => void
  #current: (View & { stop: () => void }) | undefined
  #reading: Promise<unknown> = Promise.resolve()
  #closed = false

  constructor(host: Host, file: string) {
    this.file = new ServedFile(host.access.root, file)
    this.#host = host
    this.#id = `${host.id}/${file}`
    this.#stopWatching = this.file.watch(() => this.touch())
  }

  get edition(): Edition {
    if (!this.#current) throw new Error(`${this.file.name} has not been read yet`)
    return this.#current.shown.edition
  }

  touch(): void {
    this.#host.fir.touch(this.#id)
  }

  /** The file is read for every request, since a watcher is later than the redirect that follows a write. */
  route(): Promise<Route> {
    const reading = this.#reading.then(() => this.#read())
    this.#reading = reading.catch(() => {})
    return reading
  }

  async close(): Promise<void> {
    this.#stopWatching()
    await this.#reading
    this.#closed = true
    this.#current?.stop()
    await this.#current?.shown.edition.sources.close()
  }

  /** A file that cannot be read is a page that says why, so that those who have it open see that, and its mending. */
  async #text(): Promise<string> {
    try {
      return await this.file.read()
    } catch (error) {
      if (!(error instanceof FileError) || isMissing(error)) throw error
      return `<p class="problem">${escapeHtml(error.message.replace(/\s+/g, ' '))}</p>`
    }
  }

  async #read(): Promise<Route> {
    const [text, shared] = await Promise.all([this.#text(), this.#host.shared()])
    const old = this.#current
    const before = old?.shown.edition
    if (old && (this.#closed || (before?.text === text && before.declaration.shared === shared))) return old.route
    const edition = new Edition(this.file.name, text, this.#host.access, shared, before?.declaration)
    const { made } = compile(edition.document.parts, (template): View => {
      const shown = { edition, template }
      if (old?.shown.template.source !== template.source) return { route: this.#makeRoute(shown), shown }
      return { route: old.route, shown: Object.assign(old.shown, shown) }
    })
    this.#current = { ...made, stop: this.#follow(edition) }
    old?.stop()
    if (before?.sources !== edition.sources) await before?.sources.close()
    return made.route
  }

  #makeRoute(shown: View['shown']): Route {
    const host = this.#host
    return host.fir.route({
      id: this.#id,
      view: { name: this.file.name, source: shown.template.source },
      // Data changes on disk and on other pages too, so all news travels as touches.
      channel: () => false,
      onEvent: eventsFor(this),
      onLoad: async (ctx) => {
        const { edition, template } = shown
        for (const topic of [host.id, this.#id, ...edition.reads.map((name) => this.#topicOf(name))]) ctx.watch(topic)
        const { page: query } = queriesOf(ctx.req)
        const visit = { root: host.access.root, path: ctx.req.baseUrl + ctx.req.path, query }
        const read = () => readParts(edition, template, visit)
        // Most pages have no sort or filter of their own, so after a change they can share one reading.
        const shared = query.size === 0 ? ctx.watch(this.#id, read) : undefined
        const reading = shared?.edition === edition && shared.path === visit.path ? shared : read()
        const [{ scope, ...body }, frame] = await Promise.all([loadPage(template, reading), host.frame(ctx, edition)])
        return { ...scope, query: Object.fromEntries(query), _page: { ...frame, ...body } }
      },
    })
  }

  /** By name across the site, so that a write on one node reaches a page that only another has read. */
  #topicOf(source: string): string {
    return `${this.#host.id} ${source}`
  }

  /** Watches all else that the page shows. Returns the function that stops it. */
  #follow(edition: Edition): () => void {
    const { fir, access } = this.#host
    const { settings, shared } = edition.declaration
    const every = settings.refresh ?? shared?.settings.refresh
    const timer = every ? setInterval(() => this.touch(), Math.min(every, LONGEST_TIMER)).unref() : undefined
    const stops = [
      edition.sources.onChange((name) => fir.touch(this.#topicOf(name))),
      ...edition.parts.flatMap((part) =>
        part.kind === 'include' ? includedFile(access.root, edition.file, part).watch(() => this.touch()) : [],
      ),
    ]
    return () => {
      clearInterval(timer)
      for (const stop of stops) stop()
    }
  }
}
