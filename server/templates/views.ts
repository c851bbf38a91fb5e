import path from 'node:path'
import type nunjucks from 'nunjucks'
import { TemplateError } from './errors/error.ts'
import { adoptEnvironment, createEnvironment, requireSettings } from './language/environment.ts'
import { Library, type LibraryOptions } from './language/library.ts'
import { survey } from './survey/survey.ts'
import { makeView, type View } from './view.ts'

export interface ViewsOptions {
  /** The app's folders, searched in order. */
  dirs: string[]
  /** The package's own views, reachable as `fir/NAME`. */
  packageDir: string
  globals: Record<string, unknown>
  /** The app's own environment, or a function that sets up ours. */
  nunjucks?: nunjucks.Environment | ((env: nunjucks.Environment) => void) | undefined
}

export class Views {
  readonly #options: LibraryOptions
  readonly #views = new Map<string, View>()
  readonly #ownsEnvironment: boolean
  #library: Library

  constructor({ dirs, packageDir, globals, nunjucks: given }: ViewsOptions) {
    const isOurs = given === undefined || typeof given === 'function'
    const env = isOurs ? createEnvironment(dirs, globals, given) : adoptEnvironment(given, globals, packageDir)
    this.#ownsEnvironment = isOurs
    this.#options = { dirs, packageDir, env }
    this.#library = new Library(this.#options)
  }

  /**
   * Compiles a view with all that it is made from, or throws a TemplateError. Views loaded by name are cached, so each
   * request may ask. `engine` is Express's `view engine`: the extension of a name that has none.
   */
  load(wanted: string | { name: string; source: string }, engine?: string): View {
    const isBare = engine && typeof wanted === 'string' && !path.extname(wanted)
    const view = isBare ? `${wanted}.${engine.replace(/^\./, '')}` : wanted
    if (this.#library.sources.changed) this.invalidate()
    const byName = typeof view === 'string'
    const cached = byName ? this.#views.get(view) : undefined
    if (cached) return cached

    const library = this.#library
    if (!this.#ownsEnvironment) requireSettings(library.env)
    const found = survey(byName ? library.open(view) : library.compile(view.source, view.name), library)
    const fault = found.findings.find(({ level }) => level === 'error')
    if (fault) throw new TemplateError(fault, fault.message)

    const files = new Set(found.templates.slice(byName ? 0 : 1).map(({ file }) => file))
    const made = makeView(byName ? view : view.name, [...files].filter(path.isAbsolute), found, library)
    if (byName) this.#views.set(view, made)
    return made
  }

  /** Forgets every file. Views that were already loaded go on working as they were. */
  invalidate(): void {
    this.#views.clear()
    this.#library = new Library(this.#options)
    if (this.#ownsEnvironment) this.#options.env.invalidateCache()
  }
}
