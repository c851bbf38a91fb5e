import type { ConfigOf } from '../config/source-types.ts'
import { Database, loadClient } from '../sql/database.ts'
import { PgDatabase } from '../sql/pg-database.ts'
import { sqlTable } from '../sql/sql-table.ts'
import { DEFAULT_TIMEOUT_MS, type Driver, type DriverContext } from './driver.ts'

export function pgDriver(config: ConfigOf<'pg'>, context: DriverContext): Driver {
  const timeout = config.timeout ?? DEFAULT_TIMEOUT_MS
  const from = `(${config.query})`
  let joined: PgDatabase | undefined

  async function connect(): Promise<PgDatabase> {
    const url = config.dsn ? context.secrets.expand(config.dsn) : context.env.DATABASE_URL
    if (!url) throw new Error('set the environment variable DATABASE_URL, or "dsn", to a postgres:// address')
    context.secrets.hide(url)
    if (!/^(?:postgres(?:ql)?:\/\/|socket:|\/)/.test(url)) {
      throw new Error(`${config.dsn ? '"dsn"' : 'DATABASE_URL'} must look like postgres://user:password@host/database`)
    }
    const { default: client } = await loadClient('pg', () => import('pg'))
    context.signal.throwIfAborted()
    joined ??= Database.join(`pg ${url}`, () => new PgDatabase(client, url), context.changed)
    return joined
  }

  return {
    async read() {
      const db = await connect()
      return sqlTable(db.dialect(timeout), { from, columns: await db.describe(from, timeout) })
    },
    execute: async (statements) => (await connect()).execute(statements, timeout),
    close: () => joined?.leave(context.changed),
  }
}
