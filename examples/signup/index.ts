import { readFile } from 'node:fs/promises'
import { Type } from '@sinclair/typebox'
import { Router } from 'express'
import { event, FieldError, file } from 'express-fir'
import type { Example } from '../example.ts'
import { memberStore } from './store.ts'

const gardens = ['Windowsill', 'Balcony', 'Garden', 'Allotment']
const digests = [
  { value: 'daily', label: 'Daily' },
  { value: 'weekly', label: 'Weekly' },
  { value: 'never', label: 'Never' },
]

const application = Type.Object({
  username: Type.String({
    minLength: 3,
    maxLength: 20,
    pattern: '^[A-Za-z0-9-]+$',
    messages: { required: 'Choose a username', pattern: 'Use only letters, digits and hyphens' },
  }),
  email: Type.String({ format: 'email', messages: { required: 'Enter your email address' } }),
  password: Type.String({ format: 'password', minLength: 10, messages: { required: 'Choose a password' } }),
  garden: Type.Union(
    gardens.map((garden) => Type.Literal(garden)),
    { message: 'Say where you grow things' },
  ),
  digest: Type.Union(digests.map(({ value }) => Type.Literal(value))),
  about: Type.Optional(Type.String({ maxLength: 200 })),
  picture: Type.Optional(file({ accept: 'image/png,image/jpeg', maxSize: '1MB' })),
  rules: Type.Literal(true, { message: 'Accept the house rules to join' }),
})

export const example: Example = {
  order: 3,
  path: '/signup',
  title: 'Sign up',
  summary: 'A typed form that checks as you type, and takes a picture.',
  create({ fir, db }) {
    const members = memberStore(db)
    const route = fir.route({
      view: 'signup/signup.njk',
      channel: () => false,
      onLoad: () => ({ gardens, digests }),
      onEvent: {
        join: event(application, async (ctx) => {
          const { username, password, picture, ...profile } = ctx.input
          const bytes = picture && (await readFile(picture.path))
          if (!(await members.add({ username, password, profile, picture: bytes }))) {
            throw new FieldError({ username: 'That username is taken' })
          }
          ctx.flash('success', `Welcome, ${username}. Your account is ready.`)
          ctx.redirect(example.path)
        }),
      },
    })
    return Router().all('/', route)
  },
}
