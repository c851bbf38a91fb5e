import { quoteName } from '../config/statements.ts'
import { keyedRows } from '../formats/document.ts'
import { isSummary, type Plan, type Selection, summaryColumns, type Table, tidy } from '../tables/table.ts'
import type { Column, Value } from '../types.ts'
import { bind, joinSql, type Sql } from './sql.ts'

/** What differs between the databases. Each `name` is quoted already. */
export interface Dialect {
  /** Runs the queries where nothing can be written, and gives each one's rows as arrays. */
  read(...queries: Sql[]): Promise<unknown[][][]>
  /** A column in the select list, in the form that `value` takes. */
  output(name: string): string
  value(raw: unknown, column: Column): Value
  /** A column in a form that can be ordered and compared. Text compares in any case. */
  comparable(name: Sql, column: Column): Sql
  /** A column in a form that can be grouped, and that has a least and a greatest. */
  plain(name: string, column: Column): string
  numeric(name: string, column: Column): string
  contains(name: string, text: string): Sql
}

export interface Relation {
  from: Sql
  columns: Column[]
  /** The expression for a row's key, and the columns that make it. A query has neither. */
  key?: { sql: string; order: string[] }
  /** How a summary is ordered, and that its sums need tidying. */
  groups?: Column[]
}

/** Paging, sorting, filtering and summing all happen in the database. */
export function sqlTable(db: Dialect, relation: Relation, conditions: Sql[] = []): Table {
  const { from, columns, key, groups } = relation
  const where = (more: Sql[]): Sql => {
    const all = [...conditions, ...more]
    return all.length > 0 ? [' WHERE (', joinSql(all, ') AND ('), ')'] : ''
  }
  const ordered = (column: Column, descending = false): Sql => [
    db.comparable(`q.${quoteName(column.name)}`, column),
    descending ? ' DESC NULLS LAST' : ' NULLS LAST',
  ]
  const orderBy = ({ sort, descending }: Selection): Sql => {
    // Ties must fall the same way on every page. A query that is not sorted keeps its own order.
    const ties =
      key?.order.map((name) => `q.${name}`) ?? (groups ?? (sort ? columns : [])).map((column) => ordered(column))
    const terms = sort ? [ordered(sort, descending), ...ties] : ties
    return terms.length > 0 ? [' ORDER BY ', joinSql(terms, ', ')] : ''
  }
  const read = (raw: unknown, column: Column) => {
    const value = db.value(raw, column)
    return groups && typeof value === 'number' ? tidy(value) : value
  }

  return {
    columns,
    async page(query) {
      const { filter, filterIn, offset, limit } = query
      const matches = filterIn.map(({ name }) => db.contains(quoteName(name), filter))
      const source = [' FROM ', from, ' AS q', where(filter ? [joinSql(['1 = 0', ...matches], ' OR ')] : [])]
      const outputs = [...columns.map(({ name }) => db.output(quoteName(name))), ...(key ? [key.sql] : [])]
      const range = [' LIMIT ', bind(limit ?? Number.MAX_SAFE_INTEGER), ' OFFSET ', bind(offset)]
      const isWhole = limit === undefined && offset === 0
      const [found = [], counted] = await db.read(
        ['SELECT ', outputs.join(', '), source, orderBy(query), range],
        ...(isWhole ? [] : [['SELECT count(*)', source]]),
      )
      const records = found.map((raw) =>
        Object.fromEntries(columns.map((column, index) => [column.name, read(raw[index], column)])),
      )
      const rows = key
        ? records.map((values, index) => ({ key: String(found[index]?.at(-1)), values }))
        : keyedRows(records)
      return { columns, rows, total: Number(counted?.[0]?.[0] ?? rows.length) }
    },
    derive(plan) {
      const tests = plan.where.map((test) => condition(db, test))
      if (!isSummary(plan)) return sqlTable(db, relation, [...conditions, ...tests])
      const keys = plan.groups.map((column) => db.plain(quoteName(column.name), column))
      const results = summaryColumns(plan)
      const outputs = [...keys, ...plan.aggregates.map((wanted) => aggregate(db, wanted))].map(
        (output, index) => `${output} AS ${quoteName(results[index]?.name ?? '')}`,
      )
      const grouping = keys.length > 0 ? ` GROUP BY ${keys.map((_, index) => index + 1).join(', ')}` : ''
      const summary = ['(SELECT ', outputs.join(', '), ' FROM ', from, ' AS q', where(tests), grouping, ')']
      return sqlTable(db, { from: summary, columns: results, groups: results.slice(0, keys.length) })
    },
  }
}

function condition(db: Dialect, { column, operator, value }: Plan['where'][number]): Sql {
  const name = quoteName(column.name)
  if (value === null) return `coalesce(CAST(${name} AS TEXT), '') ${operator === '=' ? '=' : '!='} ''`
  const left = column.type === 'boolean' ? `coalesce(${name}, FALSE)` : name
  const test = [db.comparable(left, column), ` ${operator} `, db.comparable(bind(value), column)]
  return operator === '!=' ? [test, ` OR ${left} IS NULL`] : test
}

function aggregate(db: Dialect, { fn, column }: Plan['aggregates'][number]): string {
  if (!column) return 'count(*)'
  const name = quoteName(column.name)
  if (fn === 'sum') return `coalesce(sum(${db.numeric(name, column)}), 0)`
  if (fn === 'avg') return `avg(${db.numeric(name, column)})`
  return `${fn}(${column.type === 'boolean' ? db.numeric(name, column) : db.plain(name, column)})`
}
