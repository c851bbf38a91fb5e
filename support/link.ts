import { once } from 'node:events'
import { connect, createServer } from 'node:net'

/** A network link in front of a loopback port, which can be slow, held up or cut. `latency` is the round trip. */
export async function startLink(targetPort, { latency = 0 } = {}) {
  const sockets = new Set()
  const stranded = new WeakSet()
  const websockets = new WeakSet()
  let held
  let isCut = false
  let trap

  function forward(from, to, isReply) {
    let last = Promise.resolve()
    const later = (action) => {
      if (stranded.has(from)) return
      const delayed = link.latency > 0 && new Promise((resolve) => setTimeout(resolve, link.latency / 2))
      last = Promise.all([last, delayed])
        .then(() => isReply && held?.promise)
        .then(action)
    }
    sockets.add(from)
    from.on('data', (chunk) => {
      if (trap?.isReply !== isReply) return later(() => to.write(chunk))
      link.cut()
      trap.resolve()
    })
    from.on('error', () => {})
    from.on('close', () => {
      sockets.delete(from)
      later(() => to.end())
    })
  }

  const server = createServer({ noDelay: true }, (client) => {
    if (isCut) return client.destroy()
    const upstream = connect({ port: link.targetPort, host: '127.0.0.1', noDelay: true })
    client.once('data', (head) => /^upgrade: websocket/im.test(head) && websockets.add(client).add(upstream))
    forward(client, upstream, false)
    forward(upstream, client, true)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')

  const link = {
    url: `http://127.0.0.1:${server.address().port}`,
    port: server.address().port,
    targetPort,
    latency,
    /** Keeps back everything that the server sends, until `release()`. */
    hold() {
      held ??= {}
      held.promise ??= new Promise((resolve) => {
        held.resolve = resolve
      })
    },
    release() {
      for (const socket of sockets) socket.resume()
      held?.resolve()
      held = undefined
    },
    /** Breaks every connection and refuses new ones, until `mend()`. */
    cut() {
      isCut = true
      for (const socket of sockets) socket.destroy()
    },
    /** The present connections, or only the `'websocket'` ones, stay open but carry nothing more. New ones work. */
    strand(only) {
      for (const socket of sockets) if (only !== 'websocket' || websockets.has(socket)) stranded.add(socket)
    },
    /** Stops reading from the server, so that its writes back up, until `release()`. */
    stall() {
      for (const socket of sockets) socket.pause()
    },
    /** Cuts the link in place of passing on the next `'request'` or `'reply'`, and then resolves. */
    cutAtNext: (kind) =>
      new Promise((resolve) => {
        trap = { isReply: kind === 'reply', resolve }
      }),
    mend() {
      trap = undefined
      isCut = false
    },
    close() {
      link.cut()
      server.close()
    },
  }
  return link
}
