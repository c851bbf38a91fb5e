// What visitors can do. An event is accepted only where the page, as it now is, has a control that sends it.

import { Type } from '@sinclair/typebox'
import { type EventContext, event, FieldError } from '../../index.ts'
import { isListing, type Listing, ROW_EVENTS } from '../document/parts.ts'
import { addTask, type ServedFile, setTask } from '../files/index.ts'
import { type Column, ConflictError, type Input, InputError, matchName, type Source } from '../sources/index.ts'
import { askedParams } from './actions.ts'
import type { Edition } from './edition.ts'
import { fieldName } from './fields.ts'
import { offers } from './listing.ts'
import { messageOf } from './load.ts'
import { openEvent, queriesOf } from './query.ts'
import { flagColumn, readSlice, writableColumns } from './rows.ts'
import { granted } from './signed-forms.ts'

export interface EditedPage {
  readonly file: ServedFile
  readonly edition: Edition
  /** Tells those who have the page open. */
  touch(): void
}

interface Request {
  ctx: EventContext
  page: EditedPage
  edition: Edition
  /** The parameters after `?event=`. */
  own: URLSearchParams
  key: string
  /** What was sent. Of a signed form, only the fields that it had. */
  input: Input
  /** What may be asked for without a listing, as `add expenses` or `run archive`. */
  offered: Set<string>
  /** Absent for a form that the author wrote. */
  listing: Listing | undefined
}

type Handle = (request: Request) => Promise<void> | void

const notOffered = () =>
  Object.assign(new Error('This page does not offer that, or no longer does. Load it again'), { status: 403 })

const HANDLERS: Record<string, Handle> = {
  async tick({ page, edition, key, input }) {
    if (!edition.liveTasks) throw notOffered()
    await setTask(page.file, key, textSent(input, 'done') === 'true')
    page.touch()
  },

  async 'add-task'({ page, edition, key, input }) {
    if (!edition.liveTasks) throw notOffered()
    await addTask(page.file, key, textSent(input, 'text') ?? '')
    page.touch()
  },

  async add(request) {
    const { ctx, listing, input } = request
    const source = sourceFor(request, 'add', ['add'])
    const all = await source.columns()
    const columns = listing && writableColumns(listing, all, true).map(({ column }) => column)
    await source.insert(columns ? valuesSent(input, columns) : input)
    ctx.flash('success', 'Added')
  },

  async update(request) {
    const { ctx, listing, edition, key, input } = request
    const source = sourceFor(request, 'update', ['edit', 'toggle'])
    if (!listing) return void (await source.update(key, input))
    const all = await source.columns()
    const may = (action: string) => offers(listing, edition.sources, action)
    const columns = [
      ...(may('edit') ? writableColumns(listing, all, false).map(({ column }) => column) : []),
      ...(may('toggle') ? [flagColumn(all) ?? []].flat() : []),
    ]
    // A field left as it was is not written, or it would undo what someone else has done to it since.
    const edited = columns.filter(
      ({ name }) => textSent(input, fieldName(name)) !== textSent(input, `was:${fieldName(name)}`),
    )
    await source.update(key, valuesSent(input, edited))
    if (queriesOf(ctx.req).page.get(`${listing.id}-edit`) === key)
      ctx.replaceQuery({ [`${listing.id}-edit`]: undefined })
  },

  async delete(request) {
    await sourceFor(request, 'delete', ['delete']).remove(request.key)
    request.ctx.flash('success', 'Deleted')
  },

  async run({ ctx, edition, own, key, listing, input, offered }) {
    const action = edition.sources.actions.get(own.get('action') ?? '')
    if (!action) throw notOffered()
    let values: Input = { ...input, ...valuesSent(input, action.params) }
    if (listing) {
      if (!listing.actions.some(({ name }) => name === action.name)) throw notOffered()
      // The row is read again, so that its values are the source's and never the browser's.
      const { all, rows } = await readSlice(listing, edition.sources.get(listing.source), queriesOf(ctx.req).page)
      const row = rows.find((shown) => shown.key === key)
      if (!row) throw new ConflictError('That row was changed or moved meanwhile. Check the list and try again')
      const fromRow = action.params.flatMap(({ name }) => {
        const column = matchName(all, name)
        return column ? [[name, row.values[column.name]]] : []
      })
      values = { ...valuesSent(input, askedParams(action, all)), ...Object.fromEntries(fromRow) }
    } else if (!offered.has(`run ${action.name}`)) throw notOffered()
    const count = await action.run(values)
    ctx.flash('success', `${count} ${count === 1 ? 'row' : 'rows'} changed`)
  },

  refresh(request) {
    const { names } = request.edition.lineage(sourceFor(request, 'refresh', []).name)
    request.edition.sources.get(names.at(-1) ?? '').refresh()
  },
}

/** The source that an event is for. A listing must have one of `actions`, where any are named. */
function sourceFor({ edition, own, listing, offered }: Request, event: string, actions: string[]): Source {
  const name = listing?.source ?? own.get('source') ?? ''
  const isOffered = listing
    ? actions.length === 0 || actions.some((action) => offers(listing, edition.sources, action))
    : offered.has(`${event} ${name}`)
  if (!isOffered) throw notOffered()
  return edition.sources.get(name)
}

/** The last value of a field, since a checkbox follows a hidden `false` of its name. */
function textSent(input: Input, field: string): string | undefined {
  const value: unknown = Object.hasOwn(input, field) ? [input[field]].flat().at(-1) : undefined
  if (value !== undefined && typeof value !== 'string') throw new FieldError({ [field]: 'Must be text' })
  return value?.replace(/\r\n?/g, '\n')
}

const valuesSent = (input: Input, wanted: Pick<Column, 'name'>[]): Input =>
  Object.fromEntries(
    wanted.map(({ name }) => [name, textSent(input, fieldName(name))]).filter(([, value]) => value !== undefined),
  )

/** Puts each message on the field that was sent for it. One that has no field is the whole form's, and names it. */
function forVisitor(error: unknown, { input }: EventContext): unknown {
  if (error instanceof FieldError || (error as { status?: number }).status === 403 || error instanceof ConflictError)
    return error
  if (!(error instanceof InputError)) return new FieldError({ '': messageOf(error) })
  const sent = Object.keys(input).map((name) => ({ name }))
  const messages = new Map<string, string>()
  for (const [column, message] of Object.entries(error.fields)) {
    const field = (column && (matchName(sent, fieldName(column)) ?? matchName(sent, column))?.name) || ''
    const text = field || !column ? message : `${column}: ${message}`
    messages.set(field, [messages.get(field) ?? [], text].flat().join('. '))
  }
  return new FieldError(Object.fromEntries(messages))
}

export function eventsFor(page: EditedPage) {
  const handler = (handle: Handle, isSigned: boolean) => async (ctx: EventContext) => {
    const { edition } = page
    const { own, input } = isSigned ? granted(ctx.input) : { own: queriesOf(ctx.req).own, input: ctx.input }
    const parts = isSigned ? edition.parts : edition.document.parts
    const listing = parts.filter(isListing).find(({ id }) => id === own.get('in'))
    const buttons = parts.flatMap((part) => (part.kind === 'action' ? `run ${part.name}` : []))
    const offered = new Set([...buttons, ...(isSigned ? edition.document.offers : [])])
    try {
      await handle({ ctx, page, edition, own, input, listing, offered, key: own.get('key') ?? '' })
    } catch (error) {
      throw forVisitor(error, ctx)
    }
  }
  return Object.fromEntries(
    Object.entries(HANDLERS).flatMap(([name, handle]) => {
      const open = handler(handle, false)
      if (!ROW_EVENTS.includes(name)) return [[name, open]]
      const signed = handler(handle, true)
      return [
        [openEvent(name), open],
        [name, event(Type.Any(), signed, { signed: true })],
      ]
    }),
  )
}
