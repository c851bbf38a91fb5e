import { Mistake } from '../document/draft.ts'
import { labelFor } from '../document/labels.ts'
import type { Chart } from '../document/parts.ts'
import { readCells } from '../sources/columns/cells.ts'
import { distinctNames } from '../sources/columns/names.ts'
import { cellRows } from '../sources/formats/document.ts'
import type { Page, Sources } from '../sources/index.ts'
import { formatterFor, isNumeric } from './cells.ts'
import { plotBars, plotLines, type Series } from './plot.ts'
import { requireColumn } from './rows.ts'

/** The theme has this many colours. */
const MOST_SERIES = 6

export async function loadChart(chart: Chart, sources: Sources): Promise<object> {
  const name = typeof chart.source === 'string' ? chart.source : chart.title
  const { columns, rows, total } = await readRows(chart, sources)
  if (rows.length === 0) return { ...chart, labels: [] }

  const x = chart.x
    ? requireColumn(name, chart.x.name, columns)
    : (columns.find((one) => !isNumeric(one)) ?? columns[0])
  const named = chart.y.map(({ name: wanted, label }) => ({ column: requireColumn(name, wanted, columns), label }))
  const numeric = columns.filter((column) => column !== x && isNumeric(column) && column.name.toLowerCase() !== 'id')
  const drawn = named.length > 0 ? named : numeric.map((column) => ({ column, label: labelFor(column.name) }))
  const wordy = drawn.find(
    ({ column }) => !isNumeric(column) && rows.some(({ values }) => values[column.name] !== null),
  )
  if (wordy)
    throw new Mistake(`The column "${wordy.column.name}" of "${name}" is not all numbers, so it cannot be drawn`)
  if (!x || drawn.length === 0) throw new Mistake(`"${name}" has no column of numbers to draw`)
  if (drawn.length > MOST_SERIES)
    throw new Mistake(`A chart draws ${MOST_SERIES} columns at most. Choose them with "y"`)

  const labels = rows.map(({ values }) => values[x.name]).map(formatterFor(x, rows))
  const series: Series[] = drawn.map(({ column, label }) => {
    const values = rows.map((row) => row.values[column.name])
    return {
      label,
      values: values.map((value) => (typeof value === 'number' && Number.isFinite(value) ? value : undefined)),
      texts: values.map(formatterFor(column, rows)),
    }
  })
  const plot = chart.type === 'bar' ? plotBars(labels, series) : plotLines(labels, series)
  return { ...chart, axis: chart.x?.label ?? labelFor(x.name), labels, series, plot, total }
}

async function readRows(chart: Chart, sources: Sources): Promise<Page> {
  const { source: from, sort, limit } = chart
  if (typeof from !== 'string') return writtenRows(from, chart)
  const source = sources.get(from)
  const columns = sort ? await source.columns() : []
  const column = sort && columns.length > 0 ? requireColumn(from, sort.replace(/^-/, ''), columns) : undefined
  return source.page({ sort: column?.name, descending: sort?.startsWith('-'), limit })
}

/** A table in the page, read by the same rules as one in a `markdown` source. */
function writtenRows(cells: string[][], { line, limit }: Chart): Page {
  const [headers = [], ...filled] = cells.filter((row, index) => index === 0 || row.some(Boolean))
  const rows = filled.map((row, index) => ({ line: line + index + 2, cells: row }))
  try {
    const page = cellRows(readCells({ origin: 'This table', names: distinctNames(headers), rows }, {}), rows)
    return { columns: page.columns, rows: page.rows.slice(0, limit), total: rows.length }
  } catch (error) {
    throw new Mistake((error as Error).message)
  }
}
