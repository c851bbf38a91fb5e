import type { Environment, Secrets } from '../secrets.ts'
import type { Sql } from '../sql/sql.ts'
import type { Table } from '../tables/table.ts'
import type { Source } from '../types.ts'

/** What one type of source does. Caching, read-only checks and the wording of errors are done around it. */
export interface Driver {
  read(): Promise<Table>
  writer?: Pick<Source, 'useHeaders' | 'insert' | 'update' | 'remove'>
  /** Runs an action's statements in one transaction, and resolves with the number of rows changed. */
  execute?(statements: Sql[]): Promise<number>
  close?(): Promise<void> | void
}

export interface DriverContext {
  root: string
  /** Within `root`: the folder of the file that declared the source. */
  folder: string
  allowExec: boolean
  env: Environment
  secrets: Secrets
  /** Aborted when the source is closed. */
  signal: AbortSignal
  changed(): void
}

export const DEFAULT_TIMEOUT_MS = 10_000
/** The most that a response, a command or a module may hand over. */
export const MAX_BYTES = 16 * 1024 * 1024

export const tooSlow = (what: string, timeout: number) =>
  new Error(`${what} took more than ${timeout / 1000} s. Raise "timeout" if it needs longer`)
export const tooLarge = (what: string) => new Error(`${what} gave more than ${MAX_BYTES / 1024 / 1024} MB`)
