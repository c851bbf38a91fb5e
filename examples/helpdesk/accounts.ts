import { Type } from '@sinclair/typebox'
import { type RequestHandler, Router } from 'express'
import { type EventContext, event, FieldError } from 'express-fir'
import { rateLimit } from 'express-rate-limit'
import { demo } from './demo.ts'
import { BASE, type Desk } from './desk.ts'
import { hashPassword, matchesPassword } from './passwords.ts'

/** Where the visitor was going. */
const query = Type.Object({ next: Type.Optional(Type.String()) })
const email = Type.String({ format: 'email', maxLength: 200 })

/** Logging in, signing up and logging out. Whatever is mounted after it needs a login. */
export function accounts({ fir, users, changed }: Desk): RequestHandler {
  function enter(ctx: Pick<EventContext, 'req' | 'redirect'> & { query: { next?: string } }, userId: number) {
    users.endSession(ctx.req.session?.token)
    ctx.req.session = { token: users.startSession(userId) }
    ctx.redirect(ctx.query.next ?? BASE)
  }

  const login = fir.route({
    id: 'helpdesk-login',
    path: `${BASE}/login`,
    view: 'helpdesk/views/login.njk',
    query,
    onLoad: (ctx) => ({ demo, next: ctx.query.next }),
    onEvent: {
      login: event(Type.Object({ email, password: Type.String({ maxLength: 200 }) }), async (ctx) => {
        const known = users.credentials(ctx.input.email)
        const matches = await matchesPassword(ctx.input.password, known?.password)
        if (!known || !matches) throw new FieldError({ password: 'That email and password do not match' })
        enter(ctx, known.id)
      }),
    },
  })

  const newAccount = Type.Object({
    name: Type.String({ pattern: '\\S', maxLength: 80, message: 'Enter a name of up to 80 characters' }),
    email,
    password: Type.String({ minLength: 10, maxLength: 200 }),
  })
  const signup = fir.route({
    id: 'helpdesk-signup',
    path: `${BASE}/signup`,
    view: 'helpdesk/views/signup.njk',
    query,
    onEvent: {
      signup: event(newAccount, async (ctx) => {
        const user = users.add(ctx.input.name.trim(), ctx.input.email, await hashPassword(ctx.input.password))
        if (!user) throw new FieldError({ email: 'That address already has an account' })
        changed()
        enter(ctx, user.id)
      }),
    },
  })

  const requireUser: RequestHandler = (req, res, next) => {
    res.locals.user = users.bySession(req.session?.token)
    if (res.locals.user) next()
    else res.redirect(303, login.url({ next: req.method === 'GET' ? req.originalUrl : undefined }))
  }

  // Ordinary middleware: it counts attempts over the socket too.
  const attempts = rateLimit({ windowMs: 60_000, limit: 30, skip: (req) => req.method !== 'POST', validate: false })

  return Router()
    .all('/login', attempts, login)
    .all('/signup', attempts, signup)
    .post('/logout', (req, res) => {
      users.endSession(req.session?.token)
      req.session = null
      res.redirect(303, login.url())
    })
    .use(requireUser)
}
