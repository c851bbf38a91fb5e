import { join } from 'node:path'
import type { Context } from 'express-fir'
import type { Setting } from '../example.ts'
import { commentStore } from './comments.ts'
import { openDatabase } from './database.ts'
import { ticketStore } from './tickets.ts'
import { type User, userStore } from './users.ts'

export const BASE = '/helpdesk'

/** The topic of all that agents see. */
export const AGENTS = 'helpdesk:agents'

/** `requireUser` has put it there. */
export const userOf = ({ req }: Pick<Context, 'req'>): User => req.res?.locals.user

/** What the helpdesk's routes share. */
export function openDesk({ fir, db, dataDir }: Setting) {
  const sql = openDatabase(db)
  const tickets = ticketStore(sql)
  return {
    fir,
    atomically: sql.atomically,
    tickets,
    users: userStore(sql),
    comments: commentStore(sql, join(dataDir, 'attachments')),

    /** The navigation's data. It also keeps the page live: an agent's for any ticket, a customer's for their own. */
    frame(ctx: Pick<Context, 'req' | 'watch'>) {
      const user = userOf(ctx)
      const own = `helpdesk:user:${user.id}`
      ctx.watch(own)
      // All agents see the same tickets, so their pages share one count.
      const topic = user.role === 'agent' ? AGENTS : own
      return { openCount: ctx.watch(topic, () => tickets.count(user, { status: 'open' })) }
    },

    /** Updates every agent's pages and this user's, on whichever route and node they are. */
    changed(userId?: number) {
      fir.touch(AGENTS)
      if (userId) fir.touch(`helpdesk:user:${userId}`)
    },
  }
}

export type Desk = ReturnType<typeof openDesk>
