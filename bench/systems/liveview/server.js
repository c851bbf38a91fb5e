import { EventEmitter } from 'node:events'
import cookieSession from 'cookie-session'
import { WebSocketServer } from 'ws'
import { SECRET } from '../guard.js'

// LiveViewJS fetches a table of MIME types from a CDN as it is imported. Only its uploads read the table.
globalThis.fetch = async () => ({ ok: true, json: async () => ({}) })
const { createLiveView, html, safe, SingleProcessPubSub } = await import('liveviewjs')
const { NodeExpressLiveViewServer } = await import('@liveviewjs/express')

// Its pub/sub adds a listener for each page.
EventEmitter.defaultMaxListeners = 0

const layout = (_title, csrfToken, content) => html`<!doctype html>
<html lang="en">
<head><meta charset="utf-8"><meta name="csrf-token" content="${csrfToken}"><title>Benchmark</title></head>
<body>${safe(content)}</body>
</html>`

const rowView = ({ id, title }) =>
  html`<li id="row-${id}"><span>${title}</span><button phx-click="remove" phx-value-id="${id}">Remove</button></li>`

const counter = (store) =>
  createLiveView({
    mount: (socket) => socket.assign({ count: store.count }),
    handleEvent: (_event, socket) => socket.assign({ count: ++store.count }),
    render: ({ count }) => html`<output>${count}</output><button phx-click="increase">+</button>`,
  })

/** Tuned, a page forgets its rows after each render, and renders only the row that changed. */
function list(store, tuned, pubSub) {
  const rows = store.all()
  const show = (socket, row) => socket.assign({ rows: tuned ? [row] : rows })
  return createLiveView({
    async mount(socket) {
      socket.assign({ rows })
      if (tuned) socket.tempAssign({ rows: [] })
      if (pubSub && socket.connected) await socket.subscribe('rows')
    },
    async handleEvent({ id, title }, socket) {
      const row = store.rename(Number(id), title)
      show(socket, row)
      await pubSub?.broadcast('rows', { type: 'renamed', row })
    },
    handleInfo: ({ row }, socket) => show(socket, row),
    render: (assigns) =>
      html`<form phx-submit="rename"><input name="id"><input name="title"><button>Save</button></form>
<ul id="rows" phx-update="${tuned ? 'append' : 'replace'}">${assigns.rows.map(rowView)}</ul>`,
  })
}

export async function install({ app, server, store, tuned }) {
  const pubSub = new SingleProcessPubSub()
  const routes = { '/counter': counter(store), '/list': list(store, tuned), '/shared': list(store, tuned, pubSub) }
  const live = new NodeExpressLiveViewServer(routes, layout, { title: '' }, { serDeSigningSecret: SECRET, pubSub })
  // It needs a session for its CSRF token. One in a cookie adds nothing to its heap.
  app.use(cookieSession({ secret: SECRET }), live.httpMiddleware())
  await live.wsMiddleware()(new WebSocketServer({ server }))
}
