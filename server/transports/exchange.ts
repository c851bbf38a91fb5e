// A socket message as Express sees it: a request and a response that never touch the network.

import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { type Background, markAsBackground } from '../access/sessions.ts'
import type { Visitor } from '../access/visitors.ts'
import { detached } from '../operations/detached.ts'
import type { Faults } from '../operations/faults.ts'
import type { Reply } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Gateway } from './gateway.ts'
import { StandInSocket } from './stand-in-socket.ts'

const EXCHANGE = Symbol('express-fir exchange')

/** Enough of a middleware's refusal to show it. */
const KEPT_TEXT = 400

type Linked = { [EXCHANGE]?: Exchange }

export const exchangeOf = (req: IncomingMessage): Exchange | undefined => (req as Linked)[EXCHANGE]

export interface ExchangeOptions {
  url: string
  /** A form makes it a POST. */
  body: string | undefined
  route: string
  csrf?: string | undefined
  /** Set if the visitor did not make this request. */
  background?: Background
  /** Called if the app lets the request through to its route. */
  answer(call: Call, exchange: Exchange): Promise<void>
  /** Called once, when the app has finished with the response. */
  done(exchange: Exchange): void
}

export class Exchange {
  readonly req: IncomingMessage
  readonly res: ServerResponse
  readonly visitor: Visitor
  readonly #options: ExchangeOptions
  /** The route's answer. Absent if middleware, or the handler itself, ended the response. */
  reply: Reply | undefined
  reachedRoute = false
  /** In `dev`, an error that went to the app's error middleware. */
  fault: string | undefined
  /** Whether a body parser took the form. */
  bodyWasRead = false
  text = ''

  constructor(
    gateway: Gateway,
    options: ExchangeOptions,
    headers: IncomingHttpHeaders,
    socket: Socket,
    visitor: Visitor,
  ) {
    this.#options = options
    this.visitor = visitor
    const req = new gateway.Request(new StandInSocket(socket, this))
    req.method = options.body === undefined ? 'GET' : 'POST'
    req.url = options.url
    setHeaders(req, headers)
    req.httpVersion = '1.1'
    req.httpVersionMajor = 1
    req.httpVersionMinor = 1
    req._read = readBody
    if (options.background) markAsBackground(req, options.background)
    const res = new gateway.Response(req)
    // One by one, which is several times faster than `Object.assign`.
    const own = res as Record<keyof typeof RESPONSE_METHODS, unknown>
    own.writeHead = RESPONSE_METHODS.writeHead
    own.write = RESPONSE_METHODS.write
    own.end = RESPONSE_METHODS.end
    own.flushHeaders = RESPONSE_METHODS.flushHeaders
    own.destroy = RESPONSE_METHODS.destroy
    ;(req as Linked)[EXCHANGE] = this
    ;(res as Linked)[EXCHANGE] = this
    this.req = req
    this.res = res
  }

  isFor(route: RouteDefinition): boolean {
    return route.id === this.#options.route
  }

  /** Gives the request to the app, outside the asynchronous context of whatever set it off. */
  start(gateway: Gateway, faults: Faults): void {
    try {
      detached(() => gateway.server.emit('request', this.req, this.res))
    } catch (error) {
      faults.report(error, { route: this.#options.route })
      this.abandon()
    }
  }

  answer(call: Call): Promise<void> {
    this.reachedRoute = true
    return this.#options.answer(call, this)
  }

  /** Ends the response through the app's own `res.end`, which is where sessions are saved. */
  finish(reply: Reply, status = reply.status): void {
    // The app has answered by itself, and may still be saving its session.
    if (this.res.headersSent) return
    this.reply = reply
    if (status !== undefined) this.res.statusCode = status
    this.res.end()
  }

  /** Ends the response without the app's `res.end`, so that no session is renewed. Loggers still see it finish. */
  finishIdle(status: number): void {
    RESPONSE_METHODS.writeHead.call(this.res as Response, status)
    RESPONSE_METHODS.end.call(this.res as Response)
  }

  pushBody(): void {
    this.bodyWasRead = true
    this.req.complete = true
    if (this.#options.body) this.req.push(this.#options.body)
    this.req.push(null)
  }

  keep(chunk: unknown): void {
    if (this.text.length < KEPT_TEXT && (typeof chunk === 'string' || Buffer.isBuffer(chunk))) {
      this.text += chunk.slice(0, KEPT_TEXT).toString()
    }
  }

  /** Ends in a 500 for the page. The app sees a request whose client went away. */
  abandon(): void {
    if (this.res.closed) return
    this.res.statusCode = 500
    this.close(false)
  }

  close(finished: boolean): void {
    const res = this.res as Response
    if (res._closed) return
    res._closed = true
    this.#options.done(this)
    if (finished) res.emit('finish')
    res.emit('close')
    // A request closes once it has been read, which is worth its cost only if someone is waiting for that.
    if (this.req.listenerCount('close') > 0) this.req.resume()
  }
}

/** Node makes `rawHeaders` and `headersDistinct` from the lines that its parser hands over in this way. */
function setHeaders(req: IncomingMessage, headers: IncomingHttpHeaders): void {
  const lines: string[] = []
  for (const name in headers) lines.push(name, String(headers[name]))
  ;(req as unknown as { _addHeaderLines(lines: string[], count: number): void })._addHeaderLines(lines, lines.length)
  req.headers = headers
}

function readBody(this: IncomingMessage & Linked): void {
  this[EXCHANGE]?.pushBody()
}

/** `headersSent` and `closed` read these. */
type Response = ServerResponse & Linked & { _header: string | null; _closed: boolean }

function callBack(last: unknown): void {
  if (typeof last === 'function') process.nextTick(last)
}

/** Own properties, since the prototype must stay Express's. Middleware wraps them as it wraps the real ones. */
const RESPONSE_METHODS = {
  writeHead(this: Response, status: number, message?: unknown, headers = message) {
    this.statusCode = status
    if (typeof headers === 'object' && headers !== null) {
      for (const [name, value] of Object.entries(headers as OutgoingHttpHeaders))
        if (value !== undefined) this.setHeader(name, value)
    }
    this._header = '\r\n'
    return this
  },
  write(this: Response, chunk: unknown, encoding?: unknown, callback?: unknown) {
    if (!this._header) this.writeHead(this.statusCode)
    this[EXCHANGE]?.keep(chunk)
    callBack(callback ?? encoding)
    return true
  },
  end(this: Response, chunk?: unknown, encoding?: unknown, callback?: unknown) {
    if (!this._header) this.writeHead(this.statusCode)
    this[EXCHANGE]?.keep(chunk)
    this.finished = true
    this[EXCHANGE]?.close(true)
    callBack(callback ?? encoding ?? chunk)
    return this
  },
  flushHeaders() {},
  destroy(this: Response) {
    this[EXCHANGE]?.abandon()
    return this
  },
}
