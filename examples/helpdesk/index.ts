import cookieSession from 'cookie-session'
import { Router } from 'express'
import type { Example } from '../example.ts'
import { accounts } from './accounts.ts'
import { seedDemo } from './demo.ts'
import { BASE, openDesk } from './desk.ts'
import { listPage } from './list-page.ts'
import { newPage } from './new-page.ts'
import { peoplePage, requireAgent } from './people-page.ts'
import { ticketPage } from './ticket-page.ts'
import { SESSION_LIFETIME } from './users.ts'

export const example: Example = {
  order: 8,
  path: BASE,
  title: 'Helpdesk',
  summary: 'Logins, filters and paging in the address, private attachments, and pages that stay live across routes.',
  create(setting) {
    const desk = openDesk(setting)
    const ticket = ticketPage(desk)
    let seeded: Promise<void> | undefined

    return Router()
      .use(async (_req, _res, next) => {
        seeded ??= seedDemo(desk)
        await seeded
        next()
      })
      .use(cookieSession({ name: 'helpdesk', secret: setting.secret, sameSite: 'lax', maxAge: SESSION_LIFETIME }))
      .use(accounts(desk))
      .all('/', listPage(desk))
      .all('/new', newPage(desk, ticket))
      .all('/tickets/:id', ticket)
      .all('/people', requireAgent, peoplePage(desk))
  },
}
