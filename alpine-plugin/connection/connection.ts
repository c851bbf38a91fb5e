import {
  type Difference,
  type Joined,
  type Reply,
  type Shown,
  type SocketEvent,
  socketUnder,
} from '../../server/protocol/wire.ts'
import type { Order } from '../order/order.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Answer } from '../page/answer.ts'
import { backOff } from '../page/back-off.ts'
import type { Page } from '../page/page.ts'
import { Part, type Timer } from '../page/part.ts'
import type { Requests } from '../page/requests.ts'
import type { Poller } from '../renders/poller.ts'
import type { Reloader } from '../renders/reloader.ts'
import type { Renders } from '../renders/renders.ts'
import type { Updates } from '../updates/updates.ts'
import { Socket } from './socket.ts'
import { type Cause, nextState, type State } from './states.ts'
import type { Status } from './status.ts'

interface Needs {
  page: Page
  status: Status
  poller: Poller
  requests: Pick<Requests, 'cookiesSettled' | 'redeem' | 'browserCookies'>
  order: Pick<Order, 'drained'>
  outbox: Pick<Outbox, 'betweenEvents'>
  renders: Pick<
    Renders,
    'refresh' | 'refreshSoon' | 'retry' | 'describe' | 'takeText' | 'expect' | 'onUnjoined' | 'sync'
  >
  reloader: Pick<Reloader, 'reloadFor'>
  updates: Pick<Updates, 'onUpdate' | 'onMark' | 'onDifference'>
}

type Accepted = Exclude<Joined, { refused: string }>

/** What the server answered, and the page that asked. */
export type Membership = Accepted & { url: string; path: string }

/** One spell in a state. Work that was begun in an earlier one finds that it is no longer the present one. */
interface Spell {
  state: State
  /** In `joined`. */
  membership?: Membership
  timer?: Timer
}

/** Events wait for a join, but not longer than this. */
const JOIN_PATIENCE = 1500
/** By then, a response that changed the cookies has surely reached the browser. */
const COOKIE_DELAY = 1500
const PROBE_PATIENCE = 4000

/** A sandboxed frame may not read them. */
function visibleCookies(): string {
  try {
    return document.cookie
  } catch {
    return ''
  }
}

/** On a socket, a difference leaves out what is still as the join said. */
function placed(difference: Difference, joined: Membership | undefined): Difference {
  return { epoch: joined?.epoch, audience: joined?.audience, channel: joined?.channel, ...difference }
}

/** Keeps the page joined to its channel, and has it poll while it is not. `states.ts` has the states. */
export class Connection extends Part {
  readonly #needs: Needs
  #now: Spell = { state: 'stopped' }
  #socket: Socket | undefined
  #endpoint: string | undefined
  /** The path of the page that has cookies of its own, and so needs its socket under it. */
  #ownPath: string | undefined
  /** The cookies that scripts can see and set, as they were when the socket's were last known to be right. */
  #visibleCookies = ''
  #hasJoined = false
  /** These three count since the last join that held. */
  #failures = 0
  #rejoins = 0
  #refusals = 0
  #cookiesChanging = false

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  override start(): void {
    super.start()
    this.listen('online', () => this.#wake())
    this.listen('visibilitychange', () => this.#wake())
    this.listen('offline', () => this.#move('lost'))
    // An open socket would keep the page out of the back/forward cache.
    this.listen('pagehide', () => this.#move('rest'))
    this.listen('pageshow', ({ persisted }) => persisted && this.#wake())
    this.#needs.status.show('connecting')
    this.#move('start')
  }

  override stop(): void {
    super.stop()
    this.#move('stop')
  }

  /** Present while the page is joined. */
  get membership(): Membership | undefined {
    return this.#now.membership
  }

  /** Opens a socket now, if there is none. */
  retry(): void {
    this.#move('retry')
  }

  /** Call when what the page should hear may have changed. `visited` means that it is another page. */
  followPage(visited = false): void {
    const { url, config } = this.#needs.page
    const { audience, epoch } = config.position
    const held = this.membership
    if (!visited && held?.url === url && held.audience === audience && held.epoch === epoch) this.#rejoins = 0
    else if (this.#socket && (this.#endpoint !== this.#endpointNow() || !config.token)) this.#move('rehomed')
    else if (visited) this.#move('visited')
    // A page whose topics differ with each load must not join and refresh in a tight loop.
    else if (held) this.#move('strayed', { delay: this.#rejoins++ === 0 ? 0 : backOff(this.#rejoins) })
  }

  /** Present while the page is joined. */
  get teller(): ((shown: Shown) => void) | undefined {
    return this.membership && ((shown) => this.#socket?.tell('shown', shown))
  }

  /** `undefined` if no reply came. */
  async sendEvent(event: SocketEvent): Promise<Answer | undefined> {
    const { page } = this.#needs
    const socket = this.#socket
    const sentIn = this.membership
    if (!socket?.isAlive) {
      this.#move('lost')
      return { retry: true }
    }
    if (this.#visibleCookies !== visibleCookies()) {
      // A script has set one, or it has expired. This event goes by HTTP, and the check says whether the next must too.
      void this.#checkCookies()
      return { retry: true }
    }
    return new Promise((resolve) => {
      socket.ask('event', [event], page.config.limits.eventTimeout, (answer) => {
        // The link may be dead, or the handler stuck with later events behind it.
        if (!answer) this.#lose(socket)
        const [reply] = answer ?? []
        if (!reply) return resolve(undefined)
        this.#takeCookies(reply)
        const difference = reply.difference && placed(reply.difference, sentIn)
        // Updates are dropped once the page has left, so a reply after that says nothing of how much it has heard.
        resolve({ ...reply, difference, bySocket: true, epoch: this.membership === sentIn ? sentIn?.epoch : undefined })
      })
    })
  }

  #takeCookies({ ticket, cookies }: Pick<Reply, 'ticket' | 'cookies'>): void {
    if (ticket) this.#needs.requests.redeem(ticket)
    if (!cookies || !this.membership) return
    this.membership.cookies = cookies
    void this.#checkCookies()
  }

  #endpointNow(): string | undefined {
    const { path, config } = this.#needs.page
    return config.socket && this.#ownPath === path ? socketUnder(path, config.socket) : config.socket
  }

  /** The only way from one state to another. `delay` is how long the new state waits before it acts. */
  #move(cause: Cause, { delay = 0, membership }: { delay?: number; membership?: Membership } = {}): void {
    const { status, poller, renders } = this.#needs
    const before = this.#now
    const state = nextState(before.state, cause)
    if (!state) return
    clearTimeout(before.timer)
    const now: Spell = { state, membership }
    this.#now = now
    if (!['joining', 'joined', 'draining'].includes(state)) this.#closeSocket()
    if (state === 'joined' || state === 'stopped') poller.stop()
    else if (state === 'opening' || cause === 'lost') poller.start()

    if (before.state === 'joined') renders.onUnjoined()
    if (state === 'opening') this.#open()
    else if (state === 'draining') this.#drain(delay)
    else if (cause === 'opened') this.#join()
    else if (state === 'joining') this.#after(delay, () => this.#join())
    else if (state === 'joined') this.#after(delay, () => this.#checkCookies())
    else if (state === 'waiting') this.#after(cause === 'lost' ? backOff(++this.#failures) : delay, () => this.retry())

    // Last, since the page's scripts hear of it and may call us.
    if (this.#now !== now) return
    if (cause === 'lost') status.show('disconnected')
    else if (state === 'joined') status.show('connected')
    else if (before.state === 'joined') status.show('connecting')
  }

  /** A state has one timer, which ends with it. */
  #after(delay: number, action: () => unknown): void {
    clearTimeout(this.#now.timer)
    this.#now.timer = setTimeout(action, delay)
  }

  #closeSocket(): void {
    const closing = this.#socket
    this.#socket = undefined
    closing?.close()
  }

  /** Does nothing for a socket that has been replaced. */
  #lose(socket: Socket): void {
    if (socket === this.#socket) this.#move('lost')
  }

  #open(): void {
    const { page, renders, status, updates } = this.#needs
    const endpoint = this.#endpointNow()
    if (!endpoint || !page.config.token) {
      this.#move('rest')
      // What an app's own post has rendered is not live, but nothing is amiss.
      return status.show(endpoint && page.config.posted ? 'connecting' : 'disconnected')
    }
    this.#endpoint = endpoint
    this.#visibleCookies = visibleCookies()
    this.#hasJoined = false
    try {
      this.#socket = new Socket(new URL(location.origin + endpoint), {
        onOpen: () => this.#move('opened'),
        onLost: () => {
          // A proxy may let a socket through only at the usual path.
          if (this.#now.state === 'opening') this.#ownPath = undefined
          this.#move('lost')
        },
        messages: {
          update: (update) => this.membership && updates.onUpdate(update, this.membership.epoch),
          mark: (id) => this.membership && updates.onMark(id),
          difference: (difference) => {
            const { membership } = this
            this.#takeCookies(difference)
            if (membership)
              for (const update of difference.updates ?? [])
                updates.onUpdate({ ...update, follows: true }, membership.epoch)
            updates.onDifference(placed(difference, membership), () => !!membership && this.membership === membership)
          },
          failed: (spread) => renders.refreshSoon(spread, true),
          reconnect: (spread) => {
            this.#cookiesChanging = spread === 0
            this.#move('renew', { delay: Math.random() * spread })
          },
        },
      })
    } catch {
      // Some browsers throw where a policy forbids the socket.
      this.#move('lost')
    }
  }

  /** Between events, so that the position which it sends takes in the page's own replies. */
  #join(): void {
    const { page, order, outbox, renders } = this.#needs
    const spell = this.#now
    outbox.betweenEvents(async () => {
      const patience = new Promise((resolve) => setTimeout(resolve, JOIN_PATIENCE))
      await Promise.race([patience, order.drained()])
      if (this.#now !== spell) return
      const described = await renders.describe(!this.#hasJoined)
      if (this.#now !== spell) return
      const { token = '', query, version, position, limits } = page.config
      const answered = new Promise<void>((resolve) => {
        this.#socket?.ask(
          'join',
          [{ token, page: page.id, query, version, position, ...described }],
          limits.eventTimeout,
          (answer) => {
            if (this.#now === spell) this.#onJoinAnswer(answer?.[0] ?? { refused: 'busy' })
            resolve()
          },
        )
      })
      await Promise.race([patience, answered])
    })
  }

  #onJoinAnswer(answer: Joined): void {
    const { page, renders, reloader } = this.#needs
    page.tools?.trace('join', answer)
    if (!answer.refused) return this.#accept(answer)
    this.#hasJoined = false
    if (answer.refused === 'path' && this.#ownPath !== page.path) {
      this.#ownPath = page.path
      return this.#move('rehomed')
    }
    this.#move('lost')
    if (answer.version) reloader.reloadFor(answer.version)
    // A refresh brings a new token, or whatever page the visitor is now due. Once is enough: polling does the rest.
    else if (/token|access/.test(answer.refused) && this.#refusals++ === 0) void renders.refresh()
  }

  #accept(answer: Accepted): void {
    const { page, renders } = this.#needs
    const { position, limits } = page.config
    const delay = this.#cookiesChanging ? COOKIE_DELAY : limits.recheckInterval
    this.#cookiesChanging = false
    this.#failures = 0
    this.#refusals = 0
    if (answer.epoch !== position.epoch) Object.assign(position, { epoch: answer.epoch, heard: -1, rendered: -1 })
    this.#hasJoined = true
    const { text, ...rest } = answer
    if (text) renders.takeText(text)
    this.#move('accepted', { delay, membership: { ...rest, url: page.url, path: page.path } })
    if (answer.missed) renders.expect()
    else renders.retry()
    renders.sync()
  }

  /** The next socket has the browser's present cookies. */
  #drain(delay: number): void {
    const spell = this.#now
    this.#needs.outbox.betweenEvents(async () => {
      await this.#needs.requests.cookiesSettled()
      if (this.#now === spell) this.#move('drained', { delay })
    })
  }

  #wake(): void {
    if (document.hidden) return
    this.#needs.renders.retry()
    this.#needs.poller.pollNow()
    this.retry()
    const socket = this.#socket
    // A link that died during a sleep still looks open, until the next heartbeat is long overdue.
    if (this.membership) socket?.ask('probe', [], PROBE_PATIENCE, (answer) => answer || this.#lose(socket))
    void this.#checkCookies()
  }

  async #checkCookies(): Promise<void> {
    const { page, requests } = this.#needs
    const checked = this.membership
    if (!checked) return
    const before = checked.cookies
    await requests.cookiesSettled()
    const visible = visibleCookies()
    const cookies = await requests.browserCookies(this.#endpoint)
    if (this.membership !== checked) return
    if (cookies === checked.cookies) this.#visibleCookies = visible
    if (cookies && cookies !== before && before === checked.cookies) this.#move('renew')
    else this.#after(page.config.limits.recheckInterval, () => this.#checkCookies())
  }
}
