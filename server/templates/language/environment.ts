import nunjucks from 'nunjucks'
import { js } from './js-filter.ts'
import type { Environment } from './nunjucks.ts'

export function createEnvironment(
  dirs: string[],
  globals: Record<string, unknown> = {},
  configure?: (env: nunjucks.Environment) => void,
): Environment {
  // Views are loaded by the Library. This loader is for an app's filter that calls `env.render()` itself.
  const env = new nunjucks.Environment(new nunjucks.FileSystemLoader(dirs), { autoescape: true }) as Environment
  for (const [name, value] of Object.entries(globals)) env.addGlobal(name, value)
  env.addFilter('js', js)
  configure?.(env)
  // The checks count on both of these.
  env.addFilter('js', js)
  env.opts.autoescape = true
  return env
}
