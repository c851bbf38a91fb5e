import type pg from 'pg'
import { isoDate } from '../columns/iso-dates.ts'
import type { Column, ColumnType, Value } from '../types.ts'
import { Database, refusal } from './database.ts'
import { bind, renderSql, type Sql } from './sql.ts'
import type { Dialect } from './sql-table.ts'

// By the ids in pg_type, which are the same on every server.
const TYPES: Record<number, ColumnType> = {
  16: 'boolean',
  20: 'integer',
  21: 'integer',
  23: 'integer',
  700: 'number',
  701: 'number',
  1700: 'number',
  1082: 'date',
  1114: 'datetime',
  1184: 'datetime',
}
const REFUSALS: Record<string, Parameters<typeof refusal>[0]> = {
  23505: 'unique',
  23502: 'required',
  23503: 'reference',
}
const CONNECT_MS = 5000

export class PgDatabase extends Database {
  readonly #pool: pg.Pool

  constructor(client: typeof pg, url: string) {
    super()
    this.#pool = new client.Pool({
      connectionString: url,
      max: 5,
      connectionTimeoutMillis: CONNECT_MS,
      allowExitOnIdle: true,
      // Left to itself, pg would move dates into this process's zone.
      types: { getTypeParser: () => (text: string) => text },
    })
    // A lost connection is also an event, which unheard would end the process. Its query reports the failure.
    this.#pool.on('error', () => {}).on('connect', (connection) => connection.on('error', () => {}))
  }

  async describe(from: string, timeout: number): Promise<Column[]> {
    const [result] = await this.#transact('READ ONLY', [`SELECT * FROM ${from} AS q LIMIT 0`], timeout)
    const fields = result?.fields ?? []
    const twin = fields.find(({ name }, index) => fields.findIndex((other) => other.name === name) < index)
    if (twin) throw new Error(`"query" gives two columns named "${twin.name}". Rename one with AS`)
    return fields.map(({ name, dataTypeID }) => ({
      name,
      type: TYPES[dataTypeID] ?? 'text',
      required: false,
      readonly: true,
    }))
  }

  dialect(timeout: number): Dialect {
    return {
      read: async (...queries) => (await this.#transact('READ ONLY', queries, timeout)).map(({ rows }) => rows),
      output: (name) => name,
      value,
      comparable: (name, { type }) => {
        if (type === 'text') return ['lower(CAST(', name, ' AS TEXT))']
        // A bound 2.5 must not be taken for an integer because the column is one.
        return type === 'integer' && typeof name !== 'string' ? ['CAST(', name, ' AS NUMERIC)'] : name
      },
      plain: (name, { type }) => (type === 'text' ? `CAST(${name} AS TEXT)` : name),
      numeric: (name, { type }) => (type === 'boolean' ? `CAST(${name} AS INTEGER)` : `CAST(${name} AS NUMERIC)`),
      contains: (name, text) => [`strpos(lower(CAST(${name} AS TEXT)), lower(`, bind(text), ')) > 0'],
    }
  }

  async execute(statements: Sql[], timeout: number): Promise<number> {
    const results = await this.#transact('READ WRITE', statements, timeout).catch((error: pg.DatabaseError) => {
      // Class 22 is a value of the wrong kind, and 23 a broken constraint.
      throw /^2[23]/.test(error.code ?? '') ? refusal(REFUSALS[error.code ?? ''] ?? 'other', error.column) : error
    })
    this.changed()
    return results.reduce((sum, { command, rowCount }) => sum + (command === 'SELECT' ? 0 : (rowCount ?? 0)), 0)
  }

  protected close(): Promise<void> {
    return this.#pool.end()
  }

  async #transact(mode: 'READ ONLY' | 'READ WRITE', queries: Sql[], timeout: number): Promise<pg.QueryArrayResult[]> {
    const connection = await this.#pool.connect().catch((error: NodeJS.ErrnoException) => {
      throw new Error(`cannot connect to PostgreSQL: ${error.syscall ? error.code : error.message || error.code}`)
    })
    try {
      // One snapshot for all reads, so that a page and its total agree.
      const isolation = mode === 'READ ONLY' ? ' ISOLATION LEVEL REPEATABLE READ' : ''
      await connection.query(
        `BEGIN ${mode}${isolation}; SET LOCAL statement_timeout = ${Math.ceil(timeout)}; SET LOCAL datestyle = ISO`,
      )
      const results: pg.QueryArrayResult[] = []
      for (const sql of queries) {
        // The extended protocol takes one statement only, so none can end the transaction and go on.
        const query = {
          ...renderSql(sql, '$'),
          rowMode: 'array' as const,
          queryMode: 'extended',
          query_timeout: timeout + CONNECT_MS,
        }
        results.push(await connection.query(query))
      }
      await connection.query(mode === 'READ ONLY' ? 'ROLLBACK' : 'COMMIT')
      connection.release()
      return results
    } catch (error) {
      // Dropping the connection rolls back, whatever state it is in.
      connection.release(true)
      throw error
    }
  }
}

function value(raw: unknown, { type }: Column): Value {
  if (typeof raw !== 'string') return null
  if (type === 'text') return raw
  if (type === 'boolean') return raw === 't' || raw === '1'
  if (type === 'date' || type === 'datetime') return isoDate(raw) ?? raw
  return Math.abs(Number(raw)) <= Number.MAX_SAFE_INTEGER ? Number(raw) : raw
}
