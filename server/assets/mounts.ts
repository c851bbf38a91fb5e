import type { IncomingMessage } from 'node:http'
import type { Application, Request } from 'express'
import { notePrefix, prefixOf } from '../access/prefix.ts'
import { ENDPOINTS } from '../protocol/wire.ts'

/** Where the library's endpoints are. Express tells a middleware its mount point only with each request. */
export class Mounts {
  readonly #key = Symbol('express-fir mount')
  #socket: string | undefined
  #lastPage: { mount: string | undefined; app: Application } | undefined
  #varies = false
  /** Some request has come through a proxy that strips a prefix. */
  sawPrefix = false

  /** For `fir.middleware()`. */
  mark(req: Request): void {
    notePrefix(req)
    this.sawPrefix ||= prefixOf(req) !== ''
    this.#marksOf(req)[this.#key] ??= prefixOf(req) + req.baseUrl
  }

  of(req: IncomingMessage): string | undefined {
    return this.#marksOf(req)[this.#key]
  }

  /** For `fir.attach()`. */
  addSocket(endpoint: string): void {
    this.#socket = endpoint
  }

  socketFor(req: IncomingMessage): string | undefined {
    return this.#socket && `${this.of(req)}${ENDPOINTS}${this.#socket}`
  }

  notePage(req: Request): void {
    const mount = this.of(req) ?? this.#lastPage?.mount
    // Express matches paths in any case.
    if ((this.#lastPage?.mount ?? mount)?.toLowerCase() !== mount?.toLowerCase()) this.#varies = true
    this.#lastPage = { mount, app: req.app }
  }

  /** For what is rendered outside a request. Under a path such as `/:team`, there is none that suits every page. */
  get common(): string | undefined {
    return this.#varies ? undefined : this.#lastPage?.mount
  }

  /** The app that served the last page. */
  get app(): Application | undefined {
    return this.#lastPage?.app
  }

  #marksOf(req: IncomingMessage) {
    return req as unknown as Record<symbol, string | undefined>
  }
}
