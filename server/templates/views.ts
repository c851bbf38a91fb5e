import type nunjucks from 'nunjucks'
import { TemplateError } from './errors/error.ts'
import { createEnvironment } from './language/environment.ts'
import { Library, type LibraryOptions } from './language/library.ts'
import { survey } from './survey/survey.ts'
import { makeView, type View } from './view.ts'

export interface ViewsOptions {
  /** The app's folders, searched in order. */
  dirs: string[]
  /** The package's own views, reachable as `fir/NAME`. */
  packageDir: string
  globals: Record<string, unknown>
  configure?: ((env: nunjucks.Environment) => void) | undefined
}

export class Views {
  readonly #options: LibraryOptions
  readonly #views = new Map<string, View>()
  #library: Library

  constructor({ dirs, packageDir, globals, configure }: ViewsOptions) {
    this.#options = { dirs, packageDir, env: createEnvironment(dirs, globals, configure) }
    this.#library = new Library(this.#options)
  }

  /** Compiles a view with all that it is made from, or throws a TemplateError. Views loaded by name are cached. */
  load(view: string | { name: string; source: string }): View {
    const byName = typeof view === 'string'
    const cached = byName ? this.#views.get(view) : undefined
    if (cached) return cached

    const library = this.#library
    const found = survey(byName ? library.open(view) : library.compile(view.source, view.name), library)
    const fault = found.findings.find(({ level }) => level === 'error')
    if (fault) throw new TemplateError(fault, fault.message)

    const files = new Set(found.templates.slice(byName ? 0 : 1).map(({ file }) => file))
    const made = makeView(byName ? view : view.name, [...files], found, library)
    if (byName) this.#views.set(view, made)
    return made
  }

  /** Forgets every file. Views that were already loaded go on working as they were. */
  invalidate(): void {
    this.#views.clear()
    this.#library = new Library(this.#options)
    this.#options.env.invalidateCache()
  }
}
