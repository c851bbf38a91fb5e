// What travels between a page and the server. None of it is public: `version` keeps both ends on one release.

import type { FileRule } from './files.ts'

/** The library's endpoints, under the mount point of `fir.middleware()`. */
export const ENDPOINTS = '/_fir'

/** The same endpoint under a page's path, where a browser sends the cookies that it sends to that page. */
export const socketUnder = (path: string, socket: string): string =>
  path.replace(/\/$/, '') + socket.slice(socket.lastIndexOf(ENDPOINTS))

/** A longer form goes by HTTP, where it holds up nothing else. */
export const SOCKET_FORM_SIZE = 64 * 1024

export const HEADER = {
  /** Request: a live event's `Envelope`. */
  event: 'fir-event',
  /** Request: `refresh` or `visit`. Only a visit may take the flash cookie. */
  fetch: 'fir-fetch',
  /** Request: a `Position`, from a page that has no socket. If it missed nothing: 204, with its new `heard`. */
  since: 'fir-since',
  /** Request: the notes that the page is showing. */
  notes: 'fir-notes',
  /** Response: `json` for a `Reply`, or `own` when the handler answered by itself. */
  reply: 'fir-reply',
  /** Response: a redirect that the page follows by itself, since `fetch` cannot follow one to another origin. */
  location: 'fir-location',
} as const

export type Blocks = Record<string, string>

export interface Flash {
  kind: string
  text: string
}

/** How much a page has seen. All changes, on all nodes, are numbered in one sequence per epoch. */
export interface Position {
  epoch: string
  /** The sequence number when the page was rendered. */
  rendered: number
  /** The last of its channel's updates that it has applied. */
  heard: number
  /** A digest of its channel and topics. Empty when it hears nothing. */
  audience: string
}

/** Written into the page by `fir.scripts()`. */
export interface PageConfig {
  version: string
  /** The page's query, without the `?`. */
  query: string
  position: Position
  channel?: string
  /** Absent on a page that may not join. */
  token?: string
  /** The socket's path. Absent without `fir.attach()`. */
  socket?: string
  /** The route's handler, if it has just one. */
  only?: string
  /** Signed flash and errors that the page shows, so that a refresh can show them too. */
  notes?: string
  flashCookie: string
  /** The page is the answer to a plain POST. */
  posted?: true
  files?: Record<string, Record<string, FileRule>>
  limits: { formSize: number; eventTimeout: number; recheckInterval: number; pollInterval: number }
  dev?: true
}

/** What a live event carries besides its form. */
export interface Envelope {
  id: number
  page: string
  /** The sender's nearest `fir-key`. */
  key?: string
  /** The form's id, which may name the handler. */
  form?: string
  /** On an error, send the whole page. */
  wantsPage?: boolean
  /** Check these fields, and run no handler. */
  validate?: string[]
  /** Issue addresses for direct uploads, and run no handler. */
  presign?: boolean
}

export interface SocketEvent extends Omit<Envelope, 'page'> {
  search: string
  body: string
}

export interface Update {
  /** Absent on what `ctx.send` sent. */
  seq?: number
  /** Absent when there is nothing to do but refresh. */
  event?: string
  key?: string
  blocks?: Blocks
  refresh?: true
  /** The blocks suit only a page with this query. */
  query?: string
  /** In a large channel, pages that must refresh do so within this many milliseconds, not all at once. */
  spread?: number
}

export interface Reply {
  /** Present, with `status`, when the event failed. */
  errors?: Record<string, string>
  status?: number
  blocks?: Blocks
  /** After a success, the error blocks without their messages. */
  cleared?: Blocks
  /** The 422 page. */
  page?: string
  key?: string
  state?: unknown
  refresh?: true
  redirect?: string
  query?: { search: string; push: boolean }
  /** Flash that no block showed. */
  flash?: Flash[]
  notes?: string
  seq?: number
  /** The reply's place among the channel's updates comes separately, as a `mark`. */
  marked?: true
  /** By `fetch`: the update before this one, where it belongs, and the release that rendered it. */
  prev?: number
  epoch?: string
  channel?: string
  version?: string
  /** Sealed `Set-Cookie` headers, to redeem over HTTP. */
  ticket?: string
  /** The socket's cookies after this event, if they changed. */
  cookies?: string
  /** The event did not run, so it is safe to send by `fetch`. */
  retry?: true
  /** In `dev`, the cause of a 500. */
  fault?: string
}

export interface Join {
  token: string
  page: string
  query: string
  version: string
  position: Position
}

export type Joined =
  | {
      /**
       * `cookies`: the socket's are not the browser's present ones. `path`: the page has cookies for its own path, so its
       * socket must be opened under that. `outdated`: a later join, or a demand to connect again, overtook this one.
       */
      refused: 'token' | 'access' | 'busy' | 'cookies' | 'path' | 'outdated' | 'version'
      version?: string
    }
  | {
      refused?: undefined
      missed: boolean
      epoch: string
      seq: number
      audience: string
      cookies: string
      ticket?: string
    }

export interface ClientMessages {
  join(join: Join, answer: (joined: Joined) => void): void
  event(event: SocketEvent, answer: (reply: Reply) => void): void
  /** Whether the link is still alive. */
  probe(answer: () => void): void
}

export interface ServerMessages {
  update(update: Update): void
  /** Where the reply to event `id` belongs among the updates. */
  mark(id: number): void
  /** A topic changed. Pages spread their refreshes over `spread` milliseconds. */
  touch(seq: number, spread: number): void
  /** The page hears nothing more until it connects again, with the browser's present cookies. */
  reconnect(spread: number): void
}
