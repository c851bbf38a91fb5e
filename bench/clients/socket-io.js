// The frames that socket.io-client sends over a WebSocket. That client costs as much as the server does, so it could
// not keep the server busy, and the server's figure would include going to sleep and waking.

export class SocketIoLink {
  #answers = new Map()
  #nextId = 0
  #tab
  #path
  #onEvent
  #socket

  constructor(tab, path, onEvent) {
    this.#tab = tab
    this.#path = path
    this.#onEvent = onEvent
  }

  connect(auth) {
    return new Promise((resolve) => {
      const { socket, close } = this.#tab.openSocket(`${this.#path}?EIO=4&transport=websocket`, (text) => {
        if (text.startsWith('43')) this.#answer(text)
        else if (text.startsWith('42')) this.#onEvent(...JSON.parse(text.slice(2)))
        else if (text === '2') socket.send('3')
        else if (text.startsWith('0')) socket.send(`40${auth ? JSON.stringify(auth) : ''}`)
        else if (text.startsWith('40')) resolve()
        else this.#tab.lost(`it was sent ${text}`)
      })
      this.#socket = socket
      this.close = close
    })
  }

  /** Emits, and resolves with the acknowledgement. */
  ask(...message) {
    const id = this.#nextId++
    this.#socket.send(`42${id}${JSON.stringify(message)}`)
    return new Promise((resolve) => this.#answers.set(id, resolve))
  }

  #answer(text) {
    const start = text.indexOf('[')
    const id = Number(text.slice(2, start))
    this.#answers.get(id)(JSON.parse(text.slice(start))[0])
    this.#answers.delete(id)
  }
}
