import { suggest } from '../columns/names.ts'
import { isMap, readKeys } from './options.ts'
import { SOURCE_TYPES, type SourceConfig, type SourceType } from './source-types.ts'

export type Report = (key: string | undefined, problem: string, level?: 'warning') => void

/** Tinkerdown's options that change nothing about the rows, so that doing without them is safe. */
const PASSED_OVER = ['retry', 'limits']

/** One entry of `sources:`. The result can be used only if no error was reported. */
export function readSource(given: unknown, report: Report, page: string | undefined): SourceConfig | undefined {
  const types = Object.keys(SOURCE_TYPES)
  if (!isMap(given)) return void report(undefined, 'it must be a map of options, such as { type: csv, file: data.csv }')
  const { type: written, ...rest } = given
  const type = String(written)
    .toLowerCase()
    .replace(/^postgres(?:ql)?$/, 'pg') as SourceType
  if (!written) return void report('type', `"type" is missing. Use one of: ${types.join(', ')}`)
  if (!types.includes(type)) return void report('type', `"type" cannot be "${written}". ${suggest(type, types)}`)

  const { options: readers, needs, aliases } = SOURCE_TYPES[type]
  let options = rest
  // Tinkerdown keeps `dsn`, `delimiter` and `header` a level down.
  if (type !== 'wasm' && isMap(rest.options)) {
    const { options: inner, ...outer } = rest
    options = { ...inner, ...outer }
  }
  for (const key of PASSED_OVER.filter((name) => name in options)) {
    report(key, `"${key}" has no effect here, and can be removed`, 'warning')
    delete options[key]
  }
  const isGiven = (key: string) =>
    key in options || Object.entries(aliases).some(([alias, meaning]) => meaning === key && alias in options)
  if (type === 'markdown' && page && !isGiven('file') && isGiven('anchor')) options.file = page

  const config = { type, ...readKeys(options, readers, report, aliases) } as SourceConfig
  for (const key of needs) if (!isGiven(key)) report(key, `"${key}" is missing, which a ${type} source needs`)
  if (type === 'sqlite' && isGiven('table') === isGiven('query')) report('table', 'it needs either "table" or "query"')
  if (config.type === 'rest' && config.body && config.method !== 'POST') report('body', '"body" needs "method: POST"')
  return config
}
