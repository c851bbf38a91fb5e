import { WebSocket } from 'ws'
import type { Join, Joined } from '../protocol/wire.ts'

const PACKET = /^(\d\d?)(\d*)(.*)$/s
const [OPEN, PING, PONG, CONNECT, EVENT, ACK] = ['0', '2', '3', '40', '42', '43']

/** As much of a socket.io client as it takes to listen, so that no app has to install the whole one. */
export class Socket {
  /** False if the server turned it away. */
  readonly opened: Promise<boolean>
  readonly closed: Promise<undefined>
  readonly #websocket: WebSocket
  readonly #answers: ((answer: never) => void)[] = []

  constructor(url: URL, cookie: string, onMessage: (name: string, ...values: unknown[]) => void) {
    const address = `ws://${url.host}${url.pathname}?EIO=4&transport=websocket`
    const websocket = new WebSocket(address, { origin: url.origin, headers: { cookie } })
    this.#websocket = websocket
    // An error is followed by `close`.
    this.closed = new Promise((resolve) => websocket.on('error', () => {}).on('close', () => resolve(undefined)))
    this.opened = new Promise((resolve) => {
      void this.closed.then(() => resolve(false))
      websocket.on('message', (message) => {
        const [, type, id, json = ''] = PACKET.exec(String(message)) ?? []
        if (type === OPEN) websocket.send(CONNECT)
        else if (type === PING) websocket.send(PONG)
        else if (type === CONNECT) resolve(true)
        else if (type === EVENT) onMessage(...(JSON.parse(json) as [string]))
        else if (type === ACK) this.#answers[Number(id)]?.(JSON.parse(json)[0] as never)
      })
    })
  }

  /** `undefined` if the socket closed first. */
  join(join: Join): Promise<Joined | undefined> {
    return this.#ask<Joined>('join', join)
  }

  /** A socket keeps its order, so when this resolves, all that the server sent before it has arrived. */
  probe(): Promise<void> {
    return this.#ask<undefined>('probe')
  }

  close(): Promise<undefined> {
    this.#websocket.removeAllListeners('message').close()
    return this.closed
  }

  #ask<Answer>(...message: unknown[]): Promise<Answer | undefined> {
    const answer = new Promise<Answer>((resolve) => {
      this.#websocket.send(`${EVENT}${this.#answers.push(resolve) - 1}${JSON.stringify(message)}`)
    })
    return Promise.race([answer, this.closed])
  }
}
