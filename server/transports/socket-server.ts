import type { Server as HttpServer, IncomingMessage, ServerResponse } from 'node:http'
import type { Duplex } from 'node:stream'
import { Server as Engine } from 'engine.io'
import { Server as SocketIo } from 'socket.io'
import { watchIdentity } from '../access/identity.ts'
import { isTrustedOrigin } from '../access/origin.ts'
import { type FanOut, spreadFor } from '../channels/hub.ts'
import type { Core } from '../core.ts'
import { type ClientMessages, ENDPOINTS, type ServerMessages, SOCKET_FORM_SIZE } from '../protocol/wire.ts'
import { Connection } from './connection.ts'
import { exchangeOf } from './exchange.ts'
import { Gateway } from './gateway.ts'
import { parser } from './packets.ts'
import { serveCookies } from './socket-cookies.ts'

type Emit = (name: string | symbol, ...values: unknown[]) => boolean

/** How many of us are attached to each server, since each needs an endpoint of its own. */
const attached = new WeakMap<HttpServer, number>()

const ourListeners = new WeakSet<object>()

export class SocketServer {
  readonly #core: Core
  readonly #server: HttpServer
  readonly #endpoint: string
  readonly #engine: Engine
  readonly #io = new SocketIo<ClientMessages, ServerMessages>({ parser, serveClient: false, connectTimeout: 10_000 })
  readonly #sweeper: NodeJS.Timeout
  readonly #gateway: Gateway

  constructor(core: Core, server: HttpServer) {
    const ordinal = (attached.get(server) ?? 0) + 1
    attached.set(server, ordinal)
    core.socketEndpoint = ordinal === 1 ? '/socket/' : `/socket-${ordinal}/`
    core.hub.fanOut = this.#fanOut
    this.#core = core
    this.#server = server
    this.#endpoint = `${ENDPOINTS}${core.socketEndpoint}`
    this.#gateway = new Gateway(server)
    // Long polling would need sticky sessions. A page with no WebSocket uses `fetch` instead.
    this.#engine = new Engine({ transports: ['websocket'], maxHttpBufferSize: SOCKET_FORM_SIZE * 4 })
    this.#io.bind(this.#engine)
    this.#io.on('connection', (socket) => {
      const visitor = core.visitors.recognise(socket.request.headers.cookie)
      // Sockets that open together all pass the count at the upgrade.
      if (visitor === undefined || this.#hasEnough(visitor)) socket.disconnect(true)
      else new Connection(core, this.#gateway, socket, visitor)
    })
    this.#intercept()
    this.#sweeper = setInterval(() => this.#sweep(), Math.min(1000, core.limits.recheckInterval / 4)).unref()
  }

  /** Tells each page to go elsewhere, and gives the last replies a moment to leave. */
  async close(): Promise<void> {
    clearInterval(this.#sweeper)
    const connections = this.#connections()
    const closed = connections.map((connection) => {
      const { conn, request } = connection.socket
      connection.reconnect(spreadFor(connections.length))
      conn.close()
      return new Promise((resolve) =>
        request.socket.closed ? resolve(undefined) : request.socket.once('close', resolve),
      )
    })
    const impatience = setTimeout(() => {
      for (const connection of connections) connection.drop()
    }, 1000)
    await Promise.all(closed)
    clearTimeout(impatience)
    this.#engine.close()
    this.#server.off('upgrade', this.#answerUnclaimed)
  }

  /**
   * Our requests are taken before any listener sees them. Another WebSocket server would answer an upgrade that is not
   * its own, and the mount point of `fir.middleware()` is unknown here, so the end of the path is what counts.
   */
  #intercept(): void {
    const server = this.#server
    const emit = server.emit as Emit
    const intercepted: Emit = (name, ...values) => {
      if ((name === 'request' || name === 'upgrade') && this.#takes(name, values)) return true
      return emit.call(server, name, ...values)
    }
    server.emit = intercepted as HttpServer['emit']
    // Node reports upgrades only to a server that has a listener for them.
    server.on('upgrade', this.#answerUnclaimed)
    ourListeners.add(this.#answerUnclaimed)
  }

  #takes(name: 'request' | 'upgrade', values: unknown[]): boolean {
    const req = values[0] as IncomingMessage
    if (exchangeOf(req)) return false
    const path = req.url?.split('?', 1)[0] ?? ''
    if (name === 'upgrade') {
      this.#gateway.restore(req)
      if (!path.endsWith(this.#endpoint)) return false
      this.#upgrade(req, values[1] as Duplex, values[2] as Buffer)
    } else if (path.endsWith(`${this.#endpoint}cookies`)) serveCookies(this.#core, req, values[1] as ServerResponse)
    else {
      // Here, a logout is seen even if its route comes before `fir.middleware()`.
      watchIdentity(this.#core, req, values[1] as ServerResponse)
      return false
    }
    return true
  }

  #upgrade(req: IncomingMessage, socket: Duplex, head: Buffer): void {
    const { origins, visitors, limits, phase } = this.#core
    if (!isTrustedOrigin(req.headers, origins)) {
      this.#core.metrics?.drop('origin')
      return refuse(socket, '403 Forbidden', 'Sockets from other sites are refused. See the origins option.')
    }
    const visitor = visitors.recognise(req.headers.cookie)
    if (visitor === undefined)
      return refuse(socket, '403 Forbidden', 'A socket needs the cookie that its page came with.')
    if (phase !== 'open') return refuse(socket, '503 Service Unavailable', 'The server is closing.')
    if (this.#engine.clientsCount >= limits.connections || this.#hasEnough(visitor)) {
      this.#core.metrics?.drop('connections')
      return refuse(socket, '429 Too Many Requests', 'Too many open sockets.')
    }
    this.#engine.handleUpgrade(req as Parameters<Engine['handleUpgrade']>[0], socket, head)
  }

  #hasEnough(visitor: string): boolean {
    return (this.#core.hub.visitors.get(visitor)?.size ?? 0) >= this.#core.limits.connectionsPerVisitor
  }

  readonly #answerUnclaimed = (req: IncomingMessage, socket: Duplex, head: Buffer): void => {
    const listeners = this.#server.listeners('upgrade')
    if (listeners[0] !== this.#answerUnclaimed || !listeners.every((listener) => ourListeners.has(listener))) return
    if (/^websocket$/i.test(req.headers.upgrade ?? ''))
      refuse(socket, '400 Bad Request', 'Nothing here takes that upgrade.')
    else serveWithoutUpgrade(this.#server, req, socket, head)
  }

  readonly #fanOut: FanOut = (members, except, name, ...values) => {
    const ids: string[] = []
    for (const member of members as Iterable<Connection>) {
      if (member === except) continue
      if (member.isOpen) ids.push(member.socket.id)
      else member.send(name, ...values)
    }
    // To socket.io, no rooms means everyone.
    if (ids.length > 0) (this.#io as SocketIo).to(ids).emit(name, ...values)
  }

  #connections(): Connection[] {
    return [...this.#core.hub.visitors.members()] as Connection[]
  }

  #sweep(): void {
    const now = Date.now()
    for (const connection of this.#connections()) {
      if (backlogOf(connection) > this.#core.limits.backlog) {
        this.#core.metrics?.drop('backlog')
        connection.drop()
      } else if (connection.membership.address && connection.membership.due <= now) connection.membership.expire()
    }
  }
}

/** socket.io has no backpressure: what a page does not read piles up in the engine, and in the stream below it. */
function backlogOf({ socket }: Connection): number {
  const { writeBuffer } = socket.conn as unknown as { writeBuffer: { data?: string }[] }
  return writeBuffer.reduce((size, packet) => size + (packet.data?.length ?? 0), socket.request.socket.writableLength)
}

/** Some clients offer HTTP/2 with every request. Node ignores the offer only on a server with no upgrade listener. */
function serveWithoutUpgrade(server: HttpServer, req: IncomingMessage, socket: Duplex, head: Buffer): void {
  const lines = req.rawHeaders.flatMap((name, i, all) =>
    i % 2 === 0 && name.toLowerCase() !== 'upgrade' ? `${name}: ${all[i + 1]}\r\n` : [],
  )
  const again = Buffer.from(`${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${lines.join('')}\r\n`, 'latin1')
  socket.unshift(Buffer.concat([again, head]))
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket)
}

function refuse(socket: Duplex, status: string, reason: string): void {
  if (!socket.writable) return
  const head = `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: ${reason.length}`
  socket.on('error', () => {}).end(`${head}\r\n\r\n${reason}`, () => socket.destroy())
}
