// Which of a source's rows and columns a listing shows. Its page and its events must agree on that.

import { Mistake } from '../document/draft.ts'
import { labelFor } from '../document/labels.ts'
import type { Listing } from '../document/parts.ts'
import { type Column, matchName, type Row, type Source, suggest } from '../sources/index.ts'

export interface Shown {
  label: string
  /** Absent where the source has none of that name. */
  column: Column | undefined
}

export interface Slice {
  all: Column[]
  shown: Shown[]
  rows: Row[]
  total: number
  sort: string | undefined
  descending: boolean
  filter: string
  page: number
  pages: number
}

const NAMING_COLUMNS = ['name', 'title', 'label', 'text']

export const noSuchColumn = (source: string, name: string, columns: Column[]): string => {
  const known = columns.map((column) => column.name)
  return `Source "${source}" has no column "${name}". ${suggest(name, known)}`
}

export function requireColumn(source: string, name: string, columns: Column[]): Column {
  const column = matchName(columns, name)
  if (!column) throw new Mistake(noSuchColumn(source, name, columns))
  return column
}

/** The column that best stands for a whole row. */
export const namingColumn = (columns: Column[]): Column | undefined =>
  NAMING_COLUMNS.flatMap((name) => matchName(columns, name) ?? [])[0] ??
  columns.find(({ type }) => type === 'text') ??
  columns[0]

export function shownColumns({ kind, columns }: Listing, all: Column[]): Shown[] {
  if (columns.length > 0) return columns.map(({ name, label }) => ({ label, column: matchName(all, name) }))
  const chosen = kind === 'table' ? all : [namingColumn(all) ?? []].flat()
  return chosen.map((column) => ({ label: labelFor(column.name), column }))
}

/** The columns that a visitor may write: those on show and, in a new row, those that it cannot do without. */
export function writableColumns(listing: Listing, all: Column[], isNew: boolean): { label: string; column: Column }[] {
  const shown = shownColumns(listing, all)
  const needed = all.filter(({ required }) => isNew && required)
  return [...shown, ...needed.map((column) => ({ label: labelFor(column.name), column }))].flatMap(
    ({ label, column }, index, list) =>
      column && !column.readonly && list.findIndex((other) => other.column === column) === index
        ? { label, column }
        : [],
  )
}

/** What `toggle` flips. */
export const flagColumn = (all: Column[]): Column | undefined => {
  const flags = all.filter(({ type, readonly }) => type === 'boolean' && !readonly)
  return matchName(flags, 'done') ?? flags[0]
}

export async function readSlice(listing: Listing, source: Source, query: URLSearchParams): Promise<Slice> {
  const all = await source.columns()
  const shown = shownColumns(listing, all)
  const visible = shown.flatMap(({ column }) => column ?? [])
  const read = (name: string) => query.get(`${listing.id}-${name}`) ?? ''
  // The order of rows would give away a hidden column, as a filter on it would.
  const sort = read('sort') ? matchName(visible, read('sort'))?.name : undefined
  const descending = sort !== undefined && read('order') === 'desc'
  const filter = read('filter').replaceAll('\0', '').trim()
  const filterIn = visible.map(({ name }) => name)
  const limit = listing.pageSize
  const fetch = (page: number) => source.page({ sort, descending, filter, filterIn, limit, offset: (page - 1) * limit })

  let page = /^[1-9]\d{0,8}$/.test(read('page')) ? Number(read('page')) : 1
  let { rows, total } = await fetch(page)
  const pages = Math.max(1, Math.ceil(total / limit))
  if (page > pages) {
    page = pages
    ;({ rows, total } = await fetch(page))
  }
  return { all, shown, rows, total, sort, descending, filter, page, pages }
}
