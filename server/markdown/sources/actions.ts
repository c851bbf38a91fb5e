import { InputError } from '../files/errors.ts'
import { convert, EXPECTED } from './columns/input.ts'
import { matchName } from './columns/names.ts'
import type { Checked } from './config/parse-sources.ts'
import type { ActionConfig } from './config/read-action.ts'
import { SourceError } from './errors.ts'
import type { LiveSource } from './live-source.ts'
import { fillStatement } from './sql/sql.ts'
import type { Action, Input, Value } from './types.ts'

export function createAction(
  name: string,
  { config, problem }: Checked<ActionConfig>,
  sourceNamed: (name: string) => LiveSource,
): Action {
  return {
    name,
    source: config?.source ?? '',
    confirm: config?.confirm,
    params: config?.params.map(({ name, type, required }) => ({ name, type, required })) ?? [],
    async run(input) {
      if (!config) throw new SourceError(name, problem, 'Action')
      const values = readParams(config.params, input)
      return sourceNamed(config.source).execute(config.statements.map((statement) => fillStatement(statement, values)))
    },
  }
}

function readParams(params: ActionConfig['params'], input: Input): Map<string, Value> {
  const fields = Object.entries(input).map(([name, value]) => ({ name, value }))
  const values = new Map<string, Value>()
  const errors: [string, string][] = []
  for (const { name, type, required, fallback } of params) {
    const given = matchName(fields, name)?.value
    // With no declared type, a row's own number or flag stays what it is.
    const wanted = type ?? (typeof given === 'number' ? 'number' : typeof given === 'boolean' ? 'boolean' : 'text')
    let value = convert(given ?? null, wanted)
    if (value === null) value = convert(fallback ?? (wanted === 'boolean' ? false : null), wanted)
    if (value === undefined) errors.push([name, `Must be ${EXPECTED[wanted]}`])
    else if (value === null && required) errors.push([name, 'Required'])
    // Both databases take a space, and SQLite needs one to compare with its own timestamps.
    else values.set(name, wanted === 'datetime' && typeof value === 'string' ? value.replace('T', ' ') : value)
  }
  if (errors.length > 0) throw new InputError(Object.fromEntries(errors))
  return values
}
