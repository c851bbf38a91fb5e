import { lineStarts } from '../../files/text.ts'
import { type CellColumn, type CellOptions, readCells } from '../columns/cells.ts'
import { distinctNames } from '../columns/names.ts'
import type { Value } from '../types.ts'
import { type CsvRecord, csvLayout, extent, type LayoutOptions } from './csv-layout.ts'
import { at, cellRows, type Document } from './document.ts'

export type CsvOptions = CellOptions & LayoutOptions

export function csvDocument(text: string, origin: string, options: CsvOptions): Document {
  const { delimiter, header, records } = csvLayout(text, origin, options)
  const width = records.reduce((widest, { cells }) => Math.max(widest, extent(cells)), extent(header?.cells ?? []))
  const names = distinctNames(Array.from({ length: width }, (_, index) => header?.cells[index] ?? ''))
  const rows = records.map(({ line, cells }) => ({ line, cells: names.map((_, index) => unguard(cells[index] ?? '')) }))
  const columns = readCells({ origin, names, rows, semicolons: delimiter === ';' }, options)

  const starts = lineStarts(text)
  const spanOf = ({ line, lastLine }: CsvRecord) => ({ start: at(starts, line - 1), end: at(starts, lastLine) - 1 })
  const field = (column: CellColumn, value: Value) => {
    const cell = column.type === 'text' ? guard(column.write(value).trim()) : column.write(value)
    // Other delimiters are quoted too, so that no value can sway which one is detected.
    const isPlain = !cell.includes(delimiter) && !(column.type === 'text' && /["\n\t;,|]/.test(cell))
    return isPlain ? cell : `"${cell.replaceAll('"', '""')}"`
  }

  return {
    ...cellRows(columns, rows),
    insert(values) {
      const last = records.at(-1) ?? header
      const end = last ? spanOf(last).end : 0
      const line = columns.map((column) => field(column, values[column.name] ?? null)).join(delimiter)
      return [{ start: end, end, text: `\n${line}` }]
    },
    update(index, values) {
      const span = spanOf(at(records, index))
      const fields = rawFields(text.slice(span.start, span.end), delimiter)
      for (const [position, column] of columns.entries()) {
        if (Object.hasOwn(values, column.name)) fields[position] = field(column, values[column.name] ?? null)
      }
      return [{ ...span, text: fields.join(delimiter) }]
    },
    remove(index) {
      const { start, end } = spanOf(at(records, index))
      return [end < text.length ? { start, end: end + 1, text: '' } : { start: Math.max(start - 1, 0), end, text: '' }]
    },
  }
}

/** A record's fields with their quotes and spaces, so that those an edit leaves alone stay as they were. */
function rawFields(record: string, delimiter: string): string[] {
  const fields: string[] = []
  for (const part of record.split(delimiter)) {
    const isOpen = /^\s*"[^"]*(?:""[^"]*)*$/.test(fields.at(-1) ?? '')
    fields.push(isOpen ? fields.pop() + delimiter + part : part)
  }
  return fields
}

// A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
const guard = (cell: string) => (/^'*[-=+@]/.test(cell) ? `'${cell}` : cell)
// `="007"` is how exports keep a spreadsheet from dropping the zeros.
const unguard = (cell: string) => (/^'+[-=+@]/.test(cell) ? cell.slice(1) : cell.replace(/^="([^"]*)"$/, '$1'))
