import { existsSync, readFileSync } from 'node:fs'
import path from 'node:path'
import nunjucks from 'nunjucks'
import { js } from './js-filter.ts'
import { compiler, type Environment, type Loader } from './nunjucks.ts'

export const PACKAGE_PREFIX = 'fir/'

type Globals = Record<string, unknown>

export function createEnvironment(
  dirs: string[],
  globals: Globals = {},
  configure?: (env: nunjucks.Environment) => void,
): Environment {
  const env = new nunjucks.Environment(new nunjucks.FileSystemLoader(dirs), { autoescape: true }) as Environment
  for (const [name, value] of Object.entries(globals)) env.addGlobal(name, value)
  env.addFilter('js', js)
  configure?.(env)
  // The checks count on both of these.
  env.addFilter('js', js)
  env.opts.autoescape = true
  return env
}

/** The app goes on rendering other pages with its environment, so we add to it and never replace or switch anything. */
export function adoptEnvironment(given: unknown, globals: Globals, packageDir: string): Environment {
  if (!(given instanceof nunjucks.Environment)) {
    // Each copy knows only its own safe strings, so one would escape what the other has marked as HTML.
    throw refusal(
      typeof (given as Partial<Environment> | null)?.addFilter === 'function'
        ? 'is from another copy of Nunjucks than that of express-fir. Install nunjucks@3.2.4, and run npm dedupe.'
        : 'must be what nunjucks.configure() returns, or a function that sets one up.',
    )
  }
  const env = given as Environment
  for (const [name, value] of Object.entries(globals)) {
    if ((env.globals[name] ?? value) !== value) throw refusal(`has a global "${name}" of its own. Rename that.`)
  }
  requireSettings(env)
  Object.assign(env.globals, globals)
  env.addFilter('js', js)
  if (!env.loaders.some((loader) => loader instanceof PackageLoader)) env.loaders.push(new PackageLoader(packageDir))
  return env
}

/** What the checks of a view count on. The app can change either at any time, so each view asks again. */
export function requireSettings(env: Environment): void {
  if (!env.opts.autoescape) throw refusal('has autoescape off. Turn it on, and mark HTML with "| safe".')
  if ((env.filters.js ?? js) !== js) throw refusal('has a filter "js" of its own. Rename that.')
}

const refusal = (problem: string): TypeError => new TypeError(`createFir: the "nunjucks" environment ${problem}`)

/** Gives `fir/NAME` to pages that Nunjucks renders itself. They come compiled, since the app may have other delimiters. */
export class PackageLoader implements Loader {
  cache = {}
  readonly #dir: string

  constructor(dir: string) {
    this.#dir = dir
  }

  getSource(name: string): ReturnType<Loader['getSource']> {
    if (!name.startsWith(PACKAGE_PREFIX)) return null
    const own = name.slice(PACKAGE_PREFIX.length)
    const file = path.join(this.#dir, own)
    if (!/^[\w-]+\.njk$/.test(own) || !existsSync(file)) return null
    const code = compiler.compile(readFileSync(file, 'utf8'), [], [], file, {})
    return { src: { type: 'code', obj: new Function(code)() }, path: file }
  }
}
