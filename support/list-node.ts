// A shared list in SQLite, as a process of its own for tests to kill. With JOB set it is a worker, with no server.

import { Type } from '@sinclair/typebox'
import express from 'express'
import { createFir, event } from 'express-fir'
import Database from 'libsql'
import { html } from './app.ts'

const { DATABASE, REDIS_URL, PORT, JOB, LISTENERS } = process.env

const db = new Database(DATABASE)
db.exec('PRAGMA busy_timeout = 20000; PRAGMA synchronous = OFF')
const query = (sql, ...values) => db.prepare(sql).all(values)
const stamps = () => query("SELECT count(*) AS n FROM runs WHERE event = 'stamp'")[0].n
const totals = () => query('SELECT count(*) AS count, coalesce(sum(votes), 0) AS votes FROM items')[0]

const WITH_LISTENERS = `
  <main>
    <ul @fir:add:ok::item="$fir.appendEl()">{% for item in items %}{% block item %}
      <li fir-key="{{ item.id }}" @fir:vote:ok::item="$fir.replaceEl()" @fir:drop:ok="$fir.removeEl()">{{ item.name }}: {{ item.votes }}</li>
    {% endblock %}{% endfor %}</ul>
    <p id="totals" @fir:[add:ok,vote:ok,drop:ok]::totals="$fir.replace()">{% block totals %}{{ totals.count }} items, {{ totals.votes }} votes{% endblock %}</p>
    <p id="stamps">{{ stamps }} stamps</p>
  </main>
  <form method="post" action="?event=add" @submit.prevent="$fir.submit()"><input name="run"><input name="pick" value="0"><button>Add</button></form>`

const source =
  LISTENERS === 'none'
    ? html(WITH_LISTENERS.replace(/ @\S+="[^"]*"/g, ''), { attributes: 'x-fir' })
    : html(WITH_LISTENERS)

const fir = createFir({
  views: import.meta.dirname,
  secret: 'a secret that is long enough for the tests',
  dev: false,
  redis: REDIS_URL,
  limits: { pollInterval: 500 },
})

/** Each handler first notes that it ran, and gives way before it returns, as one with a remote database would. */
const logged = (name, handler, options) =>
  event(
    Type.Object({ run: Type.String(), pick: Type.Integer() }),
    async (ctx) => {
      query('INSERT INTO runs VALUES (?, ?) RETURNING *', ctx.input.run, name)
      const items = query('SELECT id FROM items ORDER BY id')
      const item = handler(ctx, items[ctx.input.pick % items.length]?.id ?? 0)
      const data = { item, totals: totals() }
      if (ctx.input.run.startsWith('fatal')) process.kill(process.pid, 'SIGKILL')
      for (let turns = ctx.input.pick % 20; turns > 0; turns--) await new Promise(setImmediate)
      ctx.key(item?.id ?? 0)
      return data
    },
    options,
  )

const add = (name) => query('INSERT INTO items (name) VALUES (?) RETURNING *', name)[0]

const list = fir.route({
  view: { name: 'list.njk', source },
  channel: () => 'everyone',
  serial: true,
  onLoad(ctx) {
    ctx.watch('stamps')
    return { items: query('SELECT * FROM items ORDER BY id'), totals: totals(), stamps: stamps() }
  },
  onEvent: {
    add: logged('add', (ctx) => add(ctx.input.run)),
    vote: logged('vote', (_, id) => query('UPDATE items SET votes = votes + 1 WHERE id = ? RETURNING *', id)[0]),
    drop: logged('drop', (_, id) => query('DELETE FROM items WHERE id = ? RETURNING *', id)[0]),
    halve: logged('halve', () => db.exec('UPDATE items SET votes = votes / 2') && undefined, { broadcast: 'refresh' }),
    stamp: logged('stamp', () => fir.touch('stamps'), { broadcast: false }),
  },
})

if (JOB) {
  if (JOB === 'stamp') {
    db.exec("INSERT INTO runs VALUES ('job', 'stamp')")
    fir.touch('stamps')
  } else await list.publish('add', { item: add(JOB), totals: totals() }, { channel: 'everyone' })
  await fir.close()
  console.log('Ready')
} else {
  const app = express().use(fir.middleware()).get('/ready', fir.ready()).all('/', list)
  const server = fir.attach(app.listen(Number(PORT), '127.0.0.1', () => console.log('Ready')))
  process.once('SIGTERM', async () => {
    server.close()
    await fir.close()
    server.closeAllConnections()
  })
}
