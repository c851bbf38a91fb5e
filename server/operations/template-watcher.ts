import { type FSWatcher, readdirSync, realpathSync, statSync, watch } from 'node:fs'
import { dirname, extname, join } from 'node:path'
import type { Logger } from './logger.ts'

/** `views` may be a whole project. Past this, only the folders of templates that views name are watched. */
const MAX_FOLDERS = 300
/** An editor's save is several events, between which the file may be missing or empty. */
const SETTLE = 20

/** Watches folders, since an editor that saves by renaming leaves a watcher of the file behind. */
export class TemplateWatcher {
  readonly #logger: Logger
  readonly #onChange: () => void
  readonly #roots = new Set<string>()
  /** The folders of known templates, which a link may have put outside the roots. */
  readonly #folders = new Set<string>()
  readonly #extensions = new Set(['.njk', '.html'])
  readonly #watchers = new Map<string, FSWatcher>()
  #settling: NodeJS.Timeout | undefined
  #closed = false

  constructor(logger: Logger, onChange: () => void) {
    this.#logger = logger
    this.#onChange = onChange
  }

  /** The whole tree, since a template may be named by data, or be one that does not load yet. */
  addRoot(root: string): void {
    if (this.#roots.has(root)) return
    this.#roots.add(root)
    for (const folder of foldersUnder(root)) this.#watch(folder)
  }

  addFile(file: string): void {
    if (extname(file)) this.#extensions.add(extname(file))
    try {
      const folder = dirname(realpathSync(file))
      this.#folders.add(folder)
      this.#watch(folder)
    } catch {
      // It is gone again, which its root's watcher has seen.
    }
  }

  close(): void {
    this.#closed = true
    clearTimeout(this.#settling)
    this.#release()
  }

  #watch(folder: string): void {
    if (this.#closed || this.#watchers.has(folder) || !isFolder(folder)) return
    try {
      const watcher = watch(folder, (_kind, name) => this.#changed(join(folder, name ?? '')))
      this.#watchers.set(folder, watcher.on('error', () => this.#watchers.delete(folder)).unref())
    } catch (error) {
      this.#logger.warn({ err: error, folder }, 'Templates in this folder will not reload when saved')
    }
  }

  #changed(path: string): void {
    // The folder may also hold a database or a log, which change with every event.
    if (!this.#extensions.has(extname(path)) && !isFolder(path)) return
    clearTimeout(this.#settling)
    this.#settling = setTimeout(() => this.#settled(), SETTLE).unref()
  }

  /** Folders may have come, gone or been replaced, so they are all watched anew. */
  #settled(): void {
    this.#release()
    for (const folder of [...[...this.#roots].flatMap(foldersUnder), ...this.#folders]) this.#watch(folder)
    this.#onChange()
  }

  #release(): void {
    for (const watcher of this.#watchers.values()) watcher.close()
    this.#watchers.clear()
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory()
  } catch {
    return false
  }
}

/** The shallowest first. */
function foldersUnder(root: string): string[] {
  const found = [root]
  for (const folder of found) {
    if (found.length >= MAX_FOLDERS) break
    try {
      for (const entry of readdirSync(folder, { withFileTypes: true })) {
        if (entry.isDirectory() && !/^(\.|node_modules$)/.test(entry.name)) found.push(join(folder, entry.name))
      }
    } catch {
      // A folder that cannot be read holds no template that can.
    }
  }
  return found.slice(0, MAX_FOLDERS)
}
