import { readdirSync, readFileSync, statSync } from 'node:fs'
import path from 'node:path'
import { Pool } from '../drawing/pool.ts'
import { type Location, locate, TemplateError } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { decode, normalize } from './decode.ts'
import { requireFilters } from './expression.ts'
import { lower } from './lower.ts'
import type { Environment } from './nunjucks.ts'
import { parse } from './parse.ts'
import { Runner } from './runner.ts'
import { literalName, type Reference, type Template } from './syntax.ts'

export interface LibraryOptions {
  dirs: string[]
  packageDir: string
  env: Environment
  /** No app is loaded, so its filters are unknown. */
  anyFilter?: boolean
}

const PACKAGE_PREFIX = 'fir/'
const MAX_NESTING = 100

export const isInside = (dir: string, file: string): boolean => file.startsWith(path.join(dir, path.sep))

/** Finds, reads and compiles templates, each once. */
export class Library {
  readonly env: Environment
  readonly runner: Runner
  readonly pool = new Pool()
  readonly packageDir: string
  readonly #dirs: string[]
  readonly #anyFilter: boolean
  readonly #paths = new Map<string, string>()
  readonly #templates = new Map<string, Template>()

  constructor(options: LibraryOptions) {
    this.env = options.env
    this.#dirs = options.dirs.map((dir) => path.resolve(dir))
    this.packageDir = path.resolve(options.packageDir)
    this.#anyFilter = options.anyFilter ?? false
    this.runner = new Runner(this.env, (reference, name) => this.follow(reference, name))
  }

  open(name: string): Template {
    const file = this.#find(name)
    if (!file) throw this.#missing(name, { file: path.resolve(this.#dirs[0] ?? '', name), line: 1 })
    return this.#read(file)
  }

  /** The template that a reference names. Only an `ignore missing` may come up empty. */
  follow(reference: Reference, name: string): Template | undefined {
    const file = this.#find(/^\.\.?\//.test(name) ? path.join(path.dirname(reference.file), name) : name)
    const include = reference.kind === 'include' ? reference : undefined
    if (file) return this.#read(file, include?.self)
    if (include?.optional) return undefined
    throw this.#missing(name, reference)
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
    const source = this.env.extensionsList.reduce((done, tag) => tag.preprocess?.(done) ?? done, normalize(text))
    const template = lower(parse(source, file, this.env), source, file, (expression) => {
      if (!this.#anyFilter) requireFilters(expression, this.env)
    })
    this.runner.body(template.body)
    for (const block of template.blocks.values()) this.runner.body(block.body)
    return template
  }

  #read(file: string, self?: string): Template {
    const key = self ? `${file}\0${self}` : file
    let template = this.#templates.get(key)
    if (template) return template
    try {
      const text = decode(readFileSync(file), file)
      template = this.compile(self ? text.replaceAll('$self', self) : text, file)
    } catch (error) {
      throw locate(error, { file, line: 1 })
    }
    this.#templates.set(key, template)
    return template
  }

  /** A name may come from data, so it never leads out of the folders, and its spellings share one cache entry. */
  #find(name: string): string | undefined {
    const known = this.#paths.get(name)
    if (known) return known
    const candidates = this.#dirs.map((dir) => path.resolve(dir, name))
    if (name.startsWith(PACKAGE_PREFIX))
      candidates.push(path.resolve(this.packageDir, name.slice(PACKAGE_PREFIX.length)))
    if (path.isAbsolute(name)) candidates.push(path.resolve(name))
    const roots = [...this.#dirs, this.packageDir]
    const file = candidates.find((each) => roots.some((root) => isInside(root, each)) && isFile(each))
    if (file && !/(^|[\\/])\.\.?[\\/]|[\\/]{2}|[\\/]\.?$/.test(name)) this.#paths.set(name, file)
    return file
  }

  #missing(name: string, at: Location): TemplateError {
    const folder = path.dirname(name)
    const siblings = this.#dirs.flatMap((dir) => {
      const place = path.resolve(dir, folder)
      return place === dir || isInside(dir, place) ? namesIn(place).map((each) => path.posix.join(folder, each)) : []
    })
    const hint = didYouMean(name, siblings) || didYouMean(`${name}.njk`, siblings) || ' Create it, or correct the name.'
    return new TemplateError(at, `There is no template "${name}" in ${this.#dirs.join(' or ')}.${hint}`)
  }
}

function isFile(file: string): boolean {
  try {
    return statSync(file, { throwIfNoEntry: false })?.isFile() ?? false
  } catch {
    return false
  }
}

function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir)
  } catch {
    return []
  }
}
