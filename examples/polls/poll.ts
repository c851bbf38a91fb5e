import { Type } from '@sinclair/typebox'
import { type Component, event, FieldError } from 'express-fir'
import type { PollStore } from './store.ts'

const MAX_CHOICES = 8

const label = Type.String({
  pattern: '\\S',
  maxLength: 40,
  messages: { required: 'Name your choice', pattern: 'Name your choice' },
})

/** The handlers that go with poll.njk. */
export function poll(store: PollStore, question: string, firstChoices: string[]): Component {
  for (const choice of firstChoices) store.add(question, choice)

  return {
    onLoad(ctx) {
      const choices = ctx.watch(`poll:${question}`, () => store.choices(question))
      return { question, choices, total: choices.reduce((sum, { votes }) => sum + votes, 0) }
    },
    onEvent: {
      vote: event(Type.Object({ choice: label }), (ctx) => {
        if (!store.vote(question, ctx.visitor, ctx.input.choice)) throw new FieldError({ '': 'That is not a choice' })
      }),
      suggest: event(Type.Object({ label }), (ctx) => {
        if (store.choices(question).length >= MAX_CHOICES) throw new FieldError({ label: 'This poll is full' })
        if (!store.add(question, ctx.input.label.trim())) throw new FieldError({ label: 'That is a choice already' })
      }),
    },
  }
}
