// What travels between a page and the server. None of it is public: `version` keeps both ends on one release.

import type { Edit } from './edits.ts'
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
  /** Request, in `dev`: the page wants a render only to compare with. With an `Audit`, it has found it unlike itself. */
  audit: 'fir-audit',
  /** Request: the notes that the page is showing. */
  notes: 'fir-notes',
  /** Request: the id of a render whose text the page has. */
  render: 'fir-render',
  /** Response: `json` for a `Reply`, `difference` for a `PageChange`, or `own` when the handler answered by itself. */
  reply: 'fir-reply',
  /** Response, to a visit: the cookie with which a load of the same address gets this very answer. */
  replay: 'fir-replay',
  /** Request: the token in the page's `csrf-token` meta tag, where CSRF middleware looks for it. */
  csrf: 'x-csrf-token',
  /** Response: a redirect that the page follows by itself, since `fetch` cannot follow one to another origin. */
  location: 'fir-location',
} as const

export const CSRF_FIELD = '_csrf'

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
  /** The id of this render, and the length of its text. */
  render: string
  length: number
  /** The browser's cache has this response, and so the text. */
  stored?: true
  /** Some list that listeners add to looks different when it is empty. */
  emptyStates?: true
  channel?: string
  /** Absent on a page that may not join. */
  token?: string
  /** The socket's path. Absent without `fir.attach()`. */
  socket?: string
  /** The route has handlers. If not, whatever is posted to its path is for a route of the app's own. */
  events?: true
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

/** From the text of one render to that of another. With no `base`, it is the whole text. */
export interface Change {
  base?: string
  render: string
  edits?: Edit[]
  /** In place of `edits`: the whole text, as gzip in base64. */
  packed?: string
}

/** The answer to a GET that names a render. */
export interface PageChange extends Change {
  config: PageConfig
}

/** A new render of the page that is showing, on the socket or in a reply. */
export interface Difference extends Change {
  /** The sequence number when it was rendered. */
  seq: number
  /** On a socket, these are there only if they are not what the page joined with. */
  epoch?: string
  audience?: string
  channel?: string
  /** The last `Shown` that the server had heard when it began. Absent for 0. */
  turn?: number
  /** The updates that it shows, for the page's listeners to hear first. */
  updates?: Update[]
  /** As in a `Reply`. */
  ticket?: string
  cookies?: string
}

/** What a page tells its socket of itself: when it joins, and whenever the socket cannot know. */
export interface Shown {
  /** Counts these messages. */
  turn: number
  /** Absent if it still has the last render that this socket sent. */
  render?: string
  notes?: string
  /** It follows events that none of its listeners patch. */
  live: boolean
  /** It can read `packed`. */
  unpacks: boolean
  /** It wants a difference now. */
  stale?: boolean
}

/** Where listeners have left a page unlike a fresh render. */
export interface Audit {
  event: string
  /** The nearest element of the render: its name, and how many of that name come before it. */
  tag: string
  index: number
  shown: string
  reloaded: string
}

/** When a success leaves the sender with something that its listeners do not show. */
export type Gap = 'always' | 'without-key' | 'with-query'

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
  gap?: Gap
  /** By `fetch`: the page that sent it, which takes a difference in the reply. */
  sender?: { token: string; url: string; render?: string }
  /** A CSRF token that the page has added as the field `_csrf`, which is not the handler's. */
  csrf?: string
  /** Check these fields, and run no handler. */
  validate?: string[]
  /** Issue addresses for direct uploads, and run no handler. */
  presign?: boolean
}

export interface SocketEvent extends Omit<Envelope, 'page' | 'sender'> {
  search: string
  body: string
  /** For `HEADER.csrf`. */
  token?: string
}

export interface Update {
  /** Absent on what `ctx.send` sent. */
  seq?: number
  /** Absent when there is nothing to do but refresh. */
  event?: string
  key?: string
  blocks?: Blocks
  /** The blocks that stand under a false `if`. */
  hidden?: string[]
  refresh?: true
  /** A difference is on its way, so the page need not ask for one. */
  follows?: true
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
  hidden?: string[]
  /** The page as the event has left it, or the 422 page. */
  difference?: Difference
  /** The 422 page, for a sender that takes no differences. */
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
  /** Without this, the page is told when to refresh and gets no differences. */
  shown?: Shown
  /** It lacks the text of the render that it is showing. */
  wantsText?: boolean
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
      channel?: string
      cookies: string
      text?: Change
    }

export interface ClientMessages {
  join(join: Join, answer: (joined: Joined) => void): void
  event(event: SocketEvent, answer: (reply: Reply) => void): void
  shown(shown: Shown): void
  /** Whether the link is still alive. */
  probe(answer: () => void): void
}

export interface ServerMessages {
  update(update: Update): void
  difference(difference: Difference): void
  /** The page is stale, and its render failed. It should ask by HTTP, within `spread` milliseconds. */
  failed(spread: number): void
  /** Where the reply to event `id` belongs among the updates. */
  mark(id: number): void
  /** A topic changed. Pages that take no differences spread their refreshes over `spread` milliseconds. */
  touch(seq: number, spread: number): void
  /** The page hears nothing more until it connects again, with the browser's present cookies. */
  reconnect(spread: number): void
}
