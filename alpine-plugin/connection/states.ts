// The life of a page's connection.

export type State =
  /** Before the page's life starts, and after it ends. */
  | 'stopped'
  /** There is no socket and no plan for one: the page may not join, or it is in the back/forward cache. */
  | 'idle'
  /** There is no socket, and a timer will open one. */
  | 'waiting'
  | 'opening'
  /** The socket is open, but the page hears nothing on it yet. */
  | 'joining'
  /** Updates arrive, and events may go by the socket. */
  | 'joined'
  /** The socket must be replaced, once the events on it have their replies. */
  | 'draining'

export type Cause =
  | 'start'
  | 'stop'
  /** The wait is over, or something suggests that the server is within reach. */
  | 'retry'
  | 'opened'
  | 'accepted'
  /** The socket ended, stopped answering, or the join was refused. */
  | 'lost'
  /** The page is hidden away, or has nothing to connect to. */
  | 'rest'
  /** A visit has brought another page. */
  | 'visited'
  /** The same page now has another query, audience or epoch than it joined with. */
  | 'strayed'
  /** The page now belongs on another socket, or on none. */
  | 'rehomed'
  /** The cookies have changed, or the node is closing. */
  | 'renew'
  | 'drained'

const WITH_SOCKET = { stop: 'stopped', rest: 'idle', lost: 'waiting', rehomed: 'opening' } as const
const WITHOUT_SOCKET = { stop: 'stopped', rest: 'idle', retry: 'opening', visited: 'opening' } as const

const TRANSITIONS: Readonly<Record<State, Partial<Record<Cause, State>>>> = {
  stopped: { start: 'opening' },
  idle: WITHOUT_SOCKET,
  waiting: WITHOUT_SOCKET,
  opening: { ...WITH_SOCKET, opened: 'joining' },
  joining: { ...WITH_SOCKET, accepted: 'joined', visited: 'joining', renew: 'draining' },
  joined: { ...WITH_SOCKET, visited: 'joining', strayed: 'joining', renew: 'draining' },
  draining: { ...WITH_SOCKET, drained: 'waiting' },
}

/** `undefined` if the cause means nothing in that state. A state that follows itself begins afresh. */
export const nextState = (state: State, cause: Cause): State | undefined => TRANSITIONS[state][cause]
