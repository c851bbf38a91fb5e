export const COLUMN_TYPES = ['text', 'integer', 'number', 'boolean', 'date', 'datetime'] as const
export type ColumnType = (typeof COLUMN_TYPES)[number]

export interface Column {
  name: string
  type: ColumnType
  /** A new row must have it, and an edit cannot blank it. */
  required: boolean
  /** Set by the source, as an automatic id is. Writes pass over it. */
  readonly: boolean
}

/** A date is `2024-03-09` and a datetime `2024-03-09T14:30:00`, with a zone if it had one. Only JSON nests. */
export type Value = string | number | boolean | null | Value[] | { [name: string]: Value }
export type Values = Record<string, Value>

export interface Row {
  /** Opaque, and safe in a URL or an attribute. */
  key: string
  /** By column name. Nothing here is escaped. */
  values: Values
}

export interface PageQuery {
  /** A column, in any case or spacing. One that does not exist is passed over, since it comes from a URL. */
  sort?: string
  descending?: boolean
  /** Keeps the rows in which some column holds this text, in any case. */
  filter?: string
  /** The columns that `filter` looks in. Name those on show, or visitors can probe the hidden ones. */
  filterIn?: string[]
  offset?: number
  /** Every row, when left out. */
  limit?: number
}

export interface Page {
  columns: Column[]
  rows: Row[]
  /** How many rows pass the filter, on all pages. */
  total: number
}

/** Form fields or typed values, by column name in any case or spacing. Names that match nothing are passed over. */
export type Input = Record<string, unknown>

export interface Action {
  name: string
  source: string
  /** The question to ask before running it. */
  confirm: string | undefined
  /** Its `:name` parameters, in order of first use. */
  params: { name: string; type: ColumnType | undefined; required: boolean }[]
  /** Runs in one transaction, and resolves with the number of rows changed. */
  run(input: Input): Promise<number>
}

/**
 * Rows from anywhere. A failure rejects with a `SourceError`; a write may also reject with an `InputError` or a
 * `ConflictError`. All three have messages that a page may show.
 */
export interface Source {
  readonly name: string
  /** False when `auto_bind: false` asks that no table be bound to it by its heading. */
  readonly autoBind: boolean
  /** Whether `insert`, `update` and `remove` can be used. */
  readonly writable: boolean
  /**
   * Tells a writable source the headers of the table that shows it. A missing SQLite table is created from them,
   * and a JSON file gains the columns that none of its rows has yet. Otherwise it does nothing.
   */
  useHeaders(headers: string[]): Promise<void>
  columns(): Promise<Column[]>
  page(query?: PageQuery): Promise<Page>
  all(): Promise<Row[]>
  /** Resolves with the new row's key. */
  insert(input: Input): Promise<string>
  /** Changes only the columns given. Resolves with the row's key, which in a file follows its content. */
  update(key: string, input: Input): Promise<string>
  remove(key: string): Promise<void>
  /** Drops the cache and reports a change, for data that cannot be watched. */
  refresh(): void
}
