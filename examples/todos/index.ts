import { Type } from '@sinclair/typebox'
import { Router } from 'express'
import { event, FieldError } from 'express-fir'
import type { Example } from '../example.ts'
import { type Todo, todoStore } from './store.ts'

const id = Type.Integer()
const title = Type.String({
  pattern: '\\S',
  maxLength: 120,
  messages: { required: 'Say what needs doing', pattern: 'Say what needs doing' },
})

export const example: Example = {
  order: 2,
  path: '/todos',
  title: 'To-do list',
  summary: 'Keyed rows that everyone shares, stored in SQLite.',
  create({ fir, db }) {
    const store = todoStore(db)

    function changed(ctx: { key(id: number): void }, todo: Todo | undefined) {
      if (!todo) throw new FieldError({ '': 'Someone has just deleted that to-do' })
      ctx.key(todo.id)
      return { todo, remaining: store.remaining() }
    }

    const route = fir.route({
      view: 'todos/todos.njk',
      channel: () => 'everyone',
      serial: true,
      onLoad: () => ({ todos: store.all(), remaining: store.remaining() }),
      onEvent: {
        add: event(Type.Object({ title }), (ctx) => changed(ctx, store.add(ctx.input.title.trim()))),
        rename: event(Type.Object({ id, title }), (ctx) =>
          changed(ctx, store.rename(ctx.input.id, ctx.input.title.trim())),
        ),
        complete: event(Type.Object({ id, done: Type.Boolean() }), (ctx) =>
          changed(ctx, store.setDone(ctx.input.id, ctx.input.done)),
        ),
        delete: event(Type.Object({ id }), (ctx) => {
          store.remove(ctx.input.id)
          ctx.key(ctx.input.id)
          return { remaining: store.remaining() }
        }),
      },
    })
    return Router().all('/', route)
  },
}
