import { statSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import type Libsql from 'libsql'
import { isoDate } from '../columns/iso-dates.ts'
import type { Column, Value } from '../types.ts'
import { Database, refusal } from './database.ts'
import { bind, type Parameter, renderSql, type Sql } from './sql.ts'
import type { Dialect } from './sql-table.ts'

type Connection = Libsql.Database
export type Run = (sql: Sql) => unknown[][]

const BUSY_MS = 2000
const POLL_MS = 200

export class SqliteDatabase extends Database implements Dialect {
  readonly #Client: typeof Libsql
  readonly #path: string
  readonly #poll = setInterval(() => this.#check(), POLL_MS).unref()
  #reader: Connection | undefined
  #writer: Connection | undefined
  #version: Libsql.Statement | undefined
  #inode: bigint | undefined
  #decoder = new TextDecoder()
  #seen: string | undefined
  #closed = false

  constructor(Client: typeof Libsql, path: string) {
    super()
    this.#Client = Client
    this.#path = path
    this.#seen = this.#state()
  }

  exists(): boolean {
    return this.#stat() !== undefined
  }

  /** Runs on a connection that SQLite itself keeps from writing. */
  query(sql: Sql): unknown[][] {
    this.#stat()
    return run(this.#reading(), sql)
  }

  async read(...queries: Sql[]): Promise<unknown[][][]> {
    return queries.map((sql) => this.query(sql))
  }

  /** The name and declared type of each column that a query gives, without running it. */
  describe(sql: string): { name: string; type: string | null }[] {
    return this.#reading().prepare(sql).columns()
  }

  /** Runs `work` in one transaction, creating the file if there is none. */
  write<T>(work: (run: Run) => T): T {
    this.#stat()
    this.#writer ??= this.#connect('rwc')
    const writer = this.#writer
    let result: T
    try {
      writer.exec('BEGIN IMMEDIATE')
      result = work((sql) => run(writer, sql))
      writer.exec('COMMIT')
    } catch (error) {
      if (writer.inTransaction) writer.exec('ROLLBACK')
      throw explain(error)
    }
    this.#seen = this.#state()
    this.changed()
    return result
  }

  // libsql aborts the whole process on text that is not valid UTF-8, so text travels as bytes.
  output(name: string): string {
    return `CASE typeof(${name}) WHEN 'text' THEN CAST(${name} AS BLOB) WHEN 'blob' THEN length(${name}) || ' bytes' ELSE ${name} END`
  }

  value(raw: unknown, { type }: Pick<Column, 'type'>): Value {
    const value = raw instanceof Uint8Array ? this.#decoder.decode(raw) : (raw as string | number | bigint | null)
    if (type === 'boolean' && /^(?:0|1|true|false)$/i.test(String(value))) return /1|true/i.test(String(value))
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value)
    if (value === '' && type !== 'text') return null
    return typeof value === 'string' && type.startsWith('date') ? (isoDate(value) ?? value) : value
  }

  comparable(name: Sql, { type }: Column): Sql {
    if (type === 'datetime') return ['coalesce(julianday(', name, '), ', name, ')']
    return type === 'text' ? [name, ' COLLATE NOCASE'] : name
  }

  plain(name: string): string {
    return `nullif(${name}, '')`
  }

  numeric(name: string): string {
    return this.plain(name)
  }

  // LIKE knows the cases of ASCII letters alone, so each letter's cases are spelled out for GLOB.
  contains(name: string, text: string): Sql {
    const letters = [...text].map((letter) => {
      const cases = new Set([letter, letter.toLowerCase(), letter.toUpperCase()].filter((one) => [...one].length === 1))
      return cases.size > 1 || '*?['.includes(letter) ? `[${[...cases].join('')}]` : letter
    })
    return [`${name} GLOB `, bind(`*${letters.join('')}*`)]
  }

  protected async close(): Promise<void> {
    this.#closed = true
    clearInterval(this.#poll)
    this.#disconnect()
  }

  #connect(mode: 'ro' | 'rwc'): Connection {
    if (this.#closed) throw new Error('it has been closed')
    try {
      const connection = new this.#Client(`${pathToFileURL(this.#path)}?mode=${mode}`)
      connection.exec(`PRAGMA busy_timeout = ${BUSY_MS}`)
      return connection
    } catch {
      // The client's message holds the absolute path.
      throw new Error('the database cannot be opened. Check that its file and folder are open to this process')
    }
  }

  #reading(): Connection {
    if (this.#reader) return this.#reader
    const reader = this.#connect('ro')
    try {
      this.#decoder = new TextDecoder(String(run(reader, 'PRAGMA encoding')[0]?.[0]))
      this.#version = reader.prepare('PRAGMA data_version').raw()
    } catch (error) {
      reader.close()
      throw error
    }
    this.#reader = reader
    return reader
  }

  #disconnect(): void {
    this.#reader?.close()
    this.#writer?.close()
    this.#reader = this.#writer = this.#version = undefined
  }

  /** Also lets go of a file that has been replaced, which open connections would go on using. */
  #stat() {
    const stats = statSync(this.#path, { bigint: true, throwIfNoEntry: false })
    if (this.#inode !== undefined && stats?.ino !== this.#inode) this.#disconnect()
    this.#inode = stats?.ino
    return stats
  }

  /**
   * Differs after any commit by anyone. File events would not do: in WAL mode the last write to disk comes
   * before the commit can be seen. Undefined while the database is locked or unreadable.
   */
  #state(): string | undefined {
    try {
      const stats = this.#stat()
      if (!stats) return 'missing'
      const reader = this.#reading()
      reader.exec('PRAGMA busy_timeout = 0')
      try {
        return `${stats.ino} ${stats.mtimeNs} ${this.#version?.all([])}`
      } finally {
        reader.exec(`PRAGMA busy_timeout = ${BUSY_MS}`)
      }
    } catch {
      return undefined
    }
  }

  #check(): void {
    const state = this.#state()
    if (state === undefined || state === this.#seen) return
    this.#seen = state
    this.changed()
  }
}

function run(connection: Connection, sql: Sql): unknown[][] {
  const { text, values } = renderSql(sql, '?')
  const statement = connection.prepare(text).safeIntegers()
  if (statement.columns().length > 0) return statement.raw().all(values.map(toSqlite)) as unknown[][]
  statement.run(values.map(toSqlite))
  return []
}

// libsql takes no booleans, and binds every number as a real.
const toSqlite = (value: Parameter) =>
  typeof value === 'boolean' || Number.isSafeInteger(value) ? BigInt(value as number | boolean) : value

function explain(error: unknown): unknown {
  const { code, message } = error as NodeJS.ErrnoException
  if (!code?.startsWith('SQLITE_CONSTRAINT') && code !== 'SQLITE_MISMATCH') return error
  const column = /failed: [^.,]+\.([^,]+)$/.exec(message)?.[1]
  if (/UNIQUE|PRIMARYKEY/.test(code)) return refusal('unique', column)
  if (code.endsWith('NOTNULL')) return refusal('required', column)
  return refusal(code.endsWith('FOREIGNKEY') ? 'reference' : 'other')
}
