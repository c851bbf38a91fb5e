import { createHash } from 'node:crypto'
import { relative } from 'node:path'
import type { Context, Fir } from '../../index.ts'
import { labelFor } from '../document/labels.ts'
import { FileError, isMissing, ServedFile, watchFolder } from '../files/index.ts'
import { type Access, type Declaration, declare, type Edition } from '../page/edition.ts'
import { type Host, LivePage } from '../page/live-page.ts'
import { type Entry, encodePath, isMarkdown, readContents, SETTINGS_FILE, sectionOf, type Target } from './contents.ts'
import { Theme } from './theme.ts'

/** Reads `fir.yaml`, which need not exist. Gives `previous` back if it still holds. */
export async function readShared(access: Access, previous?: Declaration): Promise<Declaration> {
  let fault: string | undefined
  const yaml = await new ServedFile(access.root, SETTINGS_FILE).read().catch((error) => {
    if (!(error instanceof FileError)) throw error
    if (!isMissing(error)) fault = error.message
    return fault ? `# ${fault}` : ''
  })
  if (previous?.yaml === yaml) return previous
  const shared = declare(SETTINGS_FILE, yaml, access)
  if (fault) {
    shared.settings.readonly = true
    for (const findings of [shared.findings, shared.settings.findings])
      findings.push({ level: 'error', line: 1, message: fault })
  }
  return shared
}

/** A served file or folder: its pages, what they share, and the watching of both. */
export class Site implements Host {
  readonly fir: Fir
  readonly id: string
  readonly access: Access
  readonly target: Target
  readonly theme: Theme
  readonly #pages = new Map<string, LivePage>()
  readonly #stops: (() => void)[]
  #contents: Promise<Entry[]> | undefined
  #shared: Promise<Declaration | undefined> = Promise.resolve(undefined)
  closed = false

  constructor(fir: Fir, target: Target, options: Omit<Access, 'root'>) {
    const { root, only } = target
    this.fir = fir
    this.target = target
    this.theme = new Theme(root)
    this.access = { ...options, root }
    this.id = `markdown-${createHash('sha256')
      .update(`${relative('.', root)}\0${only}`)
      .digest('hex')
      .slice(0, 10)}`
    this.#stops = [
      new ServedFile(root, SETTINGS_FILE).watch(() => fir.touch(this.id)),
      // One file may sit in a home folder, all of which is far too much to watch.
      only
        ? new ServedFile(root, only).watch(() => void this.#rescan([only]))
        : watchFolder(root, (paths) => void this.#rescan(paths)),
    ]
  }

  contents(): Promise<Entry[]> {
    this.#contents ??= readContents(this.target)
    return this.#contents
  }

  page(file: string): LivePage {
    const page = this.#pages.get(file) ?? new LivePage(this, file)
    this.#pages.set(file, page)
    return page
  }

  shared(): Promise<Declaration> {
    const before = this.#shared
    const reading = before.then(async (old) => {
      const shared = await readShared(this.access, old)
      if (shared !== old) await old?.sources.close()
      return shared
    })
    this.#shared = reading.catch(() => before)
    return reading
  }

  async frame({ req, res }: Context, { file, declaration, document }: Edition): Promise<object> {
    const { settings, shared } = declaration
    const contents = await this.contents()
    const sections = new Map<string, object[]>()
    for (const entry of contents.filter(({ nav }) => !nav.hidden)) {
      const href = req.baseUrl + encodePath(entry.path)
      const section = sectionOf(entry).split('/').map(labelFor).join(' / ')
      const link = { href, title: entry.nav.title ?? entry.title, current: entry.file === file }
      sections.set(section, [...(sections.get(section) ?? []), link])
    }
    const title = settings.title ?? contents.find((entry) => entry.file === file)?.title
    return {
      ...this.theme.head(req, res),
      title,
      hasTitle: document.hasTitle,
      repeatsTitle: document.opening?.toLowerCase() === title?.toLowerCase(),
      description: settings.description,
      lang: settings.lang ?? shared?.settings.lang ?? 'en',
      wide: settings.wide || shared?.settings.wide,
      site: shared?.settings.title,
      home: `${req.baseUrl}/`,
      sections: contents.length > 1 ? [...sections] : [],
      problems: [shared ?? [], declaration]
        .flat()
        .flatMap(({ file: name, settings: { findings } }) =>
          findings.flatMap(({ level, line, message }) => (level === 'error' ? `${name}:${line}: ${message}` : [])),
        ),
    }
  }

  async close(): Promise<void> {
    this.closed = true
    for (const stop of this.#stops) stop()
    await Promise.all([...this.#pages.values()].map((page) => page.close()))
    await (await this.#shared)?.sources.close()
  }

  async #rescan(paths: string[]): Promise<void> {
    const old = this.#contents
    if (!old) return
    const isChanged = ({ file }: Entry) => paths.some((path) => file === path || file.startsWith(`${path}/`))
    const next = old.then((known) => {
      const unchanged = known.filter((entry) => !isChanged(entry))
      // Data files change with every write, and have watchers of their own.
      return unchanged.length < known.length || paths.some(isMarkdown) ? readContents(this.target, unchanged) : known
    })
    this.#contents = next
    const [before, after] = await Promise.all([old, next])
    if (JSON.stringify(before) === JSON.stringify(after)) return
    this.fir.touch(this.id)
    const gone = [...this.#pages].filter(([file]) => !after.some((entry) => entry.file === file))
    for (const [file] of gone) this.#pages.delete(file)
    await Promise.allSettled(gone.map(([, page]) => page.close()))
  }
}
