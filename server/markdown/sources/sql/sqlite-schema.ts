import { guessType } from '../columns/guess.ts'
import { distinctNames, snakeCase } from '../columns/names.ts'
import { quoteName } from '../config/statements.ts'
import { staleRow } from '../formats/document.ts'
import { typeOf } from '../formats/json-records.ts'
import type { Column, ColumnType } from '../types.ts'
import { bind, joinSql, type Sql } from './sql.ts'
import type { Relation } from './sql-table.ts'
import type { SqliteDatabase } from './sqlite-database.ts'

const SAMPLE = 100
const DECLARED: [RegExp, ColumnType][] = [
  [/bool/i, 'boolean'],
  [/datetime|timestamp/i, 'datetime'],
  [/date/i, 'date'],
  [/int/i, 'integer'],
  [/char|clob|text|blob/i, 'text'],
  [/real|floa|doub|num|dec/i, 'number'],
]
const DEFINITIONS: Record<ColumnType, string> = {
  text: 'TEXT',
  integer: 'INTEGER',
  number: 'REAL',
  boolean: 'BOOLEAN NOT NULL DEFAULT 0',
  date: 'DATE',
  datetime: 'DATETIME',
}

export function describeQuery(db: SqliteDatabase, from: string): Relation {
  const columns = db.describe(`SELECT * FROM ${from}`).map(({ name, type }) => ({
    name,
    type: columnType(db, from, name, type ?? ''),
    required: false,
    readonly: true,
  }))
  return { from, columns }
}

/** Undefined when there is no such table. A view has no key. */
export function describeTable(db: SqliteDatabase, table: string): Relation | undefined {
  const from = quoteName(table)
  const [[kind, withoutRowid] = []] = db.query(['SELECT type, wr FROM pragma_table_list(', bind(table), ')'])
  if (!kind) return undefined
  if (kind === 'view') return describeQuery(db, from)

  const fields = db
    .query(['SELECT name, type, "notnull", dflt_value IS NULL, pk, hidden FROM pragma_table_xinfo(', bind(table), ')'])
    .map(([name, type, notNull, noDefault, pk, hidden]) => ({
      name: String(name),
      type: String(type),
      notNull,
      noDefault,
      pk,
      hidden,
    }))
    .filter(({ hidden }) => hidden !== 1n)
  const primary = fields.filter(({ pk }) => pk)
  const isAutomatic = !withoutRowid && primary.length === 1 && primary[0]?.type.toUpperCase() === 'INTEGER'
  const columns = fields.map(({ name, type, notNull, noDefault, pk, hidden }): Column => {
    const readonly = Boolean(hidden || (pk && isAutomatic))
    return {
      name,
      type: columnType(db, from, name, type),
      required: Boolean(!readonly && noDefault && (notNull || pk)),
      readonly,
    }
  })
  const order = primary.length > 0 ? primary.map(({ name }) => quoteName(name)) : ['_rowid_']
  return { from, columns, key: { order, sql: order.map(keyPart).join(` || '_' || `) } }
}

/** SQLite keeps dates in TEXT and flags in INTEGER, and an expression has no declared type, so some values decide. */
function columnType(db: SqliteDatabase, from: string, name: string, declaration: string): ColumnType {
  const declared = DECLARED.find(([pattern]) => pattern.test(declaration))?.[1]
  const guess = guessType(name)
  const mayBeFlag = declared === 'integer' && guess === 'boolean'
  const mayBeDate = declared === 'text' && guess.startsWith('date')
  if (declared && !mayBeFlag && !mayBeDate) return declared

  const values = db
    .query(`SELECT ${db.output(quoteName(name))} FROM ${from} LIMIT ${SAMPLE}`)
    .map(([raw]) => db.value(raw, { type: 'text' }))
  if (mayBeFlag) return values.every((value) => value === null || value === 0 || value === 1) ? 'boolean' : 'integer'
  return typeOf(name, values)
}

// A key keeps each value's storage class, as a letter, so that the lookup is exact and uses the index.
const keyPart = (name: string) =>
  `CASE typeof(${name}) WHEN 'integer' THEN ${name} WHEN 'real' THEN 'r' || hex(quote(${name})) ` +
  `ELSE substr(typeof(${name}), 1, 1) || hex(${name}) END`

export function whereKey(order: string[], key: string): Sql {
  const parts = key.split('_')
  if (parts.length !== order.length) throw staleRow()
  const tests = parts.map((part, index): Sql => {
    const bytes = Buffer.from(part.slice(1), 'hex')
    const is = `${order[index]} IS `
    if (/^-?\d{1,19}$/.test(part) && BigInt.asIntN(64, BigInt(part)) === BigInt(part)) return [is, bind(BigInt(part))]
    if (!/^[tbrn](?:[0-9A-F]{2})*$/.test(part)) throw staleRow()
    if (part[0] === 'n') return `${is}NULL`
    return [is, 'CAST(', bind(bytes), ` AS ${part[0] === 't' ? 'TEXT' : part[0] === 'r' ? 'REAL' : 'BLOB'})`]
  })
  return [' WHERE ', joinSql(tests, ' AND ')]
}

export function createTable(table: string, headers: string[]): string {
  const names = distinctNames(headers.map(snakeCase))
  const fields = names.flatMap((name, index) => {
    if (name === 'id') return []
    const stamp = name === 'created_at' ? ' DEFAULT CURRENT_TIMESTAMP' : ''
    return `, ${quoteName(name)} ${DEFINITIONS[guessType(headers[index] ?? '')]}${stamp}`
  })
  // AUTOINCREMENT never reuses an id, so a page that is out of date cannot edit a newer row.
  return `CREATE TABLE IF NOT EXISTS ${quoteName(table)} (id INTEGER PRIMARY KEY AUTOINCREMENT${fields.join('')})`
}
