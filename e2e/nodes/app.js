// A user's program, which each Node runs beside the installed package.

import { readFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import express from 'express'
import { createFir, event, file } from 'express-fir'

const source = `<!doctype html><html lang="en"><head><title>Notes</title>{{ fir.scripts() }}</head><body x-fir>
  <h1>{{ version }}</h1>
  <form method="post" action="?event=add"><input name="text" aria-label="Note"><button>Add</button></form>
  <form method="post" action="?event=attach" enctype="multipart/form-data">
    <input type="file" name="note"><button>Attach</button>
  </form>
  <ul>{% for note in notes %}<li>{{ note }}</li>{% endfor %}</ul>
</body></html>`

const notes = []
const fir = createFir({ views: '.', secret: 'a secret that is long enough for tests', dev: false })
const app = express()
app.post('/hook', express.json(), (req, res) => res.json(req.body))
app.use(fir.middleware())
app.all(
  '/',
  fir.route({
    view: { name: 'notes.njk', source },
    channel: () => 'everyone',
    onLoad: () => ({ notes, version: process.version }),
    onEvent: {
      add: event(Type.Object({ text: Type.String() }), (ctx) => void notes.push(ctx.input.text)),
      attach: event(Type.Object({ note: file({ accept: '.txt' }) }), (ctx) => {
        notes.push(readFileSync(ctx.input.note.path, 'utf8'))
      }),
    },
  }),
)

const server = fir.attach(app.listen(0, '127.0.0.1'))
server.on('listening', () => console.log(`Listening at http://127.0.0.1:${server.address().port}/`))

// With no `process.exit`, the process ends only if nothing is left open.
process.once('SIGTERM', async () => {
  server.close()
  await fir.close()
  server.closeAllConnections()
})
