import { Type } from '@sinclair/typebox'
import { event, type Route } from 'express-fir'
import { commentFields } from './comments.ts'
import { BASE, type Desk, userOf } from './desk.ts'

const subject = Type.String({ pattern: '\\S', maxLength: 120, message: 'Sum it up in at most 120 characters' })

export const newPage = ({ fir, tickets, comments, atomically, frame, changed }: Desk, ticket: Route<{ id: number }>) =>
  fir.route({
    id: 'helpdesk-new',
    path: `${BASE}/new`,
    view: 'helpdesk/views/new.njk',
    onLoad: frame,
    onEvent: {
      create: event(Type.Object({ subject, ...commentFields }), async (ctx) => {
        const user = userOf(ctx)
        const attachments = await comments.keep(ctx.input.files)
        const id = atomically(() => {
          const added = tickets.add(user, ctx.input.subject.trim())
          comments.add(added, user, ctx.input.text, attachments)
          return added
        })
        changed(user.id)
        ctx.flash('ok', 'Thank you. Replies will appear on this page.')
        ctx.redirect(ticket.url({ id }))
      }),
    },
  })
