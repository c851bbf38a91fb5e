import { InputError } from '../../files/errors.ts'
import type { Column, ColumnType, Input, Value, Values } from '../types.ts'
import { isoDate } from './iso-dates.ts'
import { matchName } from './names.ts'

export const EXPECTED: Record<ColumnType, string> = {
  text: 'text',
  integer: 'a whole number',
  number: 'a number, such as 12.5',
  boolean: 'true or false',
  date: 'a date, such as 2024-03-09',
  datetime: 'a date and time, such as 2024-03-09T14:30',
}

/** A form field or plain value as `type`: null when blank, undefined when it is no such thing. */
export function convert(given: unknown, type: ColumnType): Value | undefined {
  if (given === null) return null
  // A checkbox after a hidden "false" of the same name sends both.
  if (type === 'boolean' && Array.isArray(given)) return convert(given.at(-1), type)
  if (!['string', 'number', 'boolean'].includes(typeof given)) return undefined
  const text = String(given).trim()
  if (text === '') return null
  switch (type) {
    case 'text':
      return /[\0\p{Cs}]/u.test(text) ? undefined : String(given).replace(/\r\n?/g, '\n')
    case 'integer':
      return /^[-+]?\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined
    case 'number':
      return /^[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
        ? Number(text)
        : undefined
    case 'boolean':
      return /^(?:true|on|yes|1)$/i.test(text) ? true : /^(?:false|off|no|0)$/i.test(text) ? false : undefined
    case 'date':
      return text.length === 10 ? isoDate(text) : undefined
    case 'datetime':
      return isoDate(text.length === 10 ? `${text}T00:00` : text)
  }
}

/** The typed values to write, by exact column name. Throws an `InputError` that lists every bad field. */
export function readInput(columns: Column[], input: Input, purpose: 'insert' | 'update'): Values {
  const given = new Map(Object.entries(input).map(([name, value]) => [matchName(columns, name), value]))
  const values: [string, Value][] = []
  const errors: [string, string][] = []
  for (const column of columns.filter(({ readonly }) => !readonly)) {
    const field = given.get(column)
    if (field === undefined && purpose === 'update') continue
    const converted = convert(field ?? null, column.type)
    // An unticked box sends nothing, and means no.
    const isUnticked = column.type === 'boolean' && converted === null && (column.required || field !== undefined)
    const value = isUnticked ? false : converted
    if (value === undefined) errors.push([column.name, `Must be ${EXPECTED[column.type]}`])
    else if (value === null && column.required) errors.push([column.name, 'Required'])
    else if (value !== null || purpose === 'update') values.push([column.name, value])
  }
  if (errors.length > 0) throw new InputError(Object.fromEntries(errors))
  if (purpose === 'insert' && values.length === 0) throw new InputError({ '': 'Fill in at least one field' })
  return Object.fromEntries(values)
}

/** A value as one string, for showing or searching. */
export function textOf(value: Value | undefined): string {
  return value === null || value === undefined ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value)
}
