import { Type } from '@sinclair/typebox'
import type { RequestHandler } from 'express'
import { event, FieldError } from 'express-fir'
import { AGENTS, BASE, type Desk, userOf } from './desk.ts'

export const requireAgent: RequestHandler = (req, res, next) =>
  userOf({ req }).role === 'agent' ? next() : res.redirect(303, BASE)

const change = Type.Object({ id: Type.Integer(), role: Type.Union([Type.Literal('agent'), Type.Literal('customer')]) })

export const peoplePage = ({ fir, users, frame, changed }: Desk) =>
  fir.route({
    id: 'helpdesk-people',
    path: `${BASE}/people`,
    view: 'helpdesk/views/people.njk',
    onLoad: (ctx) => ({ ...frame(ctx), people: ctx.watch(AGENTS, users.all) }),
    onEvent: {
      'set-role': event(change, (ctx) => {
        // So there is always an agent left.
        if (ctx.input.id === userOf(ctx).id) throw new FieldError({ '': 'Ask another agent to change your role' })
        users.setRole(ctx.input.id, ctx.input.role)
        changed(ctx.input.id)
      }),
    },
  })
