import { CsvError, parse } from 'csv-parse/sync'
import { numberCell, readNumber } from '../columns/number-cells.ts'
import { unfence } from './unfence.ts'

export interface LayoutOptions {
  delimiter?: string
  /** False for none, or the header's line, counted from 1. */
  header?: boolean | number
  readonly?: boolean
}

export interface CsvRecord {
  /** Counted from 1. A record ends on a later line when a cell holds line breaks. */
  line: number
  lastLine: number
  cells: string[]
}

export interface CsvLayout {
  delimiter: string
  header: CsvRecord | undefined
  records: CsvRecord[]
}

const DELIMITERS = ['\t', ';', ',', '|']
const SAMPLE = 60
const SEP_LINE = /^"?sep=(.)"?[^\S\n]*(?=\n|$)/i

/** Finds the delimiter, the header and the rows among whatever else a spreadsheet or a person put in the file. */
export function csvLayout(source: string, origin: string, options: LayoutOptions): CsvLayout {
  const text = unfence(source).replace(SEP_LINE, '')
  const delimiter = options.delimiter ?? SEP_LINE.exec(source)?.[1] ?? detectDelimiter(text)
  const all = readRecords(text, delimiter, origin)
  if (options.header === false) return { delimiter, header: undefined, records: all }

  const start =
    typeof options.header === 'number' ? all.findIndex(({ line }) => line === options.header) : findHeader(all)
  const header = all[start]
  if (!header && all.length > 0)
    throw new Error(`${origin}, line ${options.header}: there is no header here. Correct "header"`)
  const width = header?.cells.length ?? 0
  // Files that were joined end to end repeat their header.
  const repeats = (cells: string[]) => width > 1 && header?.cells.every((name, index) => name === cells[index])
  const records = all.slice(start + 1).filter(({ cells }) => !repeats(cells) && !(width > 1 && isComment(cells)))
  const wide = records.find(({ cells }) => extent(cells) > width)
  if (wide) {
    throw new Error(
      `${origin}, line ${wide.line}: "${wide.cells.slice(width).find(Boolean)}" is beyond the last column of the header ` +
        `on line ${header?.line}. Put quotes around a value that holds ${JSON.stringify(delimiter)}, or set "delimiter" or "header"`,
    )
  }
  if (isUnits(records[0]?.cells) && !isUnits(records[1]?.cells)) records.shift()
  if (endsInTotal(records, options.readonly === false)) records.pop()
  return { delimiter, header, records }
}

/** A line under the header such as `,$,(kg)`. Having no label sets it apart from a row of data. */
const isUnits = (cells?: string[]) =>
  cells?.[0] === '' && cells.every((cell) => /^(?:|\p{Sc}|%|\(\D{1,8}\)|\[\D{1,8}\])$/u.test(cell))

/** A total read as a row would be counted twice. Edits leave it behind, so in a writable file it need not add up. */
function endsInTotal(records: CsvRecord[], writable: boolean): boolean {
  const { cells = [] } = records.at(-1) ?? {}
  if (records.length < 2 || !/^(?:(?:grand )?totals?|summe|gesamt):?$/i.test(cells.find(Boolean) ?? '')) return false
  const addsUp = (column: number, mark: '.' | ',') => {
    const numbers = records
      .map((record) => numberCell(record.cells[column] ?? ''))
      .map((cell) => (cell ? readNumber(cell, mark) : 0))
    const total = numbers.pop() ?? 0
    return Math.abs(numbers.reduce((sum, number) => sum + number, 0) - total) < 0.011
  }
  return cells.some((cell, column) => numberCell(cell) && (writable || addsUp(column, '.') || addsUp(column, ',')))
}

/** How many cells there are up to the last filled one. */
export const extent = (cells: string[]) => cells.findLastIndex(Boolean) + 1

const isComment = (cells: string[]) => cells.length === 1 && /^#(?!\d)/.test(cells[0] ?? '')

function readRecords(text: string, delimiter: string, origin: string, to?: number): CsvRecord[] {
  const records: CsvRecord[] = []
  let line = 1
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      relax_column_count: true,
      relax_quotes: true,
      trim: delimiter.trim() !== '',
      to,
      on_record: (fields: string[], { lines }) => {
        const cells = fields.map((field) => field.trim())
        if (cells.some(Boolean)) records.push({ line, lastLine: lines, cells })
        line = lines + 1
        return to ? fields : null
      },
    })
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    if (to) return records
    throw new Error(
      `${origin}, line ${line}: a quote is not closed at the end of its value. Close it, and double any quote inside`,
    )
  }
  return records
}

/** The count that most records share. A tie goes to the larger. */
function commonest(counts: number[]): { count: number; share: number } {
  const shares = counts.map((count) => ({ count, share: counts.filter((other) => other === count).length }))
  return shares.sort((a, b) => b.share - a.share || b.count - a.count)[0] ?? { count: 0, share: 0 }
}

function detectDelimiter(text: string): string {
  // What is inside quotes is no evidence, but would look like it under the wrong delimiter.
  const sample = text.slice(0, 200_000).replace(/(?<=^|[\t;,|] *)"[^"]*(?:""[^"]*)*"/gm, 'x')
  const scores = DELIMITERS.map((delimiter) => {
    const records = readRecords(sample, delimiter, '', SAMPLE)
    const first = records.findIndex(({ cells }) => cells.length > 1)
    const header = records[first]?.cells ?? []
    const { count, share } = commonest(records.slice(Math.max(first, 0)).map(({ cells }) => cells.length))
    // Under a one-word header, `12,5` is one decimal number, and not a header of two.
    const isDecimal = delimiter === ',' && first > 0 && header.length === 2 && numberCell(header.join(','))
    const splits = first === 0 || (count > 1 && share >= first && !isDecimal)
    return { delimiter, share: splits ? (count > 1 ? share : 0.5) : 0, isDecimal }
  })
  const [best] = scores.toSorted((a, b) => b.share - a.share)
  if (best?.share) return best.delimiter
  return scores.some(({ isDecimal }) => isDecimal) ? ';' : ','
}

/** The first record that is not a title, a note or a comment. */
function findHeader(all: CsvRecord[]): number {
  const sample = all.slice(0, SAMPLE)
  const width = commonest(sample.map(({ cells }) => extent(cells))).count
  const index = sample.findIndex(({ cells, lastLine }, position) => {
    const next = sample[position + 1]
    const standsApart = next !== undefined && next.line > lastLine + 1
    if (cells.length !== next?.cells.length && /^#\s/.test(cells[0] ?? '')) return false
    if (extent(cells) >= width) return width < 3 || cells.filter(Boolean).length > 1
    return extent(cells) > Math.max(1, width / 2) && !standsApart && !cells[0]?.endsWith(':')
  })
  return Math.max(index, 0)
}
