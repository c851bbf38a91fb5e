import type { Listing, Named } from '../document/parts.ts'
import type { Row, Sources } from '../sources/index.ts'
import { actionButton, type Button } from './actions.ts'
import { formatterFor, isNumeric } from './cells.ts'
import { fieldFor, fieldName } from './fields.ts'
import { type Changes, changed, type EventAddress } from './query.ts'
import { flagColumn, namingColumn, noSuchColumn, readSlice, type Slice, writableColumns } from './rows.ts'

export interface Surroundings {
  sources: Sources
  path: string
  query: URLSearchParams
  eventAddress: EventAddress
  /** Whether a change to the source goes unseen until someone asks. */
  isUnwatched: boolean
}

/** Whether the listing has this built-in action. A named action may take its name. */
export const offers = (listing: Listing, sources: Sources, action: string): boolean =>
  listing.actions.some(({ name }) => name === action) && !sources.actions.has(action)

/** All that the view needs to draw a table or a list. */
export async function loadListing(listing: Listing, surroundings: Surroundings): Promise<object> {
  const { sources, path, query, eventAddress, isUnwatched } = surroundings
  const { id } = listing
  const slice = await readSlice(listing, sources.get(listing.source), query)
  const { all, shown, total, filter, page, pages } = slice
  const anchor = `${id}.rows`
  const own = (changes: Changes) =>
    changed(
      query,
      Object.fromEntries(Object.entries({ edit: undefined, ...changes }).map(([name, to]) => [`${id}-${name}`, to])),
    )
  const link = (changes: Changes, to = anchor) => `${path}${`?${own(changes)}`.replace(/^\?$/, '')}#${to}`
  const pageLink = (to: number) => to >= 1 && to <= pages && link({ page: to > 1 ? to : undefined })

  const rows = drawRows(listing, slice, surroundings, link)
  const notes = listing.columns.flatMap(({ name }, index) =>
    shown[index]?.column || all.length === 0 ? [] : noSuchColumn(listing.source, name, all),
  )
  if (query.has(`${id}-edit`) && !rows.some(({ edit }) => edit))
    notes.push('The row that you were editing has been changed, moved or deleted meanwhile.')

  return {
    ...listing,
    anchor,
    notes,
    rows,
    total,
    hasButtons: listing.actions.some(({ name }) => name !== 'add' || !offers(listing, sources, 'add')),
    headers: shown.map(({ label, column }) => {
      const isSorted = column !== undefined && column.name === slice.sort
      const order = isSorted && !slice.descending ? 'desc' : undefined
      return {
        label,
        numeric: column && isNumeric(column),
        sorted: isSorted && (slice.descending ? 'descending' : 'ascending'),
        href: column && link({ sort: column.name, order, page: undefined }),
      }
    }),
    filter: { text: filter, address: `${path}#${anchor}`, kept: [...own({ filter: undefined, page: undefined })] },
    pager: pages > 1 && { page, pages, previous: pageLink(page - 1), next: pageLink(page + 1) },
    refresh: isUnwatched && eventAddress('refresh', { in: id }, anchor),
    add: offers(listing, sources, 'add') && {
      address: eventAddress('add', { in: id }, `${id}.add`),
      label: listing.actions.find(({ name }) => name === 'add')?.label,
      fields: writableColumns(listing, all, true).map(({ column, label }, index) =>
        fieldFor(`${id}.add.${index}`, column, label),
      ),
    },
  }
}

function drawRows(
  listing: Listing,
  { all, shown, rows }: Slice,
  { sources, query, eventAddress }: Surroundings,
  link: (changes: Changes, anchor?: string) => string,
) {
  const { id } = listing
  const formatters = shown.map(({ column }) => column && formatterFor(column, rows))
  const naming = namingColumn(shown.flatMap(({ column }) => column ?? []))
  const editable = offers(listing, sources, 'edit') ? writableColumns(listing, all, false) : []
  const address = (event: string, { key }: Row, action?: string) =>
    eventAddress(event, { in: id, key, action }, `${id}.rows`)

  function buttonFor(row: Row, title: string, { name, label }: Named): Button | { label: string; href: string } | [] {
    const buttonId = `${id}.${name}.${row.key}`
    const action = sources.actions.get(name)
    const flag = flagColumn(all)
    if (action) return actionButton(action, all, { id: buttonId, label, address: address('run', row, name) })
    if (name === 'edit') return { label, href: link({ edit: row.key }, `${id}.edit.0`) }
    if (name === 'delete')
      return { id: buttonId, label, address: address('delete', row), question: `Delete ${title}?`, danger: true }
    if (name !== 'toggle' || !flag) return []
    const sends = { name: fieldName(flag.name), value: String(row.values[flag.name] !== true) }
    return { id: buttonId, label, address: address('update', row), sends }
  }

  return rows.map((row) => {
    const cells = shown.map(({ label, column }, index) => {
      const value = column && row.values[column.name]
      const isBox = column?.type === 'boolean' && editable.some((field) => field.column === column)
      return {
        label,
        text: formatters[index]?.(value) ?? '',
        numeric: column && isNumeric(column),
        moment: column?.type.startsWith('date'),
        box: isBox && { address: address('update', row), name: fieldName(column.name), checked: value === true },
      }
    })
    const words = cells[shown.findIndex(({ column }) => column === naming)]?.text
    const title = words ? [...words].slice(0, 80).join('') : 'this row'
    const isEdited = editable.length > 0 && query.get(`${id}-edit`) === row.key
    return {
      key: row.key,
      title,
      cells,
      buttons: listing.actions.flatMap((action) => buttonFor(row, title, action)),
      edit: isEdited && {
        address: address('update', row),
        cancel: link({}),
        fields: editable
          .filter(({ column }) => !isNested(row.values[column.name]))
          .map(({ column, label }, index) => fieldFor(`${id}.edit.${index}`, column, label, row.values[column.name])),
      },
    }
  })
}

const isNested = (value: unknown): boolean => typeof value === 'object' && value !== null
