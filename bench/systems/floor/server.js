// The least that a live page can cost on socket.io: no guard, no validation, no ordering.

import { Server } from 'socket.io'
import { countFragment, rowFragment, servePages } from '../plain-pages.js'

export function install({ app, server, store }) {
  servePages(app, store)
  const io = new Server(server)
  io.on('connection', (socket) => {
    const { room } = socket.handshake.auth
    if (room) socket.join(room)
    socket.on('increase', (answer) => answer(countFragment.render({ count: ++store.count })))
    socket.on('rename', ({ id, title }, answer) => {
      const html = rowFragment.render({ row: store.rename(id, title) })
      if (room) socket.to(room).emit('row', html)
      answer(html)
    })
  })
}
