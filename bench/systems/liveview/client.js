// Phoenix's channel protocol: each message is [join ref, ref, topic, event, payload].

import { once } from 'node:events'
import { Tab } from '../../clients/tab.js'
import { escaped } from '../markup.js'

const HEARTBEAT = 30_000

export class Page extends Tab {
  #answers = new Map()
  #ref = 0
  #socket
  #topic
  #session
  #csrf

  read(html) {
    // Copied, since a match would keep the whole page in memory.
    const find = (pattern) => structuredClone(pattern.exec(html)[1])
    this.#topic = `lv:${find(/id="(phx-[^"]+)"/)}`
    this.#session = find(/data-phx-session="([^"]+)"/)
    this.#csrf = find(/name="csrf-token" content="([^"]+)"/)
  }

  async connect() {
    const { socket, close } = this.openSocket(`/live/websocket?_csrf_token=${this.#csrf}&vsn=2.0.0`, (text) => {
      const [, ref, , event, payload] = JSON.parse(text)
      if (event === 'diff') return this.onRow(text)
      if (payload.status !== 'ok') this.lost(`it was answered ${text}`)
      this.#answers.get(ref)({ text, response: payload.response })
      this.#answers.delete(ref)
    })
    const heartbeat = setInterval(() => this.#push('heartbeat', {}, 'phoenix'), HEARTBEAT)
    this.#socket = socket
    this.link = {
      close() {
        clearInterval(heartbeat)
        close()
      },
    }
    await once(socket, 'open')
    const params = { _csrf_token: this.#csrf, _mounts: 0 }
    await this.#push('phx_join', { url: this.origin + this.path, params, session: this.#session, static: '' })
  }

  async increase() {
    const { response } = await this.#push('event', { type: 'click', event: 'increase', value: { value: '' } })
    return response.diff[0]
  }

  async rename(row) {
    const value = new URLSearchParams({ _csrf_token: this.#csrf, ...row }).toString()
    return (await this.#push('event', { type: 'form', event: 'rename', value })).text
  }

  /** A diff holds a row's values, not its HTML. */
  shows(diff, { id, title }) {
    return diff.includes(`"${id}","${escaped(title)}"`)
  }

  #push(event, payload, topic = this.#topic) {
    const ref = String(++this.#ref)
    this.#socket.send(JSON.stringify(['1', ref, topic, event, payload]))
    return new Promise((resolve) => this.#answers.set(ref, resolve))
  }
}
