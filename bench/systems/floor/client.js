import { SocketIoLink } from '../../clients/socket-io.js'
import { Tab } from '../../clients/tab.js'

export class Page extends Tab {
  async connect() {
    this.link = new SocketIoLink(this, '/socket.io/', (_name, html) => this.onRow(html))
    await this.link.connect(this.isShared ? { room: 'everyone' } : undefined)
  }

  increase() {
    return this.link.ask('increase')
  }

  rename(row) {
    return this.link.ask('rename', row)
  }
}
