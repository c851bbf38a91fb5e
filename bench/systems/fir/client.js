// All that the benchmark knows of our protocol. It follows server/protocol/wire.ts, and sends what
// alpine-plugin/connection/connection.ts and alpine-plugin/events/transport.ts send. The `browser` part checks that it still does.

import { randomBytes } from 'node:crypto'
import { Readable } from 'node:stream'
import { gunzipSync } from 'node:zlib'
import { SocketIoLink } from '../../clients/socket-io.js'
import { Tab } from '../../clients/tab.js'

const joinMessage = ({ token, query, version, position, render }, page) => {
  const shown = { turn: 0, render, live: true, unpacks: true }
  return { token, page, query, version, position, shown, wantsText: false }
}

/** A form under `x-fir` with no place for errors asks for the whole page if it fails. */
const eventMessage = (id, name, body, gap) => ({ id, gap, wantsPage: true, search: `event=${name}`, body })

/** As server/protocol/edits.ts does. */
function applied(text, { edits, packed }) {
  if (packed) return gunzipSync(Buffer.from(packed, 'base64')).toString()
  let end = 0
  const piece = (edit) => {
    if (typeof edit === 'string') return edit
    end += edit[0] + edit[1]
    return text.slice(end - edit[1], end)
  }
  return edits.length > 0 ? edits.map(piece).join('') : text
}

function configIn(html) {
  const json = /<meta name="fir" content='([^']*)'/.exec(html)[1]
  return JSON.parse(json.replace(/&#(\d+);/g, (_entity, code) => String.fromCharCode(code)))
}

/** Throws unless a real page's frames have the members that this client sends. */
export function checkAgainstBrowser(frames) {
  const messages = frames.filter((frame) => frame.startsWith('42')).map((frame) => frame.slice(frame.indexOf('[')))
  const membersOf = (message) => Object.keys(message).sort().join(', ')
  for (const [mark, ours] of [
    ['["join"', joinMessage({}, '')],
    ['event=rename', eventMessage(1, 'rename', '', 'without-key')],
  ]) {
    const [name, real] = JSON.parse(messages.find((message) => message.includes(mark)))
    if (membersOf(real) === membersOf(ours)) continue
    throw new Error(`A page's ${name} has ${membersOf(real)}. Make bench/systems/fir/client.js send the same.`)
  }
}

export class Page extends Tab {
  #id = randomBytes(8).toString('hex')
  #lastEvent = 0
  #config
  /** Kept only by a page with no listeners, to check its differences. */
  #text
  #onCaughtUp

  read(html, { folder, listeners } = {}) {
    this.#config = configIn(html)
    if (folder === 'board' && !listeners) this.#text = html.replace(/(<meta name="fir" content=')[^']*/, '$1')
  }

  async connect() {
    this.link = new SocketIoLink(this, this.#config.socket, (name, message) => this.#hear(name, message))
    await this.link.connect()
    const caughtUp = new Promise((resolve) => {
      this.#onCaughtUp = resolve
    })
    const joined = await this.link.ask('join', joinMessage(this.#config, this.#id))
    if (joined.refused) throw new Error(`The join was refused: ${joined.refused}`)
    if (joined.missed) {
      await caughtUp
      this.#config.position.epoch = joined.epoch
    }
    this.#onCaughtUp = undefined
  }

  async increase() {
    return (await this.#emit('increase', '')).count
  }

  async rename(row) {
    const body = new URLSearchParams(row).toString()
    if (this.#text === undefined) return (await this.#emit('rename', body, 'without-key')).row
    return this.#apply(
      (await this.link.ask('event', eventMessage(++this.#lastEvent, 'rename', body, 'always'))).difference,
    )
  }

  /** Returns the size that the handler saw. */
  async upload(chunks) {
    const boundary = `----${this.#id}`
    function* multipart() {
      yield `--${boundary}\r\nContent-Disposition: form-data; name="data"; filename="data.bin"\r\n`
      yield 'Content-Type: application/octet-stream\r\n\r\n'
      yield* chunks
      yield `\r\n--${boundary}--\r\n`
    }
    const headers = {
      'content-type': `multipart/form-data; boundary=${boundary}`,
      'fir-event': encodeURIComponent(JSON.stringify({ id: ++this.#lastEvent, page: this.#id })),
      origin: this.origin,
    }
    const body = Readable.from(multipart())
    const reply = await this.fetch(`${this.path}?event=upload`, { method: 'POST', headers, body })
    return Number(this.#blocksOf(JSON.parse(reply)).size)
  }

  async #emit(name, body, gap) {
    return this.#blocksOf(await this.link.ask('event', eventMessage(++this.#lastEvent, name, body, gap)))
  }

  #hear(name, message) {
    if (name === 'difference') (this.#onCaughtUp ?? this.onRow)(this.#apply(message))
    else if (name === 'update') message.follows || this.onRow(this.#blocksOf(message).row)
    else if (name !== 'mark') this.lost(`it was sent "${name}"`)
  }

  #apply(difference) {
    Object.assign(this.#config.position, { rendered: difference.seq, heard: difference.seq })
    this.#config.render = difference.render
    this.#text &&= applied(this.#text, difference)
    return this.#text
  }

  /** Anything that would make a real page do more than patch itself is a failure here. */
  #blocksOf(message) {
    const { blocks, errors, refresh, retry, seq } = message
    if (!blocks || errors || refresh || retry) throw new Error(`Expected blocks, but got ${JSON.stringify(message)}`)
    const { position } = this.#config
    if (seq > position.heard) position.heard = seq
    return blocks
  }
}
