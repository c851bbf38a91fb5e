// Keeps the page joined to its channel, and falls back to polling while it is not.

import { Manager, type Socket } from 'socket.io-client'
import type { ClientMessages, Joined, Reply, ServerMessages, SocketEvent } from '../../server/protocol/wire.ts'
import { betweenEvents } from '../events/transport.ts'
import { backOff, page, pageUrl } from '../page.ts'
import { browserCookies, cookiesSettled, redeem } from './cookies.ts'
import { pollNow, startPolling, stopPolling } from './poll.ts'
import { refresh, retryRefresh } from './refresh.ts'
import { reloadFor } from './reload.ts'
import { setStatus } from './status.ts'
import { enqueue, onMark } from './stream.ts'
import { onTouch, onUpdate } from './updates.ts'

/** Events wait for a join, but not longer than this. */
const JOIN_PATIENCE = 1500
/** By then, a response that changed the cookies has surely reached the browser. */
const COOKIE_DELAY = 1500
const PROBE_PATIENCE = 4000

let socket: (Socket<ServerMessages, ClientMessages> & { path?: string }) | undefined
let joined: (Exclude<Joined, { refused: string }> & { url: string; path: string }) | undefined
let timer: ReturnType<typeof setTimeout> | undefined
let cookieTimer: ReturnType<typeof setTimeout> | undefined
let failures = 0
let joins = 0
let rejoins = 0
let refused = false
let cookiesChanging = false

export const isJoinedTo = (path: string): boolean => joined?.path === path

/** Whether the socket will say where a reply that came by `fetch` belongs. */
export const willBeMarked = ({ seq = 0, epoch, channel }: Reply): boolean =>
  !!joined && epoch === joined.epoch && channel === page.config.channel && seq > joined.seq

export function watchConnection(): void {
  const wake = () => {
    if (document.hidden) return
    retryRefresh()
    pollNow()
    const probed = socket
    if (!probed) return connect()
    // A link that died during a sleep still looks open, until the next heartbeat is long overdue.
    if (joined) probed.timeout(PROBE_PATIENCE).emit('probe', (error) => error && socket === probed && fail())
    void checkCookies()
  }
  addEventListener('online', wake)
  addEventListener('visibilitychange', wake)
  addEventListener('offline', () => socket && fail())
  // An open socket would keep the page out of the back/forward cache.
  addEventListener('pagehide', close)
  addEventListener('pageshow', ({ persisted }) => persisted && wake())
  setStatus('connecting')
  connect()
}

/** Call when the page, or what it should hear, may have changed. */
export function followPage(moved = false): void {
  const { position, socket: path, token } = page.config
  if (joined?.url === pageUrl() && joined.audience === position.audience && joined.epoch === position.epoch && !moved)
    rejoins = 0
  else if (socket && (socket.path !== path || !token)) connect()
  else if (socket?.connected && (joined || moved)) {
    leave()
    // A page whose topics differ with each load must not join and refresh in a tight loop.
    timer = setTimeout(join, moved || rejoins++ === 0 ? 0 : backOff(rejoins))
  } else if (moved && !socket) connect()
}

/** `undefined` if no reply came. */
export function emitEvent(event: SocketEvent): Promise<Reply | undefined> {
  const sender = socket
  const sentIn = joined
  return new Promise((resolve) => {
    sender?.timeout(page.config.limits.eventTimeout).emit('event', event, (error, reply) => {
      // The link may be dead, or the handler stuck with later events behind it.
      if (error && sender === socket) fail()
      if (reply?.ticket) redeem(reply.ticket)
      if (reply?.cookies && joined) {
        joined.cookies = reply.cookies
        void checkCookies()
      }
      // Updates are dropped once the page has left, so a reply after that says nothing of how much it has heard.
      resolve(reply && { ...reply, epoch: joined === sentIn ? sentIn?.epoch : undefined })
    })
    // socket.io holds a message back when a heartbeat is overdue, as after a sleep, and would let it time out.
    if (!sender?.sendBuffer.length) return
    fail()
    resolve({ retry: true })
  })
}

function connect(): void {
  close()
  const { socket: path, token } = page.config
  startPolling(() => socket || connect())
  if (!path || !token) return setStatus('disconnected')
  const opened: typeof socket = new Manager({ path, transports: ['websocket'], reconnection: false }).socket('/')
  socket = Object.assign(opened, { path })
  opened.on('connect', join).on('connect_error', fail).on('disconnect', fail)
  // A WebSocket that closes cleanly before its handshake is no error to socket.io.
  opened.io.engine.on('close', () => socket === opened && fail())
  opened.on('update', (update) => joined && onUpdate(update, joined.epoch))
  opened.on('mark', (id) => joined && onMark(id))
  opened.on('touch', (seq, spread) => joined && onTouch(seq, spread))
  opened.on('reconnect', (spread) => {
    cookiesChanging = spread === 0
    reconnect(Math.random() * spread)
  })
}

function leave(): void {
  joins++
  clearTimeout(timer)
  clearTimeout(cookieTimer)
  if (joined) setStatus('connecting')
  joined = undefined
}

function close(): void {
  const closing = socket
  socket = undefined
  leave()
  closing?.off().disconnect()
}

function fail(): void {
  close()
  setStatus('disconnected')
  startPolling(() => socket || connect())
  timer = setTimeout(connect, backOff(++failures))
}

/** Connects anew, with the browser's present cookies, once the events under way have their replies. */
function reconnect(delay: number): void {
  const old = socket
  leave()
  void betweenEvents(async () => {
    await cookiesSettled()
    if (socket !== old) return
    close()
    timer = setTimeout(connect, delay)
  })
}

async function checkCookies(): Promise<void> {
  const checked = joined
  const before = checked?.cookies
  const cookies = checked && (await browserCookies())
  if (!checked || joined !== checked) return
  if (cookies && cookies !== before && before === checked.cookies) return reconnect(0)
  clearTimeout(cookieTimer)
  cookieTimer = setTimeout(checkCookies, page.config.limits.recheckInterval)
}

/** Between events, so that the position which it sends takes in the page's own replies. */
function join(): void {
  const attempt = ++joins
  void betweenEvents(async () => {
    const patience = new Promise((resolve) => setTimeout(resolve, JOIN_PATIENCE))
    await Promise.race([patience, enqueue(() => {})])
    const { token = '', query, version, position, limits } = page.config
    if (attempt !== joins) return
    const answered = new Promise<void>((resolve) => {
      socket
        ?.timeout(limits.eventTimeout)
        .emit('join', { token, page: page.id, query, version, position }, (error, answer) => {
          if (attempt === joins) onJoined(error ? { refused: 'busy' } : answer)
          resolve()
        })
    })
    await Promise.race([patience, answered])
  })
}

function onJoined(answer: Joined): void {
  page.trace?.('join', answer)
  if (answer.refused) {
    fail()
    if (answer.version) reloadFor(answer.version)
    // A refresh brings a new token, or whatever page the visitor is now due. Once is enough: polling does the rest.
    else if (!refused && (answer.refused === 'token' || answer.refused === 'access')) {
      refused = true
      void refresh()
    }
    return
  }
  const { position, limits } = page.config
  joined = { ...answer, url: pageUrl(), path: page.path }
  if (answer.ticket) redeem(answer.ticket)
  cookieTimer = setTimeout(checkCookies, cookiesChanging && !answer.ticket ? COOKIE_DELAY : limits.recheckInterval)
  cookiesChanging = false
  failures = 0
  refused = false
  stopPolling()
  if (answer.epoch !== position.epoch) Object.assign(position, { epoch: answer.epoch, heard: -1, rendered: -1 })
  if (answer.missed) void refresh()
  else retryRefresh()
  setStatus('connected')
}
