import { convert, EXPECTED } from '../columns/input.ts'
import { suggest } from '../columns/names.ts'
import type { ColumnType } from '../types.ts'
import { columnType, fail, flag, isMap, mapOf, nested, type Reader, readKeys, scalar, text } from './options.ts'
import type { Report } from './read-source.ts'
import { type Statement, splitStatements } from './statements.ts'

export interface ActionConfig {
  source: string
  confirm: string | undefined
  statements: Statement[]
  params: { name: string; type: ColumnType | undefined; required: boolean; fallback: string | undefined }[]
}

// Others could end the transaction, or reach a file outside the folder, as ATTACH does.
const VERBS = ['INSERT', 'UPDATE', 'DELETE', 'REPLACE', 'MERGE', 'WITH', 'SELECT', 'CALL', 'TRUNCATE', 'REFRESH']

const statements: Reader<Statement[]> = (value) => {
  const all = [value].flat().flatMap((sql) => splitStatements(text(sql)))
  const other = all.find(({ verb }) => !VERBS.includes(verb))
  if (other) fail(`cannot start with ${other.verb}. ${suggest(other.verb, VERBS)}`)
  return all.length > 0 ? all : fail('holds no SQL')
}

const READERS = {
  kind: (value: unknown) => value === 'sql' || fail(`cannot be "${value}": only sql actions are supported`),
  source: text,
  statement: statements,
  params: mapOf(nested({ type: columnType, required: flag, default: scalar })),
  confirm: text,
}

/** One entry of `actions:`. The result can be used only if no error was reported. */
export function readAction(given: unknown, report: Report): ActionConfig | undefined {
  if (!isMap(given)) return void report(undefined, 'it must be a map with "source" and "statement"')
  const isSql = (given.kind ?? 'sql') === 'sql'
  const options = readKeys(isSql ? given : { kind: given.kind }, READERS, report, {
    statements: 'statement',
    sql: 'statement',
  })
  if (!isSql) return undefined
  if (!('source' in given)) report('source', '"source" is missing. Name the sqlite or pg source to run it on')
  if (!['statement', 'statements', 'sql'].some((key) => key in given)) report('statement', '"statement" is missing')
  if (!options.source || !options.statement) return undefined

  const used = [...new Set(options.statement.flatMap(({ params }) => params))]
  const declared = new Map(Object.entries(options.params ?? {}))
  for (const [name, { type = 'text', default: fallback }] of declared) {
    if (!used.includes(name))
      report('params', `"params" has "${name}", which the statement does not use. ${suggest(name, used)}`, 'warning')
    if (convert(fallback ?? null, type) === undefined)
      report('params', `the default of "${name}" must be ${EXPECTED[type]}`)
  }
  // One that is not declared is required, or a form that forgot it would quietly write NULL.
  const params = used.map((name) => {
    const { type, required = false, default: fallback } = declared.get(name) ?? { required: true }
    return { name, type, required: required && fallback === undefined, fallback }
  })
  return { source: options.source, confirm: options.confirm, statements: options.statement, params }
}
