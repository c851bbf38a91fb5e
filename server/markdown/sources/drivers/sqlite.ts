import { mkdir } from 'node:fs/promises'
import { dirname } from 'node:path'
import { confine } from '../../files/confine.ts'
import { explainFileError } from '../../files/errors.ts'
import { readInput } from '../columns/input.ts'
import { suggest } from '../columns/names.ts'
import type { ConfigOf } from '../config/source-types.ts'
import { quoteName } from '../config/statements.ts'
import { staleRow } from '../formats/document.ts'
import { Database, loadClient } from '../sql/database.ts'
import { bind, joinSql, type Sql } from '../sql/sql.ts'
import { type Relation, sqlTable } from '../sql/sql-table.ts'
import { SqliteDatabase } from '../sql/sqlite-database.ts'
import { createTable, describeQuery, describeTable, whereKey } from '../sql/sqlite-schema.ts'
import type { Column, Input } from '../types.ts'
import type { Driver, DriverContext } from './driver.ts'

export function sqliteDriver(config: ConfigOf<'sqlite'>, context: DriverContext): Driver {
  const { table = '' } = config
  const locate = () => confine(context.root, config.db, context.folder)
  let joined: SqliteDatabase | undefined

  async function connect(): Promise<SqliteDatabase> {
    const path = await locate()
    const { default: Client } = await loadClient('libsql', () => import('libsql'))
    context.signal.throwIfAborted()
    const previous = joined
    joined = Database.join(`sqlite ${path}`, () => new SqliteDatabase(Client, path), context.changed)
    const database = joined
    if (previous !== database) await previous?.leave(context.changed)
    return database
  }

  function describe(db: SqliteDatabase): Relation {
    const fix = 'To have it created, set "table" and "readonly: false", and give the page a table with headers'
    if (!db.exists()) throw new Error(`${config.db} does not exist. ${fix}`)
    const relation = config.query ? describeQuery(db, `(${config.query})`) : describeTable(db, table)
    if (relation) return relation
    const tables = db.query(
      "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'",
    )
    const hint = tables.length > 0 ? suggest(table, tables.flat().map(String)) : fix
    throw new Error(`${config.db} has no table "${table}". ${hint}`)
  }

  /** Runs a statement that must touch exactly one row, and resolves with that row's key. */
  async function writeRow(statement: (relation: Required<Omit<Relation, 'groups'>>) => Sql): Promise<string> {
    const db = await connect()
    const { from, columns, key } = describe(db)
    if (!key) throw new Error(`"${table}" is a view, which cannot be written`)
    const sql = [statement({ from, columns, key }), ` RETURNING ${key.sql}`]
    return db.write((run) => {
      const rows = run(sql)
      if (rows.length !== 1) throw staleRow()
      return String(rows[0]?.[0])
    })
  }

  const writer: Driver['writer'] = {
    async useHeaders(headers) {
      const db = await connect()
      if (headers.length === 0 || (db.exists() && db.query(['SELECT 1 FROM pragma_table_list(', bind(table), ')'])[0]))
        return
      await mkdir(dirname(await locate()), { recursive: true }).catch((error) => {
        throw explainFileError(error, config.db)
      })
      db.write((run) => run(createTable(table, headers)))
    },
    insert: (input) =>
      writeRow(({ from, columns }) => {
        const fields = fieldsOf(columns, input, 'insert')
        const values = fields.map(({ value }) => value)
        return [
          `INSERT INTO ${from} (${fields.map(({ name }) => name).join(', ')}) VALUES (`,
          joinSql(values, ', '),
          ')',
        ]
      }),
    update: (rowKey, input) =>
      writeRow(({ from, columns, key }) => {
        const changes = fieldsOf(columns, input, 'update').map(({ name, value }) => [name, ' = ', value])
        const nothing = `${key.order[0]} = ${key.order[0]}`
        return [
          `UPDATE ${from} SET `,
          changes.length > 0 ? joinSql(changes, ', ') : nothing,
          whereKey(key.order, rowKey),
        ]
      }),
    async remove(rowKey) {
      await writeRow(({ from, key }) => [`DELETE FROM ${from}`, whereKey(key.order, rowKey)])
    },
  }

  return {
    async read() {
      const db = await connect()
      return sqlTable(db, describe(db))
    },
    writer: config.table ? writer : undefined,
    async execute(statements) {
      const db = await connect()
      if (!db.exists()) throw new Error(`${config.db} does not exist`)
      return db.write((run) => {
        const changes = () => Number(run('SELECT total_changes()')[0]?.[0])
        const before = changes()
        for (const statement of statements) run(statement)
        return changes() - before
      })
    },
    close: () => joined?.leave(context.changed),
  }
}

function fieldsOf(columns: Column[], input: Input, purpose: 'insert' | 'update'): { name: string; value: Sql }[] {
  return Object.entries(readInput(columns, input, purpose)).map(([name, value]) => {
    // With a space, as CURRENT_TIMESTAMP writes it, so that both sort together as text.
    const isMoment =
      typeof value === 'string' && columns.some((column) => column.name === name && column.type === 'datetime')
    return { name: quoteName(name), value: bind(isMoment ? value.replace('T', ' ') : value) }
  })
}
