import path from 'node:path'
import { Pool } from '../drawing/pool.ts'
import { locate, TemplateError } from '../errors/error.ts'
import { normalize } from './decode.ts'
import { requireFilters } from './expression.ts'
import { lower } from './lower.ts'
import type { Environment } from './nunjucks.ts'
import { parse, type Syntax } from './parse.ts'
import { Runner } from './runner.ts'
import { isInside, type Source, Sources } from './sources.ts'
import { literalName, type Reference, type Template } from './syntax.ts'

export interface LibraryOptions {
  dirs: string[]
  packageDir: string
  env: Environment
  /** No app is loaded, so its filters are unknown. */
  anyFilter?: boolean
}

const MARKDOWN_VIEW = '{% extends "fir/markdown/layout.njk" %}{% block _page_content %}'
const MAX_NESTING = 100

/** The package's templates are written in Nunjucks' usual way, whatever the app's are. */
const USUAL_SYNTAX: Syntax = { opts: { autoescape: true }, extensionsList: [] }

/** Finds, reads and compiles templates, each once. */
export class Library {
  readonly env: Environment
  readonly runner: Runner
  readonly pool = new Pool()
  readonly packageDir: string
  readonly sources: Sources
  readonly #anyFilter: boolean
  readonly #templates = new Map<string, Template>()

  constructor(options: LibraryOptions) {
    this.env = options.env
    this.packageDir = path.resolve(options.packageDir)
    this.sources = new Sources(this.env, options.dirs, this.packageDir)
    this.#anyFilter = options.anyFilter ?? false
    this.runner = new Runner(this.env, (reference, name) => this.follow(reference, name))
  }

  open(name: string): Template {
    const source = this.sources.find(name)
    if (!source) throw this.sources.missing(name)
    return this.#read(source)
  }

  /** The template that a reference names. Only an `ignore missing` may come up empty. */
  follow(reference: Reference, name: string): Template | undefined {
    const source = this.sources.find(name, reference)
    const include = reference.kind === 'include' ? reference : undefined
    if (source) return this.#read(source, include?.self)
    if (include?.optional) return undefined
    throw this.sources.missing(name, reference)
  }

  /** Loads all that a template refers to by a literal name, and returns it with the template itself. */
  gather(template: Template, found = new Set<Template>(), depth = 0): Set<Template> {
    found.add(template)
    for (const reference of template.references) {
      if (depth > MAX_NESTING) {
        throw new TemplateError(
          reference,
          'This component contains itself without end. For a tree, use a macro or an include.',
        )
      }
      const name = literalName(reference)
      const next = name === undefined ? undefined : this.follow(reference, name)
      if (next && !found.has(next)) this.gather(next, found, depth + 1)
    }
    return found
  }

  compile(text: string, file: string): Template {
    const syntax = this.#syntaxOf(text, file)
    const source = syntax.extensionsList.reduce((done, tag) => tag.preprocess?.(done) ?? done, normalize(text))
    const template = lower(parse(source, file, syntax), source, file, (expression) => {
      if (!this.#anyFilter) requireFilters(expression, this.env)
    })
    this.runner.body(template.body)
    for (const block of template.blocks.values()) this.runner.body(block.body)
    return template
  }

  /** A Markdown page's view is written by the package, around fences that may use the app's own tags. */
  #syntaxOf(text: string, file: string): Syntax {
    if (isInside(this.packageDir, file)) return USUAL_SYNTAX
    const { opts, extensionsList } = this.env
    return text.startsWith(MARKDOWN_VIEW) ? { opts: { ...opts, tags: undefined }, extensionsList } : this.env
  }

  #read({ file, read }: Source, self?: string): Template {
    const key = self ? `${file}\0${self}` : file
    let template = this.#templates.get(key)
    if (template) return template
    try {
      const text = read()
      template = this.compile(self ? text.replaceAll('$self', self) : text, file)
    } catch (error) {
      throw locate(error, { file, line: 1 })
    }
    this.#templates.set(key, template)
    return template
  }
}
