// Express gives each request and response the app's prototypes. That change makes V8 slow at every later use of them,
// and costs more than all the rest of a small request. Those made here have the prototypes from the start.

import { IncomingMessage, type Server, ServerResponse } from 'node:http'

type Constructor<T> = new (argument: unknown) => T

interface App {
  request: object
  response: object
}

const gateways = new WeakMap<Server, Gateway>()

/** The way into the app that a server runs. */
export class Gateway {
  readonly server: Server
  readonly Request: Constructor<IncomingMessage>
  readonly Response: Constructor<ServerResponse>
  readonly #soleApp: App | undefined

  static of(server: Server): Gateway {
    const gateway = gateways.get(server) ?? new Gateway(server)
    gateways.set(server, gateway)
    return gateway
  }

  private constructor(server: Server) {
    const listeners: object[] = server.listeners('request')
    const app = listeners.find((listener): listener is App => 'request' in listener)
    this.server = server
    this.Request = builtOn(IncomingMessage, app?.request ?? IncomingMessage.prototype)
    this.Response = builtOn(ServerResponse, app?.response ?? ServerResponse.prototype)
    this.#soleApp = listeners.length === 1 ? app : undefined
  }

  /** Has the server make its own requests that way too. */
  speedUpHttp(): void {
    if (this.#soleApp) buildHttpRequestsOn(this.#soleApp, this.server)
  }

  /** An upgrade never reaches Express, so whoever takes it gets the plain request that it expects. */
  restore(req: IncomingMessage): void {
    if (Object.getPrototypeOf(req) === this.Request.prototype) Object.setPrototypeOf(req, IncomingMessage.prototype)
  }
}

/**
 * Does what the `IncomingMessage` and `ServerResponse` options of `createServer` would, which `app.listen` does not
 * take. Classes that the app chose are left alone, and all is put back if Express gets company on the server.
 */
function buildHttpRequestsOn(app: App, server: Server): void {
  const settings = server as unknown as Record<symbol, unknown>
  const prototypes = new Map<unknown, object>([
    [IncomingMessage, app.request],
    [ServerResponse, app.response],
  ])
  for (const name of Object.getOwnPropertySymbols(settings)) {
    const stock = settings[name] as Constructor<unknown>
    const prototype = prototypes.get(stock)
    if (!prototype) continue
    settings[name] = builtOn(stock, prototype)
    server.on('newListener', (event) => {
      if (event === 'request') settings[name] = stock
    })
  }
}

function builtOn<T>(base: new (argument: never) => T, prototype: object): Constructor<T> {
  function Message(this: T, argument: unknown, options: unknown) {
    ;(base as unknown as (this: T, ...values: unknown[]) => void).call(this, argument, options)
  }
  Message.prototype = prototype
  // V8 sizes an object by its constructors. Too small a one turns into a hash table, which is slow as well.
  Object.setPrototypeOf(Message, base)
  return Message as unknown as Constructor<T>
}
