import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'
import type { Socket } from 'socket.io'
import type { Visitor } from '../access/visitors.ts'
import type { Member } from '../channels/hub.ts'
import type { Core } from '../core.ts'
import type { ClientMessages, ServerMessages } from '../protocol/wire.ts'
import { Exchange, type ExchangeOptions } from './exchange.ts'
import type { Gateway } from './gateway.ts'
import { Membership } from './membership.ts'
import { SocketCookies } from './socket-cookies.ts'
import { SocketEvents } from './socket-events.ts'

type PageSocket = Socket<ClientMessages, ServerMessages>

/** These describe the WebSocket's handshake, not the page's request. */
const HANDSHAKE_HEADERS =
  /^(sec-websocket-|sec-fetch-|connection$|upgrade$|accept-encoding$|cache-control$|pragma$|content-|transfer-encoding$)/

const PAGE_HEADERS = { accept: 'text/html,*/*;q=0.8', 'sec-fetch-site': 'same-origin' }
const FORM_HEADERS = { 'content-type': 'application/x-www-form-urlencoded', 'content-length': '0' }

/** One browser page's socket. It decides what the page is sent, and when. */
export class Connection implements Member {
  readonly core: Core
  readonly socket: PageSocket
  readonly identity: Visitor
  readonly cookies: SocketCookies
  readonly membership = new Membership(this)
  page: string | undefined
  /** It has been told to connect again, and may do nothing more. */
  outdated = false
  readonly #gateway: Gateway
  #events: SocketEvents | undefined
  #url: string | undefined
  #postHeaders: IncomingHttpHeaders | undefined
  /** Messages that wait for a check of the page's access. */
  #held: (() => void)[] | undefined
  /** The event whose reply is next in the channel's order. If nothing overtakes it, no mark need be sent. */
  #owed: number | undefined
  #marked: number | undefined

  constructor(core: Core, gateway: Gateway, socket: PageSocket, visitor: string) {
    this.core = core
    this.#gateway = gateway
    this.socket = socket
    this.identity = { id: visitor, known: true }
    this.cookies = new SocketCookies(socket.request)
    core.hub.visitors.add(visitor, this)
    socket.on('join', (join, answer) => typeof answer === 'function' && this.membership.join(join, answer))
    socket.on('event', (event, answer) => {
      this.#events ??= new SocketEvents(this)
      if (typeof answer === 'function') this.#events.add(event, answer)
    })
    socket.on('probe', (answer) => typeof answer === 'function' && answer())
    socket.on('disconnect', () => {
      this.outdated = true
      this.membership.leave()
      core.hub.visitors.delete(visitor, this)
    })
  }

  get visitor(): string {
    return this.identity.id
  }

  /** From now on, requests come from the page at `url`. */
  enter(page: string, url: string): void {
    this.page = page
    this.#url = url
    this.#postHeaders = undefined
  }

  /** Whether a message can go out now. If not, `send` keeps it for later. */
  get isOpen(): boolean {
    return this.#held === undefined && this.#owed === undefined
  }

  send<Name extends keyof ServerMessages>(name: Name, ...values: Parameters<ServerMessages[Name]>): void {
    const owed = this.#owed
    this.#owed = undefined
    if (owed !== undefined) this.#sendMark(owed)
    const emit = () => void (this.socket as Socket).emit(name, ...values)
    if (!this.#held) emit()
    else if (this.#held.push(emit) > this.core.rate.burst) this.reconnect(0)
  }

  mark(id: number): void {
    if (this.isOpen && this.#events?.runningId === id) this.#owed = id
    else this.#sendMark(id)
  }

  /** How the reply to this event finds its place among the channel's updates, if it has one. */
  placeOf(id: number): 'now' | 'marked' | undefined {
    if (this.#owed !== id) return this.#marked === id ? 'marked' : undefined
    this.#owed = undefined
    return 'now'
  }

  recheck(): void {
    this.#held ??= []
    this.membership.recheck()
  }

  /** Sends what waited for a check of access, or forgets it. */
  release(allowed: boolean): void {
    const held = this.#held
    this.#held = undefined
    if (allowed) for (const emit of held ?? []) emit()
  }

  reconnect(spread: number): void {
    if (this.outdated) return
    this.outdated = true
    this.membership.leave()
    this.socket.emit('reconnect', spread)
  }

  /** Frees whatever is waiting to be written, which a polite close would not. */
  drop(): void {
    this.socket.conn.close(true)
    this.socket.request.socket.destroy()
  }

  /** Passes a request for the page through the app, as if it had come over HTTP. */
  request(options: ExchangeOptions): void {
    const handshake = this.socket.request
    let headers: IncomingHttpHeaders
    if (options.body === undefined) headers = pageHeaders(handshake, this.#url)
    else {
      // V8 copies an object quickly only if nothing is added to the copy, so the original has every name already.
      this.#postHeaders ??= pageHeaders(handshake, this.#url, FORM_HEADERS)
      headers = { ...this.#postHeaders }
      headers['content-length'] = String(Buffer.byteLength(options.body))
    }
    headers.cookie = this.cookies.header
    const exchange = new Exchange(this.#gateway, options, headers, handshake.socket, this.identity)
    try {
      this.#gateway.server.emit('request', exchange.req, exchange.res)
    } catch (error) {
      this.core.report(error, { route: options.route })
      exchange.abandon()
    }
  }

  #sendMark(id: number): void {
    if (this.#events?.runningId === id) this.#marked = id
    this.send('mark', id)
  }
}

function pageHeaders(
  { headers }: IncomingMessage,
  url: string | undefined,
  more?: IncomingHttpHeaders,
): IncomingHttpHeaders {
  const page: IncomingHttpHeaders = {}
  for (const name in headers) if (!HANDSHAKE_HEADERS.test(name)) page[name] = headers[name]
  // Some proxies say `wss`, which Express would not count as secure.
  const protocol = page['x-forwarded-proto']
  if (typeof protocol === 'string') page['x-forwarded-proto'] = protocol.replace(/\bws(s?)\b/g, 'http$1')
  if (url !== undefined && headers.origin) page.referer = headers.origin + url
  // `fromEntries` gives an object that is quick to copy, which one that grew name by name may not be.
  return Object.fromEntries(Object.entries(Object.assign(page, PAGE_HEADERS, more)))
}
