import { type Column, type ColumnType, textOf, type Value } from '../sources/index.ts'

export interface Field {
  id: string
  name: string
  label: string
  type: string
  value: string
  required: boolean
}

const INPUTS: Record<ColumnType, [type: string, fits: RegExp]> = {
  text: ['text', /^/],
  integer: ['integer', /^-?\d+$/],
  number: ['number', /^-?\d+(\.\d+)?(e[-+]?\d+)?$/],
  boolean: ['checkbox', /^(true|false)$/],
  date: ['date', /^\d{4}-\d\d-\d\d$/],
  datetime: ['datetime-local', /^\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?$/],
}

/** A column's name as a field's: dots and brackets would nest, and a colon marks the value that an edit began from. */
export const fieldName = (column: string): string =>
  column.replace(/^_|[%.[\]:"\r\n]/g, (char) => `%${char.charCodeAt(0).toString(16).padStart(2, '0')}`)

export function fieldFor(
  id: string,
  { name, type, required }: Pick<Column, 'name' | 'type' | 'required'>,
  label: string,
  stored?: Value,
): Field {
  const [input, fits] = INPUTS[type]
  const value = textOf(stored)
  // A browser empties an input whose value is not of its type, and saving would then wipe that value.
  const chosen = /[\r\n]/.test(value) ? 'textarea' : value === '' || fits.test(value) ? input : 'text'
  return {
    id,
    name: fieldName(name),
    label,
    type: chosen,
    value: chosen === 'checkbox' ? String(stored === true) : value,
    required: required && type !== 'boolean',
  }
}
