import { Type } from '@sinclair/typebox'
import cookieSession from 'cookie-session'
import { type Request, type RequestHandler, Router } from 'express'
import { event } from 'express-fir'
import type { Example } from '../example.ts'
import { chatStore } from './store.ts'

const ROOMS = ['general', 'help', 'random']

const words = (maxLength: number, missing: string) =>
  Type.String({ pattern: '\\S', maxLength, messages: { required: missing, pattern: missing } })

/** The session lives in its cookie, so every node can read it. */
const sessionOf = (req: Request) => req.session as { name?: string }

const requireName: RequestHandler = (req, res, next) => (sessionOf(req).name ? next() : res.redirect('/chat/login'))

export const example: Example = {
  order: 6,
  path: '/chat',
  title: 'Chat',
  summary: 'A login, a channel for each room, and listeners that render each message once for all.',
  create({ fir, db, secret }) {
    const store = chatStore(db)

    const login = fir.route({
      view: 'chat/login.njk',
      channel: () => false,
      onEvent: {
        'sign-in': event(Type.Object({ name: words(24, 'Choose a name') }), (ctx) => {
          sessionOf(ctx.req).name = ctx.input.name.trim()
          ctx.redirect('/chat/rooms/general')
        }),
      },
    })

    // This page keeps to listeners. A room only ever gains a message at its end, and that looks the same to everyone,
    // so it is rendered once. With differences, each message would run every member's `onLoad` for the whole history.
    const room = fir.route({
      view: 'chat/room.njk',
      params: Type.Object({ room: Type.Union(ROOMS.map((name) => Type.Literal(name))) }),
      channel: ({ params }) => params.room,
      // Otherwise two nodes could announce their messages in another order than they stored them.
      serial: true,
      onLoad: ({ req, params }) => ({
        name: sessionOf(req).name,
        rooms: ROOMS,
        room: params.room,
        messages: store.messages(params.room),
      }),
      onEvent: {
        say: event(Type.Object({ text: words(500, 'Write a message first') }), async (ctx): Promise<object> => {
          const channel = ctx.params.room
          const message = store.add(channel, sessionOf(ctx.req).name ?? '', ctx.input.text.trim())
          const oldest = store.trim(channel)
          if (oldest) await room.publish('expire', {}, { channel, key: oldest.id })
          return { message }
        }),
      },
    })

    return Router()
      .use(cookieSession({ name: 'chat', secret, sameSite: 'lax' }))
      .get('/', (_req, res) => res.redirect('/chat/rooms/general'))
      .all('/login', login)
      .all('/rooms/:room', requireName, room)
      .post('/logout', (req, res) => {
        sessionOf(req).name = undefined
        res.redirect(303, '/chat/login')
      })
  },
}
