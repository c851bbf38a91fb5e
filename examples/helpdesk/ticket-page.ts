import { Type } from '@sinclair/typebox'
import { type Context, event, FieldError } from 'express-fir'
import { commentFields } from './comments.ts'
import { AGENTS, BASE, type Desk, userOf } from './desk.ts'
import { STATUSES } from './tickets.ts'

const triage = Type.Object({
  status: Type.Union(STATUSES.map((status) => Type.Literal(status))),
  agentId: Type.Union([Type.Integer(), Type.Null()]),
})

export function ticketPage({ fir, tickets, comments, users, atomically, frame, changed }: Desk) {
  /** Someone else's ticket looks like no ticket. `onLoad` calls this, so it guards the attachments too. */
  function ticketOf(ctx: Pick<Context<{ id: number }>, 'req' | 'params'>) {
    const ticket = tickets.find(userOf(ctx), ctx.params.id)
    if (!ticket) throw Object.assign(new Error('There is no such ticket.'), { status: 404 })
    return ticket
  }

  const assignees = () => users.agents().map(({ id, name }) => ({ value: id, label: name }))

  return fir.route({
    id: 'helpdesk-ticket',
    path: `${BASE}/tickets/:id`,
    view: 'helpdesk/views/ticket.njk',
    params: Type.Object({ id: Type.Integer() }),
    onLoad: (ctx) => ({
      ticket: ticketOf(ctx),
      ...frame(ctx),
      comments: comments.of(ctx.params.id, userOf(ctx)),
      statuses: STATUSES,
      agents: userOf(ctx).role === 'agent' ? ctx.watch(AGENTS, assignees) : [],
    }),
    onEvent: {
      reply: event(Type.Object({ ...commentFields, internal: Type.Boolean() }), async (ctx) => {
        const user = userOf(ctx)
        const { id, customerId } = ticketOf(ctx)
        const internal = ctx.input.internal && user.role === 'agent'
        const attachments = await comments.keep(ctx.input.files)
        atomically(() => {
          comments.add(id, user, ctx.input.text, attachments, internal)
          if (internal) return
          // A reply makes it the other side's turn, and an agent who answers first takes the ticket.
          const { agentId } = ticketOf(ctx)
          if (user.id === customerId) tickets.update(id, { status: 'open', agentId })
          else tickets.update(id, { status: 'waiting', agentId: agentId ?? user.id })
        })
        changed(internal ? undefined : customerId)
      }),

      triage: event(triage, (ctx) => {
        const ticket = ticketOf(ctx)
        const { agentId } = ctx.input
        if (userOf(ctx).role !== 'agent') throw Object.assign(new Error('Only agents can do that.'), { status: 403 })
        if (agentId !== null && !users.agents().some(({ id }) => id === agentId))
          throw new FieldError({ agentId: 'Choose one of the agents' })
        tickets.update(ticket.id, ctx.input)
        changed(ticket.customerId)
        ctx.flash('ok', 'Ticket updated.')
      }),

      close(ctx) {
        const ticket = ticketOf(ctx)
        tickets.update(ticket.id, { ...ticket, status: 'closed' })
        changed(ticket.customerId)
      },

      // Signed, so the id is one that this page offered, and belongs to this ticket.
      detach: event(
        Type.Object({ id: Type.String() }),
        async (ctx) => {
          const ticket = ticketOf(ctx)
          await comments.removeAttachment(ctx.input.id, userOf(ctx))
          changed(ticket.customerId)
        },
        { signed: true },
      ),
    },
  })
}
