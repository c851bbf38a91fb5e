// Express and Nunjucks with nothing else, each template compiled once.

import nunjucks from 'nunjucks'
import { COUNT, counterPage, listPage, ROW } from './markup.js'

const environment = new nunjucks.Environment([], { autoescape: true })
const compile = (source) => new nunjucks.Template(source, environment, undefined, true)

export const countFragment = compile(COUNT)
export const rowFragment = compile(ROW)

export function servePages(app, store, guards = [], head = '<script type="module" src="/client.js"></script>') {
  const counter = compile(counterPage(head, COUNT))
  const list = compile(listPage(head, ROW))
  app.get('/counter', guards, (_req, res) => res.send(counter.render({ count: store.count })))
  for (const path of ['/list', '/shared']) {
    app.get(path, guards, (_req, res) => res.send(list.render({ rows: store.all() })))
  }
}
