// What an htmx app runs: a POST that returns the fragment, and server-sent events for the other pages.

import { fileURLToPath } from 'node:url'
import express from 'express'
import { installGuard } from '../guard.js'
import { countFragment, rowFragment, servePages } from '../plain-pages.js'

const TURBO_HEAD = `<meta name="turbo-refresh-method" content="morph"><meta name="turbo-refresh-scroll" content="preserve">
<script type="module" src="/turbo.js"></script>`

export function install({ app, store, session, turbo }) {
  const guard = installGuard(app, session)
  const form = express.urlencoded({ extended: false })
  const streams = new Set()
  // Not `res.send`, which would hash each fragment for an ETag that a POST has no use for.
  const reply = (res, html) => res.setHeader('Content-Type', 'text/html; charset=utf-8').end(html)
  const rename = ({ body }) => rowFragment.render({ row: store.rename(Number(body.id), body.title) })

  app.post('/counter', guard, (_req, res) => reply(res, countFragment.render({ count: ++store.count })))
  app.post('/list', guard, form, (req, res) => reply(res, rename(req)))
  app.post('/shared', guard, form, (req, res) => {
    const html = rename(req)
    const message = Buffer.from(`data: ${html}\n\n`)
    for (const stream of streams) stream.write(message)
    reply(res, html)
  })
  servePages(app, store, [guard], turbo && TURBO_HEAD)
  app.get('/events', guard, (_req, res) => {
    res.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store' }).flushHeaders()
    streams.add(res)
    res.on('close', () => streams.delete(res))
  })
  if (turbo) {
    const script = fileURLToPath(import.meta.resolve('@hotwired/turbo/dist/turbo.es2017-esm.js'))
    app.get('/turbo.js', (_req, res) => res.sendFile(script, { dotfiles: 'allow' }))
  }
}
