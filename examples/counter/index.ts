import { Router } from 'express'
import type { Example } from '../example.ts'

export const example: Example = {
  order: 1,
  path: '/counter',
  title: 'Counter',
  summary: 'One number, two buttons, and every tab in step.',
  create({ fir, db }) {
    db.exec(
      'CREATE TABLE IF NOT EXISTS counter (id INTEGER PRIMARY KEY, count); INSERT OR IGNORE INTO counter VALUES (1, 0)',
    )
    const read = db.prepare('SELECT count FROM counter')
    const add = db.prepare('UPDATE counter SET count = count + ?')

    const route = fir.route({
      view: 'counter/counter.njk',
      channel: () => 'everyone',
      onLoad: () => read.get() as { count: number },
      onEvent: {
        increase: () => void add.run(1),
        decrease: () => void add.run(-1),
      },
    })
    return Router().all('/', route)
  },
}
