import { ConflictError } from '../../files/errors.ts'
import { contentKeys } from '../../files/keys.ts'
import type { Splice } from '../../files/text.ts'
import type { CellColumn } from '../columns/cells.ts'
import type { Column, Row, Values } from '../types.ts'

/** A text read as rows, which also knows the smallest change to that text for each write. */
export interface Document {
  columns: Column[]
  rows: Row[]
  /** Where the row is now, for formats in which an older key can still find it. */
  find?(key: string): number
  insert(values: Values): Splice[]
  update(index: number, values: Values): Splice[]
  remove(index: number): Splice[]
}

export function indexOfRow(document: Document, key: string): number {
  const index = document.find?.(key) ?? document.rows.findIndex((row) => row.key === key)
  if (index < 0) throw staleRow()
  return index
}

export const staleRow = () =>
  new ConflictError('That row was changed or removed meanwhile. Check the list and try again')

export function keyedRows(records: Values[]): Row[] {
  const keys = contentKeys(records.map((values) => JSON.stringify(values)))
  return records.map((values, index) => ({ key: keys[index] ?? '', values }))
}

/** Keyed by the cells as typed, since their values can change with the type that other rows give a column. */
export function cellRows(columns: CellColumn[], rows: { cells: string[] }[]): Pick<Document, 'columns' | 'rows'> {
  return {
    columns: columns.map(({ name, type }) => ({ name, type, required: false, readonly: false })),
    rows: contentKeys(rows.map(({ cells }) => JSON.stringify(cells))).map((key, index) => ({
      key,
      values: Object.fromEntries(columns.map(({ name, values }) => [name, values[index] ?? null])),
    })),
  }
}

export function at<T>(items: readonly T[], index: number): T {
  const item = items[index]
  if (item === undefined) throw staleRow()
  return item
}
