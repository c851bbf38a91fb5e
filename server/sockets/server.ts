import type { Server as HttpServer, IncomingMessage, ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import type { Duplex } from 'node:stream'
import type { Server as Engine } from 'engine.io'
import type { Server as SocketIo } from 'socket.io'
import { isTrustedOrigin } from '../access/origin.ts'
import type { Visitors } from '../access/visitors.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Bus } from '../channels/bus.ts'
import { type Sockets, spreadFor } from '../channels/hub.ts'
import { ENDPOINTS, type ServerMessages, SOCKET_FORM_SIZE } from '../protocol/wire.ts'
import type { Doorway } from '../transports/doorway.ts'
import { exchangeOf } from '../transports/exchange.ts'
import { Gateway } from '../transports/gateway.ts'
import { Connection, type ConnectionNeeds } from './connection.ts'
import { Intake } from './intake.ts'
import { Encoder } from './packets.ts'
import { listenForUpgrades, refuse } from './upgrades.ts'

type Emit = (name: string | symbol, ...values: unknown[]) => boolean

export interface SocketNeeds extends Omit<ConnectionNeeds, 'gateway' | 'intake'> {
  bus: Pick<Bus, 'state' | 'publish'>
  doorway: Doorway
  mounts: Mounts
  origins: ReadonlySet<string>
  visitors: Visitors
}

/** How many of us are attached to each server, since each needs an endpoint of its own. */
const attached = new WeakMap<HttpServer, number>()

/** Loaded only now, since workers, tests and commands never attach. */
function startSocketIo(): { engine: Engine; io: SocketIo } {
  const require = createRequire(import.meta.url)
  const engines = require('engine.io') as typeof import('engine.io')
  const { Server } = require('socket.io') as typeof import('socket.io')
  const { Decoder } = require('socket.io-parser') as typeof import('socket.io-parser')
  // Long polling would need sticky sessions. A page with no WebSocket uses `fetch` instead.
  const engine = new engines.Server({ transports: ['websocket'], maxHttpBufferSize: SOCKET_FORM_SIZE * 4 })
  const io = new Server({ parser: { Encoder, Decoder }, serveClient: false, connectTimeout: 10_000 })
  return { engine, io: io.bind(engine) }
}

const HEAD_START = 250

export class SocketServer implements Sockets {
  readonly #needs: SocketNeeds
  readonly #endpoint: string
  readonly #engine: Engine
  readonly #io: SocketIo
  readonly #sweeper: NodeJS.Timeout
  readonly #gateway: Gateway
  readonly #stopListening: () => void

  constructor(needs: SocketNeeds, server: HttpServer) {
    const ordinal = (attached.get(server) ?? 0) + 1
    attached.set(server, ordinal)
    const endpoint = ordinal === 1 ? '/socket/' : `/socket-${ordinal}/`
    const { engine, io } = startSocketIo()
    needs.mounts.addSocket(endpoint)
    needs.hub.sockets = this
    this.#needs = needs
    this.#endpoint = `${ENDPOINTS}${endpoint}`
    this.#gateway = Gateway.of(server)
    this.#gateway.speedUpHttp()
    this.#engine = engine
    this.#io = io
    const forConnections = { ...needs, gateway: this.#gateway, intake: new Intake(needs.limits.backlog) }
    io.on('connection', (socket) => {
      const visitor = needs.visitors.recognise(socket.request.headers.cookie)
      // Sockets that open together all pass the count at the upgrade.
      if (visitor === undefined || this.#hasEnough(visitor.id)) socket.disconnect(true)
      else new Connection(forConnections, socket, visitor.id)
    })
    this.#intercept(server)
    this.#stopListening = listenForUpgrades(server)
    this.#sweeper = setInterval(() => this.#sweep(), Math.min(1000, needs.limits.recheckInterval / 4)).unref()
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
    this.#stopListening()
  }

  /**
   * Our requests are taken before any listener sees them. Another WebSocket server would answer an upgrade that is not
   * its own, and the mount point of `fir.middleware()` is unknown here, so the end of the path is what counts.
   */
  #intercept(server: HttpServer): void {
    const emit = server.emit as Emit
    const intercepted: Emit = (name, ...values) => {
      if (
        (name === 'request' || name === 'upgrade') &&
        this.#takes(name, values, () => emit.call(server, name, ...values))
      )
        return true
      return emit.call(server, name, ...values)
    }
    server.emit = intercepted as HttpServer['emit']
  }

  #takes(name: 'request' | 'upgrade', values: unknown[], next: () => void): boolean {
    const req = values[0] as IncomingMessage
    if (exchangeOf(req)) return false
    const path = req.url?.split('?', 1)[0] ?? ''
    if (name === 'upgrade') {
      this.#gateway.restore(req)
      if (!path.endsWith(this.#endpoint)) return false
      void this.#upgrade(req, values[1] as Duplex, values[2] as Buffer)
    } else if (path.endsWith(`${this.#endpoint}cookies`)) this.#needs.tickets.serve(req, values[1] as ServerResponse)
    // Here, even the routes that come before `fir.middleware()` are seen.
    else return this.#needs.doorway.takes(req, values[1] as ServerResponse, next)
    return true
  }

  async #upgrade(req: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { bus, origins, visitors, limits, running } = this.#needs
    if (!isTrustedOrigin(req.headers, origins)) {
      this.#needs.metrics.drop('origin')
      return refuse(socket, '403 Forbidden', 'Sockets from other sites are refused. See the origins option.')
    }
    const visitor = visitors.recognise(req.headers.cookie)
    if (visitor === undefined)
      return refuse(socket, '403 Forbidden', 'A socket needs the cookie that its page came with.')
    if (bus.state === 'starting') {
      // A node's first epoch would send away every socket that it had by then. This returns once that has begun.
      socket.on('error', () => {})
      await bus.publish({ kind: 'hello' })
    }
    if (running.phase !== 'open') return refuse(socket, '503 Service Unavailable', 'The server is closing.')
    if (this.#engine.clientsCount >= limits.connections || this.#hasEnough(visitor.id)) {
      this.#needs.metrics.drop('connections')
      return refuse(socket, '429 Too Many Requests', 'Too many open sockets.')
    }
    this.#engine.handleUpgrade(req as Parameters<Engine['handleUpgrade']>[0], socket, head)
  }

  #hasEnough(visitor: string): boolean {
    return (this.#needs.hub.visitors.get(visitor)?.size ?? 0) >= this.#needs.limits.connectionsPerVisitor
  }

  fanOut(...[members, except, change]: Parameters<Sockets['fanOut']>): void {
    const told: Connection[] = []
    const update = 'touch' in change ? undefined : { ...change, spread: undefined }
    for (const member of members as Iterable<Connection>) {
      if (member === except || (update && member.followUp(update))) continue
      if (!update && member.renders) member.renders.invalidate()
      else told.push(member)
    }
    if ('touch' in change) this.#sendAll(told, 'touch', change.touch, change.spread)
    else this.#sendAll(told, 'update', change)
  }

  /** The sender may be on another node, or be following a redirect, so we cannot know when it has its page. */
  letSenderGoFirst(visitor: string): void {
    if (this.#needs.hub.visitors.get(visitor)) setTimeout(this.#needs.scheduler.pause(visitor), HEAD_START).unref()
  }

  /** Encodes the message once. */
  #sendAll<Name extends keyof ServerMessages>(
    members: Connection[],
    name: Name,
    ...values: Parameters<ServerMessages[Name]>
  ): void {
    const ids: string[] = []
    for (const member of members) {
      if (member.isOpen) ids.push(member.socket.id)
      else member.send(name, ...values)
    }
    // To socket.io, no rooms means everyone.
    if (ids.length > 0) this.#io.to(ids).emit(name, ...values)
  }

  #connections(): Connection[] {
    return [...this.#needs.hub.visitors.members()] as Connection[]
  }

  #sweep(): void {
    const now = Date.now()
    for (const connection of this.#connections()) {
      if (backlogOf(connection) > this.#needs.limits.backlog) {
        this.#needs.metrics.drop('backlog')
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
