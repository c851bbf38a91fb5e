import { convert, EXPECTED } from '../columns/input.ts'
import { columnNamed, matchName } from '../columns/names.ts'
import type { Aggregate, Condition } from '../config/expressions.ts'
import type { Column, Page, PageQuery, Row, Value } from '../types.ts'

/** Rows that can be paged and summarised where they are: in memory, or in their database. */
export interface Table {
  columns: Column[]
  /** Present when the rows are in memory. */
  rows?: Row[]
  page(query: Selection): Promise<Page>
  derive(plan: Plan): Table
}

/** A `PageQuery` that has been checked against the columns. */
export interface Selection {
  sort: Column | undefined
  descending: boolean
  filter: string
  filterIn: Column[]
  offset: number
  limit: number | undefined
}

/** A computed source's options, checked against its parent's columns. */
export interface Plan {
  where: { column: Column; operator: Condition['operator']; value: Value }[]
  groups: Column[]
  aggregates: { name: string; fn: Aggregate['fn']; column: Column | undefined }[]
}

const LONGEST_FILTER = 200

export function select(columns: Column[], query: PageQuery): Selection {
  const count = (value: number | undefined) =>
    Math.min(Math.max(Math.trunc(value ?? 0) || 0, 0), Number.MAX_SAFE_INTEGER)
  const sort = query.sort ? matchName(columns, query.sort) : undefined
  return {
    sort,
    descending: Boolean(sort && query.descending),
    filter: (query.filter ?? '')
      .slice(0, LONGEST_FILTER)
      .replace(/[\0\p{Cs}]/gu, '')
      .trim(),
    filterIn: query.filterIn?.flatMap((name) => matchName(columns, name) ?? []) ?? columns,
    offset: count(query.offset),
    limit: query.limit === undefined ? undefined : count(query.limit),
  }
}

interface Recipe {
  filter?: Condition[]
  group_by?: string[]
  aggregate?: Aggregate[]
}

export function columnsNamedBy({ filter = [], group_by = [], aggregate = [] }: Recipe): Column[] {
  const names = new Set([...group_by, ...[...filter, ...aggregate].flatMap(({ field }) => field ?? [])])
  return [...names].map((name) => ({ name, type: 'text', required: false, readonly: true }))
}

export function planFor(columns: Column[], options: Recipe): Plan {
  const where = (options.filter ?? []).map(({ field, operator, value: text }) => {
    const column = columnNamed(columns, field, 'filter')
    const type = column.type === 'integer' ? 'number' : column.type
    const value = convert(text, type)
    if (value !== undefined) return { column, operator, value }
    throw new Error(`"filter" compares "${column.name}" with "${text}", which must be ${EXPECTED[type]}`)
  })
  const aggregates = (options.aggregate ?? []).map(({ name, fn, field }) => {
    const column = field ? columnNamed(columns, field, 'aggregate') : undefined
    if ((fn === 'sum' || fn === 'avg') && column?.type.startsWith('date')) {
      throw new Error(`"aggregate" takes the ${fn} of "${field}", which holds dates. Use min, max or count`)
    }
    return { name, fn, column }
  })
  const groups = (options.group_by ?? []).map((name) => columnNamed(columns, name, 'group_by'))
  const clash = groups.find((group) => aggregates.some(({ name }) => name === group.name))
  if (clash) throw new Error(`"aggregate" and "group_by" both make a column "${clash.name}". Rename the aggregate`)
  return { where, groups, aggregates }
}

export const isSummary = (plan: Plan) => plan.groups.length + plan.aggregates.length > 0

export function summaryColumns({ groups, aggregates }: Plan): Column[] {
  const results = aggregates.map(({ name, fn, column }): Pick<Column, 'name' | 'type'> => {
    if (fn === 'count' || !column) return { name, type: 'integer' }
    if (fn === 'min' || fn === 'max') return { name, type: column.type }
    return { name, type: fn === 'sum' && ['integer', 'boolean'].includes(column.type) ? 'integer' : 'number' }
  })
  return [...groups, ...results].map(({ name, type }) => ({ name, type, required: false, readonly: true }))
}

/** Drops the binary noise of adding decimals, so that 0.1 and 0.2 make 0.3. */
export const tidy = (sum: number) => (Number.isInteger(sum) ? sum : Number(sum.toPrecision(15)))
