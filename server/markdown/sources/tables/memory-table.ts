import { convert, textOf } from '../columns/input.ts'
import { instantOf } from '../columns/iso-dates.ts'
import { keyedRows } from '../formats/document.ts'
import type { Column, Row, Value } from '../types.ts'
import { isSummary, type Plan, summaryColumns, type Table, tidy } from './table.ts'

// "Item 2" comes before "Item 10", and case counts for nothing.
const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'accent' })

export function memoryTable({ columns, rows }: { columns: Column[]; rows: Row[] }): Table {
  return {
    columns,
    rows,
    async page({ sort, descending, filter, filterIn, offset, limit }) {
      const wanted = filter.toLowerCase()
      const holds = ({ values }: Row) =>
        filterIn.some(({ name }) => textOf(values[name]).toLowerCase().includes(wanted))
      const found = wanted ? rows.filter(holds) : rows
      const sorted = sort ? found.toSorted(byColumn(sort, descending)) : found
      return {
        columns,
        rows: sorted.slice(offset, limit === undefined ? undefined : offset + limit),
        total: found.length,
      }
    },
    derive(plan) {
      const kept = rows.filter(({ values }) =>
        plan.where.every((test) => passes(values[test.column.name] ?? null, test)),
      )
      return memoryTable(isSummary(plan) ? summarise(kept, plan) : { columns, rows: kept })
    },
  }
}

function compare(a: Value, b: Value, { type }: Column): number {
  if (typeof a !== 'string' && typeof a !== 'object' && typeof a === typeof b) return Number(a) - Number(b)
  return type.startsWith('date') ? instantOf(textOf(a)) - instantOf(textOf(b)) : collator.compare(textOf(a), textOf(b))
}

/** Blanks come last in both directions. */
const byColumn = (column: Column, descending: boolean) => (first: Row, second: Row) => {
  const a = first.values[column.name] ?? null
  const b = second.values[column.name] ?? null
  if (a === null || b === null) return Number(a === null) - Number(b === null)
  return compare(a, b, column) * (descending ? -1 : 1)
}

function passes(cell: Value, { column, operator, value }: Plan['where'][number]): boolean {
  const actual = column.type === 'boolean' ? (cell ?? false) : cell === '' ? null : cell
  if (actual === null || value === null)
    return operator === '=' ? actual === value : operator === '!=' && actual !== value
  const order = compare(actual, value, column)
  // To the collator, the codes 007 and 7 are the same.
  const isSame = column.type === 'text' ? textOf(actual).toLowerCase() === textOf(value).toLowerCase() : order === 0
  return { '=': isSame, '!=': !isSame, '<': order < 0, '<=': order <= 0, '>': order > 0, '>=': order >= 0 }[operator]
}

function summarise(rows: Row[], plan: Plan): { columns: Column[]; rows: Row[] } {
  const groups = new Map<string, Row[]>(plan.groups.length > 0 ? [] : [['[]', []]])
  for (const row of rows) {
    const key = JSON.stringify(plan.groups.map(({ name }) => row.values[name]))
    const members = groups.get(key) ?? []
    members.push(row)
    groups.set(key, members)
  }
  const summary = keyedRows(
    [...groups.values()].map((members) =>
      Object.fromEntries([
        ...plan.groups.map(({ name }) => [name, members[0]?.values[name] ?? null]),
        ...plan.aggregates.map((wanted) => [wanted.name, aggregate(members, wanted)]),
      ]),
    ),
  )
  for (const group of plan.groups.toReversed()) summary.sort(byColumn(group, false))
  return { columns: summaryColumns(plan), rows: summary }
}

function aggregate(rows: Row[], { fn, column }: Plan['aggregates'][number]): Value {
  if (!column) return rows.length
  const values = rows.map((row) => row.values[column.name] ?? null).filter((value) => value !== null && value !== '')
  if (fn === 'count') return values.length
  if (values.length === 0) return fn === 'sum' ? 0 : null
  if (fn === 'min' || fn === 'max') {
    return values.reduce((best, value) => (compare(value, best, column) < 0 === (fn === 'min') ? value : best))
  }
  // Kahan's sum: over many rows, plain addition drifts further than rounding can hide.
  let sum = 0
  let lost = 0
  for (const value of values) {
    const number = typeof value === 'boolean' ? Number(value) : convert(value, 'number')
    if (typeof number !== 'number') {
      throw new Error(
        `cannot take the ${fn} of "${column.name}": "${textOf(value)}" is not a number. Set its type under "types" to find the cause`,
      )
    }
    const next = sum + (number - lost)
    lost = next - sum - (number - lost)
    sum = next
  }
  return tidy(fn === 'sum' ? sum : sum / values.length)
}
