import { Type } from '@sinclair/typebox'
import { Router } from 'express'
import { event, FieldError } from 'express-fir'
import type { Example } from '../example.ts'
import { todoStore } from './store.ts'

const id = Type.Integer()
const title = Type.String({
  pattern: '\\S',
  maxLength: 120,
  messages: { required: 'Say what needs doing', pattern: 'Say what needs doing' },
})

function found(exists: boolean) {
  if (!exists) throw new FieldError({ '': 'Someone has just deleted that to-do' })
}

export const example: Example = {
  order: 2,
  path: '/todos',
  title: 'To-do list',
  summary: 'A list in SQLite that everyone shares. Handlers change the data, and pages follow.',
  create({ fir, db }) {
    const store = todoStore(db)

    const route = fir.route({
      view: 'todos/todos.njk',
      // After each event, every page on this channel gets the difference of its own render.
      channel: () => 'everyone',
      // All those renders share one query.
      onLoad: (ctx) => ({ todos: ctx.watch('todos', store.all) }),
      onEvent: {
        add: event(Type.Object({ title }), ({ input }) => store.add(input.title.trim())),
        rename: event(Type.Object({ id, title }), ({ input }) => found(store.rename(input.id, input.title.trim()))),
        complete: event(Type.Object({ id, done: Type.Boolean() }), ({ input }) =>
          found(store.setDone(input.id, input.done)),
        ),
        delete: event(Type.Object({ id }), ({ input }) => store.remove(input.id)),
      },
    })
    return Router().all('/', route)
  },
}
