import { Agent, request } from 'node:http'
import { WebSocket } from 'ws'
import { MEMBER_COOKIE } from '../systems/guard.js'
import { rowHtml } from '../systems/markup.js'

/** A server keeps a socket's headers for as long as the socket, so they are as long as a browser's. */
const BROWSER_HEADERS = {
  'user-agent': 'Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  'accept-language': 'en-GB,en;q=0.9',
  'accept-encoding': 'gzip, deflate, br, zstd',
}

/** Carries page loads. Destroy it to leave the server with nothing but its live connections. */
export const pageAgent = new Agent({ keepAlive: true, maxSockets: 50 })

/** One visitor with one page open. A system's client adds `connect`, `increase` and `rename`. */
export class Tab {
  /** The live connection, with a `close()`. */
  link
  /** The TCP socket that carries the page's events, for counting bytes. */
  wire
  onRow = () => {}
  #cookies = new Map([MEMBER_COOKIE.split('=')])
  #cookie = MEMBER_COOKIE

  constructor(port, path) {
    this.port = port
    this.path = path
    this.origin = `http://127.0.0.1:${port}`
    this.isShared = path === '/shared'
  }

  /** Takes what the page needs in order to connect from its HTML. */
  read(_html) {}

  shows(html, row) {
    return html === rowHtml(row)
  }

  /** Ends the load process, and with it the run: no figure may come from pages that have dropped out. */
  lost(why) {
    throw new Error(`A page on ${this.path} was lost: ${why}`)
  }

  /** Resolves with the response once its headers have come. */
  send(path, { agent = pageAgent, method, headers, body } = {}) {
    return new Promise((resolve, reject) => {
      const all = { ...BROWSER_HEADERS, accept: 'text/html,*/*;q=0.8', cookie: this.#cookie, ...headers }
      const req = request({ host: '127.0.0.1', port: this.port, path, agent, method, headers: all }, (res) => {
        if (res.statusCode !== 200) return reject(new Error(`${path} answered ${res.statusCode}`))
        for (const cookie of res.headers['set-cookie'] ?? []) this.#keep(cookie)
        if (method === 'POST') this.wire = res.socket
        resolve(res)
      }).on('error', reject)
      if (body?.pipe) body.pipe(req)
      else req.end(body)
    })
  }

  async fetch(path, options) {
    const res = await this.send(path, options)
    return new Promise((resolve, reject) => {
      const chunks = []
      res.on('data', (chunk) => chunks.push(chunk)).on('error', reject)
      res.on('end', () => resolve(Buffer.concat(chunks).toString()))
    })
  }

  openSocket(path, onText) {
    const headers = { ...BROWSER_HEADERS, pragma: 'no-cache', 'cache-control': 'no-cache', cookie: this.#cookie }
    const socket = new WebSocket(`ws://127.0.0.1:${this.port}${path}`, { headers, origin: this.origin })
    const lost = (cause) => this.lost(`its socket ended with ${cause}`)
    socket.on('upgrade', (res) => {
      this.wire = res.socket
    })
    socket.on('message', (data) => onText(data.toString()))
    socket.on('close', lost).on('error', lost)
    return { socket, close: () => socket.off('close', lost).terminate() }
  }

  #keep(setCookie) {
    const [, name, value] = /^([^=]+)=([^;]*)/.exec(setCookie)
    this.#cookies.set(name, value)
    this.#cookie = [...this.#cookies].map((pair) => pair.join('=')).join('; ')
  }
}
