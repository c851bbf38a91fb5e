import { Router } from 'express'
import type { Example } from '../example.ts'
import { poll } from './poll.ts'
import { pollStore } from './store.ts'

export const example: Example = {
  order: 5,
  path: '/polls',
  title: 'Polls',
  summary: 'One component with its own markup and handlers, used twice.',
  create({ fir, db }) {
    const store = pollStore(db)
    const route = fir.route({
      view: 'polls/polls.njk',
      channel: () => 'everyone',
      // Two suggestions at once must not both take a poll's last place.
      serial: true,
      components: {
        left: poll(store, 'What is for lunch?', ['Noodles', 'Tacos', 'Soup']),
        right: poll(store, 'Which day suits you?', ['Tuesday', 'Wednesday', 'Thursday']),
      },
    })
    return Router().all('/', route)
  },
}
