import { isScalar, isMap as isYamlMap, LineCounter, parseDocument } from 'yaml'
import { duration, isMap } from '../sources/config/options.ts'
import { suggest } from '../sources/index.ts'
import type { Finding } from './parts.ts'

/** A page's front matter, or `fir.yaml`. */
export interface Settings {
  /** As parsed, for the sources and actions. */
  values: Record<string, unknown>
  title: string | undefined
  description: string | undefined
  lang: string | undefined
  wide: boolean
  /** Task lists cannot be changed. */
  readonly: boolean | undefined
  /** Milliseconds. */
  refresh: number | undefined
  nav: { title: string | undefined; order: number; hidden: boolean }
  findings: Finding[]
  lineOf(path: string[]): number
}

const KEYS = ['title', 'description', 'lang', 'layout', 'readonly', 'refresh', 'nav', 'sources', 'actions']
const FASTEST_REFRESH = 1000

const textOf = (value: unknown) => (['string', 'number'].includes(typeof value) && String(value).trim()) || undefined

/** YAML copied from a web page has no-break spaces in its indentation and after its keys. */
const withPlainSpaces = (yaml: string): string =>
  yaml.replace(/^[ \u00a0]*(?:[\w-]+:?[ \u00a0]+)?/gm, (start) => start.replaceAll('\u00a0', ' '))

/** Never throws: what cannot be read is among the findings. */
export function readSettings(yaml: string): Settings {
  const lineCounter = new LineCounter()
  // A pretty error quotes its line, which may hold a password, and a page shows these.
  const document = parseDocument(withPlainSpaces(yaml), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'error',
  })
  const findings: Finding[] = []
  const lineOf = (path: string[]): number => {
    const parent = document.getIn(path.slice(0, -1), true)
    const key = isYamlMap(parent) && parent.items.find(({ key }) => String(key) === path.at(-1))?.key
    if (isScalar(key) && key.range) return lineCounter.linePos(key.range[0]).line
    return path.length > 1 ? lineOf(path.slice(0, -1)) : 1
  }
  const refuse = (line: number, message: string) => void findings.push({ level: 'error', line, message })

  let values: Settings['values'] = {}
  const [fault] = document.errors
  try {
    if (fault) throw fault
    const parsed: unknown = document.toJS() ?? {}
    if (isMap(parsed)) values = parsed
    else refuse(1, 'The settings must be a map of names to values, such as "title: Expenses"')
  } catch (error) {
    const advice = /\$\{\w+/.test(yaml) ? ' Inside { }, put quotes around a value that holds a variable.' : ''
    refuse(fault ? lineCounter.linePos(fault.pos[0]).line : 1, `Not valid YAML: ${(error as Error).message}.${advice}`)
  }
  const unreadable = findings.length > 0

  // Other tools keep their own keys in front matter, so only what looks like a slip is reported.
  for (const key of Object.keys(values).filter((name) => !KEYS.includes(name))) {
    const hint = suggest(key, KEYS)
    if (/^Did you mean/.test(hint) && hint.includes(`"${key[0]?.toLowerCase()}`))
      findings.push({ level: 'warning', line: lineOf([key]), message: `"${key}" is not a setting. ${hint}` })
  }

  let refresh: number | undefined
  try {
    if (values.refresh !== undefined) refresh = Math.max(FASTEST_REFRESH, duration(values.refresh))
  } catch (error) {
    refuse(lineOf(['refresh']), `"refresh" ${(error as Error).message}`)
  }
  const { readonly } = values
  if (readonly !== undefined && typeof readonly !== 'boolean')
    refuse(lineOf(['readonly']), '"readonly" must be true or false')

  const nav = isMap(values.nav) ? values.nav : { hidden: values.nav === false }
  return {
    values,
    title: textOf(values.title),
    description: textOf(values.description),
    lang: textOf(values.lang),
    wide: values.layout === 'wide',
    // Settings that cannot be read may have said so.
    readonly: unreadable || (readonly === undefined ? undefined : readonly !== false),
    refresh,
    nav: {
      title: textOf(nav.title),
      order: typeof nav.order === 'number' ? nav.order : Number.MAX_SAFE_INTEGER,
      hidden: nav.hidden === true,
    },
    findings,
    lineOf,
  }
}
