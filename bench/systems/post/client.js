import { Agent } from 'node:http'
import { Tab } from '../../clients/tab.js'

export class Page extends Tab {
  #agent

  async connect() {
    const stream = await this.send('/events', { agent: false, headers: { accept: 'text/event-stream' } })
    let unread = ''
    stream.setEncoding('utf8').on('data', (text) => {
      const messages = (unread + text).split('\n\n')
      unread = messages.pop()
      for (const message of messages) this.onRow(message.slice('data: '.length))
    })
    const lost = () => this.lost('its event stream closed')
    stream.on('error', () => {}).on('close', lost)
    this.link = { close: () => stream.off('close', lost).destroy() }
  }

  increase() {
    return this.#post('')
  }

  rename(row) {
    return this.#post(new URLSearchParams(row).toString())
  }

  #post(body) {
    this.#agent ??= new Agent({ keepAlive: true, maxSockets: 1 })
    const headers = { 'content-type': 'application/x-www-form-urlencoded', 'hx-request': 'true', origin: this.origin }
    return this.fetch(this.path, { agent: this.#agent, method: 'POST', headers, body })
  }
}
