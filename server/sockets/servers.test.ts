import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer, IncomingMessage, request } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { text } from 'node:stream/consumers'
import express from 'express'
import express4 from 'express4'
import { io } from 'socket.io-client'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { eventually, NOTE, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { createFir } from '../fir.ts'

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return { url: `http://127.0.0.1:${server.address().port}` }
}

/** A page at `/NAME/page`, with a fir of its own. */
function addPage(app, server, name, say) {
  const fir = createFir({ views: 'views', secret: `the long secret of the app called ${name}`, dev: false })
  const route = fir.route({ view: { name: 'note.njk', source: NOTE }, onEvent: { say } })
  app.use(`/${name}`, fir.middleware()).all(`/${name}/page`, route)
  fir.attach(server)
  onTestFinished(fir.close)
  return fir
}

describe.each([
  ['Express 5', express],
  ['Express 4', express4],
])('on %s', (_name, framework) => {
  test.each([
    ['given to its server', (app) => createServer(app)],
    ['wrapped in a function', (app) => createServer((req, res) => app(req, res))],
  ])('an app that is %s has its extensions on every transport', async (_way, serverFor) => {
    const app = framework()
    const server = serverFor(app)
    addPage(app, server, 'shop', ({ req, res }) => ({ text: `${req.shop} ${res.currency()}` }))
    Object.defineProperty(app.request, 'shop', { get: () => 'corner' })
    app.response.currency = () => 'EUR'
    const tab = await new Visitor(await listen(server)).open('/shop/page')
    expect((await tab.emit('say')).blocks).toEqual({ note: 'corner EUR' })
    expect((await tab.visitor.send('/shop/page')).blocks).toEqual({ note: 'corner EUR' })
    expect((await tab.visitor.post('/shop/page')).status).toBe(303)
  })
})

test("a server's own class of request is left on the upgrades of its other listeners", async () => {
  class Own extends IncomingMessage {}
  const app = express()
  const server = createServer({ IncomingMessage: Own }, (req, res) => app(req, res))
  addPage(app, server, 'shop', () => {})
  const connected = once(new WebSocketServer({ server }), 'connection')
  const client = new WebSocket((await listen(server)).url)
  await once(client, 'open')
  client.close()
  expect((await connected)[1]).toBeInstanceOf(Own)
})

test("a fir that has closed does not make another refuse the app's own WebSockets", async () => {
  const app = express()
  const server = createServer(app)
  await addPage(app, server, 'shop', () => {}).close()
  addPage(app, server, 'admin', () => {})
  new WebSocketServer({ server }).on('connection', (socket) => socket.send('theirs'))
  const client = new WebSocket((await listen(server)).url)
  expect(String((await once(client, 'message'))[0])).toBe('theirs')
  client.close()
})

test('a logout reaches the pages of every fir on the server', async () => {
  const app = express().post('/logout', (_req, res) => res.cookie('user', 'nobody').end())
  const server = createServer(app)
  for (const name of ['shop', 'admin']) addPage(app, server, name, () => {})
  const visitor = new Visitor(await listen(server))
  await visitor.load('/admin/page')
  const tabs = [await visitor.open('/shop/page'), await visitor.open('/admin/page')]
  expect(tabs.map((tab) => tab.wasSentAway)).toEqual([false, false])
  await visitor.post('/logout')
  await eventually(() => tabs.map((tab) => tab.wasSentAway)).toEqual([true, true])
})

test("a request that offers HTTP/2, as Java's client does, is served as it is without fir.attach", async () => {
  const app = await serve({ routes: (app) => app.post('/hook', express.text(), (req, res) => res.send(req.body)) })
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'content-type': 'text/plain' }
  for (const body of ['paid', 'x'.repeat(90_000)]) {
    const [response] = await once(request(`${app.url}/hook`, { method: 'POST', headers }).end(body), 'response')
    expect([response.statusCode, await text(response)]).toEqual([200, body])
  }
})

test("over TLS, a socket event is secure and shows the client's certificate", async () => {
  const make = 'req -x509 -newkey ed25519 -nodes -keyout - -subj /CN=agent -addext subjectAltName=IP:127.0.0.1'
  const pem = execFileSync('openssl', make.split(' '), { stdio: 'pipe' })
  const tls = { key: pem, cert: pem, ca: pem }
  const app = express()
  const server = createSecureServer({ ...tls, requestCert: true }, app)
  addPage(app, server, 'shop', ({ req }) => ({
    text: `${req.secure} ${req.socket.authorized} ${req.socket.getPeerCertificate().subject.CN}`,
  }))
  await listen(server)
  const tab = await new Visitor(await listen(createServer(app))).load('/shop/page')
  const extraHeaders = { cookie: tab.visitor.cookie }
  const options = { ...tls, extraHeaders, transports: ['websocket'], path: tab.config.socket }
  tab.socket = io(`https://127.0.0.1:${server.address().port}`, options)
  onTestFinished(() => void tab.socket.disconnect())
  await tab.join()
  expect((await tab.emit('say')).blocks).toEqual({ note: 'true true agent' })
})
