import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { connect } from 'node:net'

/**
 * A round-robin reverse proxy for loopback ports, with no sticky sessions. `ports` may be changed while it runs.
 * Like nginx, it passes over a node that takes no connection, and answers 502 for one that dies under a request.
 * With `prefix`, it serves only what is under that path, and strips it.
 */
export async function startProxy(ports, { websockets = true, headers: given = {}, prefix = '' } = {}) {
  const headers = prefix ? { ...given, 'x-forwarded-prefix': prefix } : given
  const pathOf = ({ url }) => url.startsWith(`${prefix}/`) && url.slice(prefix.length)
  const sockets = new Set()
  let turn = 0
  const track = (socket) => {
    sockets.add(socket)
    return socket.on('error', () => {}).on('close', () => sockets.delete(socket))
  }

  async function dial() {
    const first = turn++
    for (const [offset] of ports.entries()) {
      const port = ports[(first + offset) % ports.length]
      const upstream = track(connect({ port, host: '127.0.0.1', noDelay: true }))
      if (await once(upstream, 'connect').catch(() => false)) return upstream
    }
  }

  const server = createServer(async (req, res) => {
    if (!pathOf(req)) return res.writeHead(404).end('Not under the prefix')
    const fail = () => (res.headersSent ? res.destroy() : res.writeHead(502).end('Bad gateway'))
    const upstream = await dial()
    if (!upstream) return fail()
    const options = {
      method: req.method,
      path: pathOf(req),
      headers: { ...req.headers, ...headers, connection: 'close' },
    }
    const forwarded = request({ ...options, createConnection: () => upstream }, (answer) => {
      const { connection, ...kept } = answer.headers
      answer.on('error', fail).pipe(res.writeHead(answer.statusCode, kept))
    })
    req.pipe(forwarded.on('error', fail))
    res.on('close', () => upstream.destroy())
  })
  // An idle connection that closed just as a post set out would be a fault that no test asked for.
  server.keepAliveTimeout = 0
  server.on('connection', track).on('upgrade', async (req, client) => {
    const upstream = websockets && pathOf(req) && (await dial())
    if (!upstream) return client.end('HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\n')
    const lines = Object.entries({ ...req.headers, ...headers }).map(([name, value]) => `${name}: ${value}\r\n`)
    upstream.write(`GET ${pathOf(req)} HTTP/1.1\r\n${lines.join('')}\r\n`)
    client.on('close', () => upstream.destroy()).pipe(upstream)
    upstream.on('close', () => client.end()).pipe(client)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    port: server.address().port,
    ports,
    close() {
      server.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}
