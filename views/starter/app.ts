import { fileURLToPath } from 'node:url'
import { Type } from '@sinclair/typebox'
import express from 'express'
import { createFir, event, FieldError } from 'express-fir'

const folder = (name: string) => fileURLToPath(new URL(name, import.meta.url))

export function createApp() {
  // Stands in for your database. A restart empties it.
  const notes: string[] = []

  const fir = createFir({
    views: folder('views'),
    assets: folder('public'),
    secret: process.env.FIR_SECRET,
    errors: 'next',
  })
  const home = fir.route({
    view: 'home.njk',
    // After each event, every page on this channel shows what `onLoad` now gives.
    channel: () => 'everyone',
    onLoad: () => ({ notes }),
    onEvent: {
      add: event(Type.Object({ text: Type.String({ minLength: 1, maxLength: 200 }) }), (ctx) => {
        if (notes.includes(ctx.input.text)) throw new FieldError({ text: 'That note is already here' })
        notes.push(ctx.input.text)
      }),
    },
  })

  const app = express()
  app.use(fir.middleware())
  app.all('/', home)
  return { app, fir }
}
