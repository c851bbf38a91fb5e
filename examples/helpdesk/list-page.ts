import { Type } from '@sinclair/typebox'
import { BASE, type Desk, userOf } from './desk.ts'
import { STATUSES } from './tickets.ts'

const PAGE_SIZE = 10

const query = Type.Object({
  status: Type.Union([...STATUSES.map((status) => Type.Literal(status)), Type.Literal('all')], { default: 'open' }),
  assigned: Type.Optional(Type.Union([Type.Literal('me'), Type.Literal('nobody')])),
  q: Type.Optional(Type.String({ maxLength: 200 })),
  page: Type.Integer({ minimum: 1, default: 1 }),
})

/** A spreadsheet would run a cell that starts like a formula. */
const cell = (value: unknown) =>
  `"${String(value ?? '')
    .replace(/^[=+\-@\t\r]/, "'$&")
    .replaceAll('"', '""')}"`

const COLUMNS = ['id', 'subject', 'status', 'customer', 'agent', 'updated'] as const

export const listPage = ({ fir, tickets, frame }: Desk) =>
  fir.route({
    id: 'helpdesk-list',
    path: BASE,
    view: 'helpdesk/views/list.njk',
    query,
    onLoad(ctx) {
      const total = tickets.count(userOf(ctx), ctx.query)
      const pages = Math.max(1, Math.ceil(total / PAGE_SIZE))
      // The last page may empty while someone is looking at it.
      const page = Math.min(ctx.query.page, pages)
      const rows = tickets.list(userOf(ctx), ctx.query, PAGE_SIZE, (page - 1) * PAGE_SIZE)
      return { ...frame(ctx), filter: ctx.query, statuses: STATUSES, tickets: rows, total, page, pages }
    },
    downloads: {
      *csv(ctx) {
        yield `${COLUMNS.join()}\r\n`
        for (const ticket of tickets.list(userOf(ctx), ctx.query))
          yield `${COLUMNS.map((name) => cell(ticket[name])).join()}\r\n`
      },
    },
  })
