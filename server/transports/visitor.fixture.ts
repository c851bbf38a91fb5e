// A visitor who speaks the wire protocol by hand, so that tests see exactly what is sent, and can send anything.

import { randomUUID } from 'node:crypto'
import { gunzipSync } from 'node:zlib'
import { io } from 'socket.io-client'
import { expect, onTestFinished } from 'vitest'
import { html, startApp } from '../../e2e/support/app.ts'
import { applyCookies } from '../access/cookie-jar.ts'
import { applyEdits } from '../protocol/edits.ts'
import { textIn } from '../protocol/page-text.ts'

export { gate, html } from '../../e2e/support/app.ts'

export const NOTE = html('<p @fir:say:ok::note="$fir.replace()">{% block note %}{{ text }}{% endblock %}</p>')

export const say = (ctx) => ({ text: ctx.input.text })

/** Unless told otherwise, one page with the event `say`. */
export async function serve(spec = {}) {
  const app = await startApp({ view: NOTE, onEvent: { say }, ...spec })
  onTestFinished(app.close)
  return app
}

export const eventually = (read) => expect.poll(read, { timeout: 20_000, interval: 10 })

export class Visitor {
  cookie = ''

  constructor(app, headers = {}) {
    this.url = app.url
    this.headers = headers
  }

  async request(path, { headers, ...init } = {}) {
    const all = { accept: 'text/html', cookie: this.cookie, ...this.headers, ...headers }
    const response = await fetch(this.url + path, { redirect: 'manual', ...init, headers: all })
    this.cookie = applyCookies(this.cookie, response.headers.getSetCookie(), '/')?.header ?? this.cookie
    return response
  }

  post(path, fields = {}, headers = {}) {
    return this.request(path, { method: 'POST', body: new URLSearchParams(fields), headers })
  }

  /** An event by `fetch`. */
  async send(path, fields, envelope = {}) {
    const header = encodeURIComponent(JSON.stringify({ id: 1, page: randomUUID(), ...envelope }))
    return (await this.post(path, fields, { 'fir-event': header })).json()
  }

  async load(path = '/') {
    const page = await (await this.request(path)).text()
    const [, json] = /name="fir" content='(.*?)'/.exec(page)
    const config = JSON.parse(json.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code)))
    return Object.assign(new Tab(this, config), { path, text: textIn(page, config), render: config.render })
  }

  /** A page under `x-fir` that takes differences, and keeps its `text` by them. */
  async follow(path = '/') {
    const tab = await this.load(path)
    await tab.connect()
    tab.socket.on('difference', (difference) => tab.apply(difference))
    const shown = { turn: 0, render: tab.render, live: true, unpacks: true }
    expect(await tab.join({ shown })).not.toHaveProperty('refused')
    return tab
  }

  async open(path = '/') {
    const tab = await this.load(path)
    await tab.connect()
    expect(await tab.join()).not.toHaveProperty('refused')
    return tab
  }
}

class Tab {
  id = randomUUID()
  /** Every message from the server, as `[name, ...values]`. */
  heard = []
  #events = 0

  constructor(visitor, config) {
    this.visitor = visitor
    this.config = config
  }

  /** Rejects if the socket is refused. */
  connect(headers = {}) {
    const { url, cookie } = this.visitor
    const extraHeaders = { cookie, origin: url, ...this.visitor.headers, ...headers }
    const options = { transports: ['websocket'], reconnection: false, forceNew: true, extraHeaders }
    const socket = io(url, { ...options, path: this.config.socket })
    this.socket = socket.onAny((...message) => this.heard.push(message))
    onTestFinished(() => void socket.disconnect())
    return new Promise((resolve, reject) => {
      socket.on('connect', resolve).on('connect_error', (error) => reject(new Error(error.description?.message)))
    })
  }

  join(changes = {}) {
    const { token, query, version, position } = this.config
    return this.socket.emitWithAck('join', { token, page: this.id, query, version, position, ...changes })
  }

  emit(name, fields = {}, changes = {}) {
    const body = new URLSearchParams(fields).toString()
    return this.socket.emitWithAck('event', { id: ++this.#events, search: `event=${name}`, body, ...changes })
  }

  /** An event that no listener patches for. */
  async act(name, fields) {
    const reply = await this.emit(name, fields, { gap: 'always' })
    if (reply.difference) this.apply(reply.difference)
    return reply
  }

  /** The same, by `fetch`. */
  async actByFetch(name, fields) {
    const sender = { token: this.config.token, query: this.config.query, render: this.render }
    const reply = await this.visitor.send(`${this.path}?event=${name}`, fields, { gap: 'always', sender })
    if (reply.difference) this.apply(reply.difference)
    return reply
  }

  apply({ base, render, edits, packed }) {
    expect(base ?? this.render).toBe(this.render)
    this.text = packed ? gunzipSync(Buffer.from(packed, 'base64')).toString() : applyEdits(base ? this.text : '', edits)
    this.render = render
  }

  get differences() {
    return this.heard.filter(([name]) => name === 'difference').map(([, difference]) => difference)
  }

  /** As a page with no socket does. */
  poll() {
    const since = encodeURIComponent(JSON.stringify({ ...this.config.position, version: this.config.version }))
    return this.visitor.request('/', { headers: { 'fir-since': since, 'fir-fetch': 'refresh' } })
  }

  /** Resolves once all that the server sent before now has arrived. */
  async flushed() {
    await this.socket.emitWithAck('probe')
    return this
  }

  get updates() {
    return this.heard.filter(([name]) => name === 'update').map(([, update]) => update)
  }

  get notes() {
    return this.updates.map(({ blocks }) => blocks?.note)
  }

  get wasSentAway() {
    return this.heard.some(([name]) => name === 'reconnect')
  }
}
