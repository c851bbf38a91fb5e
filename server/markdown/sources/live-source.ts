import { setMaxListeners } from 'node:events'
import { ConflictError, InputError } from '../files/errors.ts'
import type { Checked } from './config/parse-sources.ts'
import type { SourceConfig } from './config/source-types.ts'
import type { Driver, DriverContext } from './drivers/driver.ts'
import { execDriver } from './drivers/exec.ts'
import { fileDriver } from './drivers/file.ts'
import { pgDriver } from './drivers/pg.ts'
import { restDriver } from './drivers/rest.ts'
import { sqliteDriver } from './drivers/sqlite.ts'
import { wasmDriver } from './drivers/wasm.ts'
import { SourceError } from './errors.ts'
import { Secrets } from './secrets.ts'
import type { Sql } from './sql/sql.ts'
import { columnsNamedBy, planFor, select, type Table } from './tables/table.ts'
import { TableCache } from './tables/table-cache.ts'
import type { Column, Input, Page, PageQuery, Row, Source } from './types.ts'

export interface Surroundings extends Pick<DriverContext, 'root' | 'folder' | 'allowExec' | 'env'> {
  parent(name: string): LiveSource
  announce(): void
}

/** What all types of source share: the cache, the read-only check, and errors that are safe to show. */
export class LiveSource implements Source {
  readonly name: string
  readonly autoBind: boolean
  readonly writable: boolean
  /** The source that this one is computed from. */
  readonly from: string | undefined
  readonly #problem: string | undefined
  readonly #readonly: boolean
  readonly #driver: Driver
  readonly #cache: TableCache
  readonly #secrets: Secrets
  readonly #announce: () => void
  readonly #life = new AbortController()

  constructor(name: string, { config, problem }: Checked<SourceConfig>, surroundings: Surroundings) {
    const { signal } = this.#life
    setMaxListeners(0, signal)
    this.#secrets = new Secrets(surroundings.env)
    const context = { ...surroundings, secrets: this.#secrets, signal, changed: () => this.refresh() }
    this.#driver = config ? createDriver(config, context) : { read: () => Promise.reject(new Error(problem)) }
    this.#announce = () => signal.aborted || surroundings.announce()
    this.#cache = new TableCache(() => this.#driver.read(), config?.cache, this.#announce)
    this.#problem = problem
    this.#readonly = config?.readonly !== false
    this.name = name
    this.autoBind = config?.auto_bind !== false
    this.writable = !this.#readonly && this.#driver.writer !== undefined
    this.from = config?.type === 'computed' ? config.from : undefined
  }

  table(): Promise<Table> {
    return this.#guard(() => this.#cache.get())
  }

  async columns(): Promise<Column[]> {
    return (await this.table()).columns
  }

  async page(query: PageQuery = {}): Promise<Page> {
    const table = await this.table()
    return this.#guard(() => table.page(select(table.columns, query)))
  }

  async all(): Promise<Row[]> {
    return (await this.page()).rows
  }

  async useHeaders(headers: string[]): Promise<void> {
    if (this.writable) await this.#guard(() => this.#writer().useHeaders(headers))
  }

  insert(input: Input): Promise<string> {
    return this.#guard(() => this.#writer().insert(input))
  }

  update(key: string, input: Input): Promise<string> {
    return this.#guard(() => this.#writer().update(key, input))
  }

  remove(key: string): Promise<void> {
    return this.#guard(() => this.#writer().remove(key))
  }

  execute(statements: Sql[]): Promise<number> {
    return this.#guard(() => {
      this.#checkWritable()
      if (!this.#driver.execute) throw new Error('only a database can run an action')
      return this.#driver.execute(statements)
    })
  }

  refresh(): void {
    this.#cache.drop()
    this.#announce()
  }

  async close(): Promise<void> {
    this.#life.abort(new Error('it has been closed'))
    this.#cache.drop()
    await this.#driver.close?.()
  }

  #checkWritable(): void {
    if (this.#readonly) throw new Error(this.#problem ?? 'it is read-only. Add "readonly: false" to write to it')
  }

  #writer(): NonNullable<Driver['writer']> {
    this.#checkWritable()
    if (!this.#driver.writer) throw new Error('the rows of a query cannot be written. Declare an action')
    return this.#driver.writer
  }

  async #guard<T>(work: () => Promise<T>): Promise<T> {
    try {
      this.#life.signal.throwIfAborted()
      return await work()
    } catch (error) {
      if (error instanceof InputError || error instanceof ConflictError) throw error
      // The original is not kept as `cause`: a logger would print it, secrets and all.
      throw new SourceError(this.name, this.#secrets.redact(error instanceof Error ? error.message : String(error)))
    }
  }
}

function createDriver(config: SourceConfig, context: DriverContext & Surroundings): Driver {
  switch (config.type) {
    case 'sqlite':
      return sqliteDriver(config, context)
    case 'pg':
      return pgDriver(config, context)
    case 'csv':
    case 'json':
    case 'markdown':
      return fileDriver(config, context)
    case 'rest':
      return restDriver(config, context)
    case 'exec':
      return execDriver(config, context)
    case 'wasm':
      return wasmDriver(config, context)
    case 'computed':
      return {
        async read() {
          const parent = await context.parent(config.from).table()
          // JSON with no rows has no columns either, which is no mistake of the author's.
          return parent.derive(planFor(parent.columns.length > 0 ? parent.columns : columnsNamedBy(config), config))
        },
      }
  }
}
