import { type FSWatcher, readFileSync, watch } from 'node:fs'
import { dirname } from 'node:path'
import { TemplateError } from '../templates/index.ts'
import type { Logger } from './logger.ts'

/** In `dev`, every page watches this topic. No app would choose the name. */
export const TEMPLATES_TOPIC = '\0templates'

/** What only `dev` does on the server: watch templates, and give advice. */
export class Development {
  readonly #logger: Logger
  readonly #onChange: () => void
  readonly #watchers = new Map<string, FSWatcher>()
  readonly #advised = new Set<string>()
  #settling: NodeJS.Timeout | undefined

  constructor(logger: Logger, onChange: () => void) {
    this.#logger = logger
    this.#onChange = onChange
  }

  /** Watches the folders, since an editor that saves by renaming leaves a watcher of the file behind. */
  watch(files: readonly string[]): void {
    for (const folder of files.map((file) => dirname(file))) {
      if (this.#watchers.has(folder)) continue
      try {
        const watcher = watch(folder, (_kind, name) => this.#changed(name ?? '', files))
        this.#watchers.set(folder, watcher.on('error', () => this.#watchers.delete(folder)).unref())
      } catch (error) {
        this.#logger.warn({ err: error, folder }, 'Templates in this folder will not reload when saved')
      }
    }
  }

  /** Says it once. */
  advise(advice: string): void {
    if (this.#advised.has(advice)) return
    this.#advised.add(advice)
    this.#logger.warn({}, advice)
  }

  close(): void {
    clearTimeout(this.#settling)
    for (const watcher of this.#watchers.values()) watcher.close()
  }

  #changed(name: string, files: readonly string[]): void {
    // The folder may also hold a database or a log, which change with every event.
    const extension = name.slice(name.lastIndexOf('.'))
    if (!['.njk', '.html'].includes(extension) && !files.some((file) => file.endsWith(extension))) return
    clearTimeout(this.#settling)
    this.#settling = setTimeout(this.#onChange, 20).unref()
  }
}

/** An error as a developer wants to read it: for a template, with the lines around the fault. */
export function explain(error: unknown): string {
  if (!(error instanceof TemplateError)) return error instanceof Error ? (error.stack ?? error.message) : String(error)
  try {
    const lines = readFileSync(error.file, 'utf8').split(/\r?\n/)
    const numbered = lines.map(
      (line, i) => `${i + 1 === error.line ? '>' : ' '} ${String(i + 1).padStart(4)} | ${line}`,
    )
    return `${error.message}\n\n${numbered.slice(Math.max(0, error.line - 3), error.line + 2).join('\n')}`
  } catch {
    return error.message
  }
}
