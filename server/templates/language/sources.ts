// Where templates come from: the environment's loaders in their order, then the `views` folders, then the package.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import path from 'node:path'
import nunjucks from 'nunjucks'
import { type Location, TemplateError } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { decode } from './decode.ts'
import { PACKAGE_PREFIX, PackageLoader } from './environment.ts'
import type { Environment, Loader } from './nunjucks.ts'

export interface Source {
  /** An absolute path, or whatever its loader calls it. */
  file: string
  read(): string
}

export const isInside = (dir: string, file: string): boolean => file.startsWith(path.join(dir, path.sep))

/** Nunjucks' own loader lets `../views-old` through and reads only UTF-8, so we search its folders ourselves. */
const foldersOf = (loader: Loader): string[] | undefined =>
  loader.getSource === (nunjucks.FileSystemLoader.prototype as unknown as Loader).getSource
    ? loader.searchPaths?.map((dir) => path.resolve(dir))
    : undefined

/** A name may come from data, and one template has endless spellings. */
const isPlainlySpelt = (name: string): boolean => !/(^|[\\/])\.\.?[\\/]|[\\/]{2}|[\\/]\.?$/.test(name)

export class Sources {
  readonly #env: Environment
  readonly #dirs: string[]
  readonly #packageDir: string
  readonly #known = new Map<string, Source>()
  /** For each template from a loader of the app's own, whether that loader would still give the same. */
  readonly #freshness = new Map<string, () => boolean>()

  constructor(env: Environment, dirs: string[], packageDir: string) {
    this.#env = env
    this.#dirs = dirs.map((dir) => path.resolve(dir))
    this.#packageDir = packageDir
  }

  /** `from` is the place that names it, if a template does. */
  find(name: string, from?: Location): Source | undefined {
    const full = from && /^\.\.?\//.test(name) ? path.join(path.dirname(from.file), name) : name
    const source = this.#known.get(full) ?? this.#search(name, full, from)
    if (source && isPlainlySpelt(full)) this.#known.set(full, source)
    return source
  }

  /** A loader has another text for a template than the one that was read. Files are watched in `dev` instead. */
  get changed(): boolean {
    for (const isFresh of this.#freshness.values()) if (!isFresh()) return true
    return false
  }

  missing(name: string, from?: Location): TemplateError {
    const folders = this.#folders()
    const folder = path.dirname(name)
    const siblings = folders.flatMap((dir) => {
      const place = path.resolve(dir, folder)
      return place === dir || isInside(dir, place) ? namesIn(place).map((each) => path.posix.join(folder, each)) : []
    })
    const hint = didYouMean(name, siblings) || didYouMean(`${name}.njk`, siblings) || ' Create it, or correct the name.'
    const loaders = this.#loaders().every(foldersOf) ? [] : ["the environment's loaders"]
    return this.#fault(name, from, `There is no template "${name}" in ${[...folders, ...loaders].join(' or ')}.${hint}`)
  }

  #search(name: string, full: string, from: Location | undefined): Source | undefined {
    const isOurs = full.startsWith(PACKAGE_PREFIX) || isInside(this.#packageDir, full)
    let precompiled = false
    for (const loader of this.#loaders()) {
      const folders = foldersOf(loader)
      if (loader.async && isOurs) continue
      if (loader.async) {
        const problem = `Views render synchronously, so "${name}" cannot come from an async loader. Put a loader that has it before that one.`
        throw this.#fault(name, from, problem)
      }
      const found = folders
        ? this.#inFolders(folders.map((dir) => path.resolve(dir, full)))
        : this.#ask(loader, this.#env.resolveTemplate(loader, from?.file, name))
      if (found === 'precompiled') precompiled = true
      else if (found) return found
    }
    const ours = isOurs ? [path.resolve(this.#packageDir, full.replace(PACKAGE_PREFIX, ''))] : []
    const source = this.#inFolders([...this.#dirs.map((dir) => path.resolve(dir, full)), ...ours])
    if (source || !precompiled) return source
    const problem = `The loader has "${name}" only precompiled, and a view is made from its source. Put that in a folder of the "views" option.`
    throw this.#fault(name, from, problem)
  }

  #ask(loader: Loader, name: string): Source | 'precompiled' | undefined {
    const read = () => {
      const given = loader.getSource(name)
      const text = typeof given?.src === 'object' ? given.src.obj : given?.src
      return given ? { ...given, text } : undefined
    }
    const found = read()
    if (!found) return undefined
    const { text, noCache } = found
    if (typeof text !== 'string') return 'precompiled'
    // `env.invalidateCache()` replaces this object, and a loader's `update` event leaves null in it.
    let { cache } = loader
    const file = found.path ?? name
    if (!this.#freshness.has(file)) {
      this.#freshness.set(file, () => {
        if (!noCache && loader.cache === cache && cache?.[name] !== null) return true
        cache = loader.cache
        return read()?.text === text
      })
    }
    return { file, read: () => text }
  }

  /** A name never leads out of the folders. */
  #inFolders(candidates: string[]): Source | undefined {
    const roots = [...this.#folders(), this.#packageDir]
    const file = candidates.find((each) => roots.some((root) => isInside(root, each)) && isFile(each))
    return file === undefined ? undefined : { file, read: () => decode(readFileSync(file), file) }
  }

  #loaders(): Loader[] {
    return this.#env.loaders.filter((loader) => !(loader instanceof PackageLoader))
  }

  #folders(): string[] {
    return [...new Set([...this.#loaders().flatMap((loader) => foldersOf(loader) ?? []), ...this.#dirs])]
  }

  #fault(name: string, from: Location | undefined, problem: string): TemplateError {
    return new TemplateError(from ?? { file: path.resolve(this.#dirs[0] ?? '', name), line: 1 }, problem)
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
