// A page as an app would have it: a layout, a session, and rows with a form each. With `listeners`, it is tuned by hand.

import { Type } from '@sinclair/typebox'
import { createFir, event } from '../../../dist/server/index.js'
import { installGuard, SECRET } from '../guard.js'
import { Store } from '../store.js'

/** Each row belongs to one of so many visitors, so nearly every viewer has Delete buttons of their own. */
const OWNERS = 97

const row = (listeners) => `
  <li id="row-{{ row.id }}" class="card" fir-key="{{ row.id }}"${listeners ? ' @fir:rename:ok::row="$fir.replaceEl()"' : ''}>
    <h2 class="card-title"><a href="/cards/{{ row.id }}">{{ row.title }}</a></h2>
    <form class="card-form" method="post" action="?event=rename">
      <input type="hidden" name="id" value="{{ row.id }}">
      <label>Title <input class="field" name="title" value="{{ row.title }}" maxlength="200" required></label>
      <button class="button">Save</button>
      ${listeners ? '' : `{% if row.id % ${OWNERS} == user %}<button formaction="?event=remove">Delete</button>{% endif %}`}
    </form>
  </li>`

const view = (listeners) => `{% extends "layout.njk" %}{% block content %}
<ul>{% for row in rows %}${listeners ? `{% block row %}${row(true)}{% endblock %}` : row(false)}{% endfor %}</ul>
{% endblock %}`

export function install({ app, server, store, listeners, renderCache }) {
  const fir = createFir({
    views: import.meta.dirname,
    secret: SECRET,
    compress: false,
    limits: { eventRate: 1_000_000, renderCache },
  })
  const guard = installGuard(app, true)
  let users = 0
  const identify = (req, res, next) => {
    req.session.user ??= users++
    res.locals.user = req.session.user % OWNERS
    next()
  }
  const own = []
  const ownStore = ({ req }) => {
    own[req.session.user] ??= new Store(store.all().length)
    return own[req.session.user]
  }

  const board = (id, storeOf, options) =>
    fir.route({
      id,
      view: { name: 'board.njk', source: view(listeners) },
      onLoad: (ctx) => ({ rows: storeOf(ctx).all() }),
      onEvent: {
        rename: event(
          Type.Object({ id: Type.Integer(), title: Type.String({ minLength: 1, maxLength: 200 }) }),
          (ctx) => {
            const row = storeOf(ctx).rename(ctx.input.id, ctx.input.title)
            if (!listeners) return undefined
            ctx.key(row.id)
            return { row }
          },
        ),
        remove: event(Type.Object({ id: Type.Integer() }), (ctx) => storeOf(ctx).remove(ctx.input.id)),
      },
      ...options,
    })

  app.use(fir.middleware())
  app.all('/list', guard, identify, board('own', ownStore))
  app.all(
    '/shared',
    guard,
    identify,
    board('shared', () => store, { channel: () => 'everyone' }),
  )
  fir.attach(server)
}
