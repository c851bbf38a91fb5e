import { EventEmitter } from 'node:events'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'

/** Answers for the real socket, which middleware must be able to ask about but not to use. */
export class StandInSocket extends EventEmitter {
  readonly readable = true
  readonly writable = true
  readonly destroyed = false
  readonly #real: Socket & Partial<Pick<TLSSocket, 'encrypted' | 'authorized' | 'getPeerCertificate' | 'servername'>>
  readonly #exchange: { abandon(): void }

  constructor(real: Socket, exchange: { abandon(): void }) {
    super()
    this.#real = real
    this.#exchange = exchange
  }

  get remoteAddress() {
    return this.#real.remoteAddress
  }
  get remotePort() {
    return this.#real.remotePort
  }
  get remoteFamily() {
    return this.#real.remoteFamily
  }
  get localFamily() {
    return this.#real.localFamily
  }
  get servername() {
    return this.#real.servername
  }
  get localAddress() {
    return this.#real.localAddress
  }
  get localPort() {
    return this.#real.localPort
  }
  get encrypted() {
    return this.#real.encrypted
  }
  get authorized() {
    return this.#real.authorized
  }
  get getPeerCertificate() {
    return this.#real.getPeerCertificate?.bind(this.#real)
  }
  address() {
    return this.#real.address()
  }
  setTimeout() {}
  setKeepAlive() {}
  setNoDelay() {}
  /** `req.destroy()` throws unless its socket looks like a stream. */
  write() {
    return true
  }
  /** Express does this after an error, once a response has begun. */
  destroy() {
    this.#exchange.abandon()
    process.nextTick(() => this.emit('close'))
  }
}
