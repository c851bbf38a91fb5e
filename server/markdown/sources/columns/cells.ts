import type { ColumnType, Value } from '../types.ts'
import { type DateOrder, dateCell, fromSerial, writeDate } from './date-cells.ts'
import { guessType, isDateName, isFreeText, numericType } from './guess.ts'
import { convert, EXPECTED, textOf } from './input.ts'
import { dateType } from './iso-dates.ts'
import { columnNamed } from './names.ts'
import { type DecimalMark, isAmbiguous, numberCell, readNumber, writeNumber } from './number-cells.ts'

/** What an author can say about a file whose cells could be read two ways. */
export interface CellOptions {
  decimal?: DecimalMark
  date_order?: DateOrder
  types?: Record<string, ColumnType>
  readonly?: boolean
}

/** A table in which everything is still text. */
export interface Grid {
  /** The file, for messages. */
  origin: string
  names: string[]
  /** Trimmed cells, and the line they start on, counted from 1. */
  rows: { line: number; cells: string[] }[]
  /** Semicolons are the delimiter of those who write decimal commas, so `1.234` is then in doubt too. */
  semicolons?: boolean
}

export interface CellColumn {
  name: string
  type: ColumnType
  values: Value[]
  /** A value in the style that the column already has. */
  write(value: Value): string
}

type Reading = Omit<CellColumn, 'name'>
type Doubt = (index: number, problem: string) => Error

const NOTHING = /^(?:|-+|[–—]|#?n\/a|na|nan|null|none|\\N)$/i
const BOOLEANS = [
  ['true', 'false'],
  ['yes', 'no'],
  ['wahr', 'falsch'],
  ['vrai', 'faux'],
  ['verdadero', 'falso'],
]

/** Gives each column the type that all of its cells fit, and refuses to guess where they fit in two ways. */
export function readCells(grid: Grid, options: CellOptions): CellColumn[] {
  const columns = grid.names.map((name, index) => {
    const texts = grid.rows.map(({ cells }) => cells[index] ?? '')
    const declared = options.readonly === false && isFreeText(name) ? 'text' : undefined
    return { name, texts, declared: declared as ColumnType | undefined }
  })
  for (const [name, type] of Object.entries(options.types ?? {})) columnNamed(columns, name, 'types').declared = type
  for (const column of columns) {
    if (column.declared?.startsWith('date') ?? isDateName(column.name)) column.texts = column.texts.map(fromSerial)
  }

  const parsed = columns.map(({ texts, declared }) => ({
    numbers: !declared || declared === 'integer' || declared === 'number' ? parseAll(texts, numberCell) : undefined,
    dates: !declared || declared.startsWith('date') ? parseAll(texts, dateCell) : undefined,
  }))
  // A column that settles nothing by itself follows the rest of the file.
  const mark = options.decimal ?? only(parsed.flatMap(({ numbers }) => marksOf(numbers)))
  const order = options.date_order ?? only(parsed.flatMap(({ dates }) => ordersOf(dates)))

  return columns.map(({ name, texts, declared }, position) => {
    const doubt: Doubt = (index, problem) =>
      new Error(`${grid.origin}, line ${grid.rows[index]?.line}: "${texts[index]}" under "${name}" ${problem}`)
    const { numbers, dates } = parsed[position] ?? {}
    const isEmpty = texts.every((text) => text === '')
    const wanted = declared ?? (isEmpty ? guessType(name) : undefined)
    const hasValues = wanted !== undefined || texts.some((text) => !NOTHING.test(text))
    const may = (...types: ColumnType[]) => hasValues && (!wanted || types.includes(wanted))

    let reading: Reading | undefined
    if (numbers && may('integer', 'number')) {
      reading = asNumbers(numbers, options.decimal ?? only(marksOf(numbers)) ?? mark, grid, doubt)
      if (reading) reading.type = numericType(name, reading.type === 'integer', options.readonly === false)
    } else if (dates && may('date', 'datetime')) {
      reading = asDates(dates, texts, options.date_order ?? only(ordersOf(dates)) ?? order, doubt)
    } else if (may('boolean')) reading = asBooleans(texts, declared === 'boolean')

    if (!reading && declared && declared !== 'text') {
      const parse =
        declared === 'boolean'
          ? (text: string) => convert(text, declared)
          : declared.startsWith('date')
            ? dateCell
            : numberCell
      const index = texts.findIndex((text) => !NOTHING.test(text) && parse(text) === undefined)
      throw doubt(Math.max(index, 0), `must be ${EXPECTED[declared]}. Correct it, or change "types"`)
    }
    reading ??= { type: 'text', values: texts.map((text) => text || null), write: textOf }
    const { type, values, write } = reading
    return { name, type: wanted ?? type, values, write: (value) => (value === null ? '' : write(value)) }
  })
}

type Cells<Parse extends (text: string) => unknown> = (NonNullable<ReturnType<Parse>> | null)[]

function parseAll<T>(texts: string[], parse: (text: string) => T | undefined): (T | null)[] | undefined {
  const cells: (T | null)[] = []
  for (const text of texts) {
    const cell = NOTHING.test(text) ? null : parse(text)
    if (cell === undefined) return undefined
    cells.push(cell)
  }
  return cells
}

const only = <T>(found: T[]): T | undefined => (new Set(found).size === 1 ? found[0] : undefined)

const marksOf = (cells: Cells<typeof numberCell> = []) => [
  ...new Set(cells.flatMap((cell) => (cell?.marks.length === 1 ? cell.marks : []))),
]

const ordersOf = (cells: Cells<typeof dateCell> = []) =>
  (['dmy', 'mdy'] as const).filter((order) => cells.some((cell) => cell && !cell[order === 'dmy' ? 'mdy' : 'dmy']))

function asNumbers(
  cells: Cells<typeof numberCell>,
  mark: DecimalMark | undefined,
  { semicolons }: Grid,
  doubt: Doubt,
): Reading | undefined {
  const currencies = new Set(cells.map((cell) => (cell ? (cell.prefix + cell.suffix).trim() : '')).filter(Boolean))
  if (currencies.size > 1) return undefined
  const fix = 'Set "decimal" to "." or ",", or make the column text under "types"'
  const values = cells.map((cell, index) => {
    if (!cell) return null
    if (!mark && isAmbiguous(cell) && (semicolons || cell.digits.includes(','))) {
      throw doubt(index, `could be ${readNumber(cell, '.')} or ${readNumber(cell, ',')}. ${fix}`)
    }
    if (!cell.marks.includes(mark ?? '.')) throw doubt(index, `has another decimal mark than the rest. ${fix}`)
    return readNumber(cell, mark ?? '.')
  })
  const written = mark ?? (semicolons ? ',' : '.')
  const like = cells.findLast((cell) => cell) ?? undefined
  return {
    type: cells.some((cell) => cell?.exponent || cell?.digits.includes(mark ?? '.')) ? 'number' : 'integer',
    values,
    write: (value) => writeNumber(Number(value), written, like),
  }
}

function asDates(cells: Cells<typeof dateCell>, texts: string[], order: DateOrder | undefined, doubt: Doubt): Reading {
  const values = cells.map((cell, index) => {
    if (!cell) return null
    if (!order && cell.dmy && cell.mdy && cell.dmy !== cell.mdy) {
      throw doubt(index, `could be ${cell.dmy} or ${cell.mdy}. Set "date_order" to dmy or mdy`)
    }
    const date = order ? cell[order] : (cell.dmy ?? cell.mdy)
    if (!date) throw doubt(index, `is no date in the order ${order}. Correct it, or change "date_order"`)
    return date
  })
  const like = order && texts[cells.findLastIndex((cell) => cell)]
  return {
    type: dateType(values.filter((value) => value !== null)),
    values,
    write: (value) => writeDate(String(value), order ?? 'dmy', like ?? texts.findLast((text) => /^\d{4}-/.test(text))),
  }
}

function asBooleans(texts: string[], declared: boolean): Reading | undefined {
  const pairs = declared ? [...BOOLEANS, ['1', '0'], ['y', 'n'], ['on', 'off'], ['x', '']] : BOOLEANS
  const pairOf = (text: string) => pairs.find((pair) => pair.includes(text.toLowerCase()))
  const values = parseAll(texts, (text) => pairOf(text) && pairOf(text)?.[0] === text.toLowerCase())
  if (!values) return undefined
  const like = texts.findLast((text) => !NOTHING.test(text)) ?? 'true'
  const inCase = (word: string) =>
    like === like.toUpperCase()
      ? word.toUpperCase()
      : /^[A-Z]/.test(like)
        ? word.replace(/^./, (first) => first.toUpperCase())
        : word
  return { type: 'boolean', values, write: (value) => inCase(pairOf(like)?.[value ? 0 : 1] ?? '') }
}
