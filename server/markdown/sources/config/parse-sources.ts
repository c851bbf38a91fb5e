import { basename, dirname } from 'node:path'
import { suggest } from '../columns/names.ts'
import { isMap } from './options.ts'
import { type ActionConfig, readAction } from './read-action.ts'
import { type Report, readSource } from './read-source.ts'
import type { SourceConfig } from './source-types.ts'

export interface Problem {
  level: 'error' | 'warning'
  /** The keys that lead to it, such as `['sources', 'expenses', 'tabel']`, for finding its line. */
  path: string[]
  /** Names the source or action, the key and the fix. */
  message: string
}

/** What could not be read is kept as its problem, so that it fails in its own place on a page. */
export type Checked<T> = { config: T; problem?: undefined } | { config?: undefined; problem: string }

export interface SourcesConfig {
  /** Within the served folder: where the sources' paths start from. */
  folder: string
  sources: Map<string, Checked<SourceConfig>>
  actions: Map<string, Checked<ActionConfig>>
  problems: Problem[]
}

export interface ParseOptions {
  /** The file that the settings come from, relative to the served folder. */
  file?: string
  /** From `fir.yaml`. Computed sources and actions may name these too. */
  shared?: SourcesConfig
}

/** Checks the `sources` and `actions` of parsed front matter or `fir.yaml`. It opens nothing and never throws. */
export function parseSources(settings: unknown, { file, shared }: ParseOptions = {}): SourcesConfig {
  const problems: Problem[] = []
  const page = file && !/\.ya?ml$/i.test(file) ? basename(file) : undefined

  function readAll<T>(section: 'sources' | 'actions', read: (given: unknown, report: Report) => T | undefined) {
    const entries = (isMap(settings) && settings[section]) || {}
    if (!isMap(entries)) {
      problems.push({ level: 'error', path: [section], message: `"${section}" must be a map of names to options` })
    }
    const checked = Object.entries(isMap(entries) ? entries : {}).map(([name, given]): [string, Checked<T>] => {
      const errors: string[] = []
      const report: Report = (key, problem, level) => {
        if (!level) errors.push(problem)
        const message = `${section === 'sources' ? 'Source' : 'Action'} "${name}": ${problem}`
        problems.push({ level: level ?? 'error', path: key ? [section, name, key] : [section, name], message })
      }
      const config = read(given, report)
      return [name, config && errors.length === 0 ? { config } : { problem: errors.join('. ').replaceAll('?.', '?') }]
    })
    return new Map(checked)
  }

  const sources = readAll('sources', (given, report) => readSource(given, report, page))
  const known = new Map([...(shared?.sources ?? []), ...sources])
  const unknown = (key: string, name: string) =>
    `"${key}" names "${name}", which is no source. ${suggest(name, [...known.keys()])}`

  const broken = [...sources].flatMap(([name, { config }]) => {
    if (config?.type !== 'computed') return []
    if (!known.has(config.from)) return { name, problem: unknown('from', config.from) }
    const circle = circleFrom(name, sources)
    return circle
      ? { name, problem: `"from" leads in a circle: ${circle.join(' → ')}. Start it from a source with data` }
      : []
  })
  for (const { name, problem } of broken) {
    sources.set(name, { problem })
    problems.push({ level: 'error', path: ['sources', name, 'from'], message: `Source "${name}": ${problem}` })
  }

  const actions = readAll('actions', (given, report) => {
    const action = readAction(given, report)
    if (!action) return undefined
    const target = known.get(action.source)?.config
    if (!known.has(action.source)) report('source', unknown('source', action.source))
    else if (target && target.type !== 'sqlite' && target.type !== 'pg') {
      report('source', `"source" must be a sqlite or pg source, and "${action.source}" is ${target.type}`)
    } else if (target && target.readonly !== false) {
      report('source', `"${action.source}" is read-only. Add "readonly: false" to that source`)
    }
    return action
  })
  return { folder: dirname(file ?? '.'), sources, actions, problems }
}

function circleFrom(start: string, sources: SourcesConfig['sources']): string[] | undefined {
  const trail = [start]
  for (
    let config = sources.get(start)?.config;
    config?.type === 'computed';
    config = sources.get(config.from)?.config
  ) {
    if (trail.includes(config.from)) return config.from === start ? [...trail, start] : undefined
    trail.push(config.from)
  }
  return undefined
}
