import type { IncomingHttpHeaders } from 'node:http'
import type { Socket } from 'socket.io'
import type { Visitor } from '../access/visitors.ts'
import type { Member } from '../channels/hub.ts'
import type { Faults } from '../operations/faults.ts'
import {
  type ClientMessages,
  type Difference,
  HEADER,
  type ServerMessages,
  type Shown,
  type Update,
} from '../protocol/wire.ts'
import { Exchange, type ExchangeOptions } from '../transports/exchange.ts'
import type { Gateway } from '../transports/gateway.ts'
import { readShown } from '../transports/messages.ts'
import { FORM_HEADERS, pageHeaders, REFRESH_HEADERS } from '../transports/page-headers.ts'
import { SocketCookies } from './cookies.ts'
import { type EventNeeds, SocketEvents } from './events.ts'
import { Membership, type MembershipNeeds } from './membership.ts'
import { PageRenders, type RenderNeeds } from './renders.ts'

type PageSocket = Socket<ClientMessages, ServerMessages>

export interface ConnectionNeeds extends EventNeeds, MembershipNeeds, RenderNeeds {
  faults: Faults
  gateway: Gateway
}

const MOST_RIDING = 20

/** One browser page's socket. It decides what the page is sent, and when. */
export class Connection implements Member {
  readonly socket: PageSocket
  readonly identity: Visitor
  readonly cookies: SocketCookies
  readonly membership: Membership
  page: string | undefined
  /** Absent for a page that takes no differences. */
  renders: PageRenders | undefined
  /** It has been told to connect again, and may do nothing more. */
  outdated = false
  readonly #needs: ConnectionNeeds
  #events: SocketEvents | undefined
  #url: string | undefined
  #getHeaders: IncomingHttpHeaders | undefined
  #postHeaders: IncomingHttpHeaders | undefined
  /** Messages that wait for a check of the page's access, or for its render. */
  #held: (() => void)[] | undefined
  /** Updates that wait to go with their difference. */
  #riding: Update[] | undefined
  /** The event whose reply is next in the channel's order. If nothing overtakes it, no mark need be sent. */
  #owed: number | undefined
  #marked: number | undefined

  constructor(needs: ConnectionNeeds, socket: PageSocket, visitor: string) {
    this.#needs = needs
    this.membership = new Membership(needs, this)
    this.socket = socket
    this.identity = { id: visitor, returning: true, current: true }
    this.cookies = new SocketCookies(socket.request)
    needs.hub.visitors.add(visitor, this)
    socket.on('join', (join, answer) => typeof answer === 'function' && this.membership.join(join, answer))
    socket.on('event', (event, answer) => {
      this.#events ??= new SocketEvents(needs, this)
      if (typeof answer === 'function') this.#events.add(event, answer)
    })
    socket.on('shown', (message) => {
      const shown = readShown(message)
      if (shown && this.membership.address) this.renders?.tell(shown)
    })
    socket.on('probe', (answer) => typeof answer === 'function' && answer())
    socket.on('disconnect', () => {
      this.outdated = true
      this.membership.leave()
      this.renders?.close()
      needs.hub.visitors.delete(visitor, this)
    })
  }

  get visitor(): string {
    return this.identity.id
  }

  /** From now on, requests come from the page at `url`. */
  enter(page: string, url: string, shown: Shown | undefined): void {
    if (shown) this.renders ??= new PageRenders(this.#needs, this)
    if (shown) this.renders?.tell(shown)
    this.page = page
    this.#url = url
    this.#getHeaders = undefined
    this.#postHeaders = undefined
  }

  /** Whether a message can go out now. If not, `send` keeps it for later. */
  get isOpen(): boolean {
    return this.#held === undefined && this.#owed === undefined && this.#riding === undefined
  }

  send<Name extends keyof ServerMessages>(name: Name, ...values: Parameters<ServerMessages[Name]>): void {
    this.#payMark()
    this.#sendRiding()
    const emit = () => void (this.socket as Socket).emit(name, ...values)
    if (!this.#held) emit()
    else if (this.#held.push(emit) > this.#needs.rate.burst) this.reconnect(0)
  }

  /** Sends it ahead of what was held back for it, and then all that. */
  sendDifference(difference: Difference): void {
    const riding = this.#riding
    const later = riding?.findIndex(({ seq = 0 }) => seq > difference.seq) ?? -1
    this.#riding = later < 0 ? undefined : riding?.splice(later)
    if (riding?.length) difference.updates = riding
    this.socket.emit('difference', difference)
    this.release(true)
  }

  /**
   * Takes an update that needs a difference in this page, and returns true. The two leave together if nothing comes between
   * them, since a write costs more than a small render.
   */
  followUp(update: Update): boolean {
    const { event, refresh, query, seq } = update
    const { renders, membership } = this
    const suits = !refresh && event !== undefined && (query === undefined || query === membership.address?.query)
    if (!renders || (suits && (!renders.live || membership.route?.isPatchedBy(event)))) return false
    this.#payMark()
    this.#riding ??= []
    if (this.#riding.push(update) > MOST_RIDING || seq === undefined) this.#sendRiding()
    renders.invalidate()
    return true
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

  hold(): void {
    this.#payMark()
    this.#held ??= []
  }

  recheck(): void {
    this.#held ??= []
    this.membership.recheck()
  }

  /** Sends what was held back, or forgets it. */
  release(allowed: boolean): void {
    const held = this.#held
    this.#held = undefined
    if (!allowed) this.#riding = undefined
    else if (held) for (const emit of held) emit()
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
    if (options.background === 'shown') {
      this.#getHeaders ??= pageHeaders(handshake.headers, this.#url, REFRESH_HEADERS)
      headers = { ...this.#getHeaders }
    } else if (options.body === undefined) headers = pageHeaders(handshake.headers, this.#url)
    else {
      // V8 copies an object quickly only if nothing is added to the copy, so the original has every name already.
      this.#postHeaders ??= pageHeaders(handshake.headers, this.#url, FORM_HEADERS)
      headers = { ...this.#postHeaders }
      headers['content-length'] = String(Buffer.byteLength(options.body))
    }
    headers.cookie = this.cookies.header
    if (options.csrf) headers[HEADER.csrf] = options.csrf
    const { gateway, faults } = this.#needs
    new Exchange(gateway, options, headers, handshake.socket, this.identity).start(gateway, faults)
  }

  #sendRiding(): void {
    const riding = this.#riding
    this.#riding = undefined
    if (riding) for (const update of riding) this.send('update', { ...update, follows: true })
  }

  #payMark(): void {
    const owed = this.#owed
    this.#owed = undefined
    if (owed !== undefined) this.#sendMark(owed)
  }

  #sendMark(id: number): void {
    if (this.#events?.runningId === id) this.#marked = id
    this.send('mark', id)
  }
}
