// A client for the little of Socket.IO that a page uses: protocol 5 over Engine.IO 4, on a WebSocket, with JSON in the
// main namespace. The stock client is a quarter of our budget, and most of it is for what we do not use.
// https://socket.io/docs/v4/engine-io-protocol/ and https://socket.io/docs/v4/socket-io-protocol/

import type { ClientMessages, ServerMessages } from '../../server/protocol/wire.ts'
import type { Timer } from '../page/part.ts'

const FRAME = /^(4\d|\d)(\d*)(.*)$/s
const [OPEN, CLOSE, PING, PONG] = ['0', '1', '2', '3']
const [CONNECT, DISCONNECT, EVENT, ACK, CONNECT_ERROR] = ['40', '41', '42', '43', '44']

const OPEN_PATIENCE = 20_000

export interface Handlers {
  messages: ServerMessages
  onOpen(): void
  /** The socket has ended, other than by `close()`. */
  onLost(): void
}

type Question<Name extends keyof ClientMessages> =
  Parameters<ClientMessages[Name]> extends [...infer Values, (...answer: infer Answer) => void]
    ? { values: Values; answer: Answer }
    : never

export class Socket {
  readonly #websocket: WebSocket
  readonly #handlers: Handlers
  readonly #asked = new Map<number, (answer?: unknown[]) => void>()
  #lastId = 0
  #closed = false
  /** How long the server may stay silent, and when that time is up. */
  #silence = OPEN_PATIENCE
  #deadline = 0
  #watchdog: Timer

  /** `endpoint` is an `http` or `https` address. Throws if the browser will not even try. */
  constructor(endpoint: URL, handlers: Handlers) {
    this.#handlers = handlers
    this.#websocket = new WebSocket(`${endpoint.href.replace(/^http/, 'ws')}?EIO=4&transport=websocket`)
    this.#websocket.onmessage = ({ data }) => this.#receive(data)
    this.#websocket.onclose = () => this.#lose()
    this.#expectPing()
  }

  /** A link that died during a sleep still looks open, and its timers slept too. The clock did not. */
  get isAlive(): boolean {
    return this.#websocket.readyState === WebSocket.OPEN && Date.now() < this.#deadline
  }

  /** `done` is called once: with the answer's values, or with nothing if time ran out or the socket ended. */
  ask<Name extends keyof ClientMessages>(
    name: Name,
    values: Question<Name>['values'],
    patience: number,
    done: (answer?: Question<Name>['answer']) => void,
  ): void {
    const id = this.#lastId++
    const settle = (answer?: unknown[]) => {
      clearTimeout(timer)
      this.#asked.delete(id)
      done(answer as Question<Name>['answer'] | undefined)
    }
    const timer = setTimeout(() => settle(), this.#closed ? 0 : patience)
    this.#asked.set(id, settle)
    this.#send(EVENT + id + JSON.stringify([name, ...values]))
  }

  close(): void {
    if (this.#closed) return
    this.#closed = true
    clearTimeout(this.#watchdog)
    this.#websocket.close()
    for (const settle of this.#asked.values()) settle()
  }

  #send(frame: string): void {
    if (this.#websocket.readyState === WebSocket.OPEN) this.#websocket.send(frame)
  }

  #receive(frame: string): void {
    if (this.#closed) return
    const [, type, id, json = ''] = FRAME.exec(frame) ?? []
    switch (type) {
      case OPEN: {
        const { pingInterval, pingTimeout } = JSON.parse(json)
        this.#silence = pingInterval + pingTimeout
        this.#expectPing()
        return this.#send(CONNECT)
      }
      case PING:
        this.#expectPing()
        return this.#send(PONG)
      case CONNECT:
        return this.#handlers.onOpen()
      case EVENT: {
        const [name, ...values] = JSON.parse(json) as [keyof ServerMessages, ...unknown[]]
        // A newer release may say things that this one does not know.
        const handler = this.#handlers.messages[name] as ((...values: unknown[]) => void) | undefined
        return handler?.(...values)
      }
      case ACK:
        return this.#asked.get(Number(id))?.(JSON.parse(json))
      case CLOSE:
      case DISCONNECT:
      case CONNECT_ERROR:
        return this.#lose()
    }
  }

  #expectPing(): void {
    clearTimeout(this.#watchdog)
    this.#deadline = Date.now() + this.#silence
    this.#watchdog = setTimeout(() => this.#lose(), this.#silence)
  }

  #lose(): void {
    if (this.#closed) return
    this.#handlers.onLost()
    this.close()
  }
}
