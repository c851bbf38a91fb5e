// Sharing an HTTP server's upgrades with the app's own WebSocket servers, and with clients that only offer one.

import type { IncomingMessage, Server } from 'node:http'
import type { Duplex } from 'node:stream'

const ourListeners = new WeakSet<object>()

const wantsWebSocket = (req: IncomingMessage): boolean => /^websocket$/i.test(req.headers.upgrade ?? '')

/** Node reports upgrades only to a server that has a listener for them. Gives the function that takes it off again. */
export function listenForUpgrades(server: Server & { shouldUpgradeCallback?: (req: IncomingMessage) => boolean }) {
  const isUnclaimed = () => server.listeners('upgrade').every((listener) => ourListeners.has(listener))
  const answer = (req: IncomingMessage, socket: Duplex, head: Buffer) => {
    if (server.listeners('upgrade')[0] !== answer || !isUnclaimed()) return
    if (wantsWebSocket(req)) refuse(socket, '400 Bad Request', 'Nothing here takes that upgrade.')
    else serveWithoutUpgrade(server, req, socket, head)
  }
  ourListeners.add(answer)
  server.on('upgrade', answer)
  // Some clients offer HTTP/2 with every request. Without our listener Node would ignore that, and so it still must.
  const ask = server.shouldUpgradeCallback
  if (ask) server.shouldUpgradeCallback = (req) => (wantsWebSocket(req) || !isUnclaimed()) && ask.call(server, req)
  return () => void server.off('upgrade', answer)
}

/** For a Node that cannot be told to ignore an offer: the connection starts again, without the header. */
function serveWithoutUpgrade(server: Server, req: IncomingMessage, socket: Duplex, head: Buffer): void {
  const lines = req.rawHeaders.flatMap((name, i, all) =>
    i % 2 === 0 && name.toLowerCase() !== 'upgrade' ? `${name}: ${all[i + 1]}\r\n` : [],
  )
  const again = Buffer.from(`${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${lines.join('')}\r\n`, 'latin1')
  socket.unshift(Buffer.concat([again, head]))
  server.emit('encrypted' in socket ? 'secureConnection' : 'connection', socket)
}

export function refuse(socket: Duplex, status: string, reason: string): void {
  if (!socket.writable) return
  const head = `HTTP/1.1 ${status}\r\nConnection: close\r\nContent-Type: text/plain\r\nContent-Length: ${reason.length}`
  socket.on('error', () => {}).end(`${head}\r\n\r\n${reason}`, () => socket.destroy())
}
