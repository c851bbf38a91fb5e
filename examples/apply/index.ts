import { Type } from '@sinclair/typebox'
import cookieSession from 'cookie-session'
import { type Request, type RequestHandler, Router } from 'express'
import { event, FieldError } from 'express-fir'
import type { Example } from '../example.ts'
import { type Answers, birth, contact, dateOf, needs, plot, sizes } from './answers.ts'
import { frontendFiles } from './frontend.ts'

const STEPS = ['contact', 'plot', 'birth'] as const

const sessionOf = (req: Request) => req.session as Answers & { reference?: number }

/** The first step with no answer. So a visitor who came by a Change link goes straight back to their answers. */
const nextPage = (req: Request) => `/apply/${STEPS.find((step) => !sessionOf(req)[step]) ?? 'check'}`

const requireAnswers: RequestHandler = (req, res, next) =>
  STEPS.every((step) => sessionOf(req)[step]) ? next() : res.redirect(303, nextPage(req))

function keep(ctx: { req: Request; redirect(url: string): void }, answers: Answers): void {
  Object.assign(sessionOf(ctx.req), answers)
  ctx.redirect(nextPage(ctx.req))
}

const page = (name: keyof Answers) => ({
  view: `apply/${name}.njk`,
  channel: () => false as const,
  onLoad: ({ req }: { req: Request }) => ({ saved: sessionOf(req)[name], sizes, needs }),
})

export const example: Example = {
  order: 5.5,
  path: '/apply',
  title: 'Apply for an allotment',
  summary: "Three steps and a check of your answers, on a design system's own macros and scripts.",
  create({ fir, db, secret }) {
    db.exec('CREATE TABLE IF NOT EXISTS applications (reference INTEGER PRIMARY KEY, answers TEXT NOT NULL)')
    const insert = db.prepare('INSERT INTO applications (answers) VALUES (?)')

    const contactPage = fir.route({
      ...page('contact'),
      onEvent: { save: event(contact, (ctx) => keep(ctx, { contact: ctx.input })) },
    })

    const plotPage = fir.route({
      ...page('plot'),
      onEvent: { save: event(plot, (ctx) => keep(ctx, { plot: ctx.input })) },
    })

    const birthPage = fir.route({
      ...page('birth'),
      onEvent: {
        save: event(birth, (ctx) => {
          const date = dateOf(ctx.input)
          if (date.getUTCDate() !== ctx.input['born-day']) throw new FieldError({ 'born-day': 'Enter a real date' })
          if (date > new Date()) throw new FieldError({ 'born-year': 'Enter a date in the past' })
          keep(ctx, { birth: ctx.input })
        }),
      },
    })

    const checkPage = fir.route({
      view: 'apply/check.njk',
      channel: () => false,
      onLoad({ req }) {
        const { contact, plot, birth } = sessionOf(req) as Required<Answers>
        const born = dateOf(birth).toLocaleDateString('en-GB', { dateStyle: 'long', timeZone: 'UTC' })
        const chosen = Object.entries(needs).flatMap(([value, label]) => (plot.needs.includes(value) ? label : []))
        return { contact, plot, born, sizes, chosen }
      },
      onEvent: {
        send: event(Type.Object({}), (ctx) => {
          const { contact, plot, birth } = sessionOf(ctx.req)
          const reference = Number(insert.run([JSON.stringify({ contact, plot, birth })]).lastInsertRowid)
          for (const step of STEPS) delete sessionOf(ctx.req)[step]
          sessionOf(ctx.req).reference = reference
          ctx.redirect('/apply/done')
        }),
      },
    })

    const donePage = fir.route({
      view: 'apply/done.njk',
      channel: () => false,
      onLoad(ctx) {
        const { reference } = sessionOf(ctx.req)
        if (!reference) ctx.redirect(nextPage(ctx.req))
        return { reference }
      },
    })

    return Router()
      .use(frontendFiles())
      .use(cookieSession({ name: 'apply', secret, sameSite: 'lax' }))
      .get('/', (req, res) => res.redirect(nextPage(req)))
      .all('/contact', contactPage)
      .all('/plot', plotPage)
      .all('/birth', birthPage)
      .all('/check', requireAnswers, checkPage)
      .all('/done', donePage)
  },
}
