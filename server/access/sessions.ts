// Sessions that express-session keeps in a store. It reads one whole when a request begins and writes it whole at the
// end, which goes wrong in two ways once there are live pages: they may read it before an event's change is written, and
// a request that we make for them may write back what it read before that change.
// A session that lives in a cookie needs none of this, since the cookie changes with it.

import type { IncomingMessage } from 'node:http'
import { HEADER } from '../protocol/wire.ts'

type Done = (error?: unknown) => void
type Entries = Record<string, unknown>

interface Session extends Entries {
  req?: WithSession
  touch?(): void
  save?(done: Done): void
}

interface Store {
  createSession?(req: WithSession, stored: Entries): unknown
  get(id: string, done: (error: unknown, stored?: Entries | null) => void): void
  set(id: string, session: Entries, done?: Done): void
  touch?(id: string, session: Entries, done: Done): void
}

const STORED = Symbol('express-fir stored session')
const BACKGROUND = Symbol('express-fir background')

type WithSession = IncomingMessage & {
  sessionID?: string
  session?: Session | null
  sessionStore?: Store
  /** The session's id and its entries, as JSON, when this request last read or wrote it. */
  [STORED]?: { id: string | undefined; json: string }
  [BACKGROUND]?: Background
}

/** Of a request that the visitor did not make. What an `unseen` one changes, such as a flash message that it takes, is dropped. */
export type Background = 'shown' | 'unseen'

export function markAsBackground(req: WithSession, kind: Background): void {
  req[BACKGROUND] = kind
}

const backgroundOf = (req: WithSession): Background | undefined =>
  req[BACKGROUND] ?? (req.headers[HEADER.fetch] === 'refresh' ? 'shown' : undefined)

export const hasStoredSession = (req: WithSession): boolean => req.sessionID !== undefined

export function sessionEntries({ sessionID, session }: WithSession): string[] | undefined {
  return sessionID !== undefined && session ? Object.keys(session).filter((name) => session[name]) : undefined
}

/** Whether the session was destroyed, or has lost one of the entries that it had. */
export function sessionLost({ sessionID, session }: WithSession, entries?: string[]): boolean {
  return sessionID !== undefined && (!session || !!entries?.some((name) => !session[name]))
}

function asJson(session: Entries): string {
  const entries: Entries = {}
  for (const name of Object.keys(session)) if (name !== 'cookie') entries[name] = session[name]
  return JSON.stringify(entries)
}

const isNew = ({ sessionID = '', headers }: WithSession): boolean =>
  !headers.cookie?.includes(encodeURIComponent(sessionID))

/** Call for each request to our routes, once the app's middleware has run. */
export function noticeSession(req: WithSession): void {
  const { sessionStore, session, sessionID } = req
  if (!sessionStore || !session) return
  if (!guarded.has(sessionStore)) guard(sessionStore)
  if (req.method !== 'GET' || backgroundOf(req))
    req[STORED] ??= { id: sessionID, json: isNew(req) ? '{}' : asJson(session) }
}

export function hasUnsavedSession(req: WithSession): boolean {
  const stored = req[STORED]
  return !!stored && !!req.session && (stored.id !== req.sessionID || stored.json !== asJson(req.session))
}

/** A join or a check follows a load of the same page, so what it changes is changed by every load. */
export const changesUnseenSession = (req: WithSession): boolean =>
  req[BACKGROUND] === 'unseen' && (hasUnsavedSession(req) || req.session?.isChanged === true)

export function saveSession({ session }: WithSession): Promise<void> {
  return new Promise((resolve, reject) => {
    session?.touch?.()
    session?.save?.((error) => (error ? reject(error) : resolve()))
  })
}

const guarded = new WeakSet<Store>()

/** From now on, a background request writes only the entries that it changed, onto the session as it then stands. */
function guard(store: Store): void {
  guarded.add(store)
  const { createSession, set } = store
  /** The last write to each session, for as long as it is under way. */
  const writes = new Map<string, Promise<unknown>>()

  function write(id: string, session: Entries, done?: Done): void {
    let finish = () => {}
    const own = new Promise<void>((resolve) => {
      finish = resolve
    })
    const all: Promise<unknown> = Promise.all([writes.get(id), own]).then(
      () => writes.get(id) === all && writes.delete(id),
    )
    writes.set(id, all)
    try {
      set.call(store, id, session, (error) => {
        finish()
        done?.(error)
      })
    } catch (error) {
      finish()
      throw error
    }
  }

  async function merge(id: string, before: Entries, session: Session, done: Done): Promise<void> {
    let latest: Entries | null | undefined
    do {
      await writes.get(id)
      latest = await new Promise((read, fail) => store.get(id, (error, found) => (error ? fail(error) : read(found))))
    } while (writes.has(id))
    // It was destroyed meanwhile, as by a logout, and must not come back.
    if (!latest) return done()
    for (const name of new Set([...Object.keys(before), ...Object.keys(session)])) {
      if (name === 'cookie' || JSON.stringify(before[name]) !== JSON.stringify(session[name]))
        latest[name] = session[name]
    }
    write(id, latest, done)
  }

  if (createSession) {
    store.createSession = (req, stored) => {
      if (req.method !== 'GET' || backgroundOf(req)) req[STORED] ??= { id: req.sessionID, json: asJson(stored) }
      return createSession.call(store, req, stored)
    }
  }

  store.set = (id, entries, done = () => {}) => {
    const session = entries as Session
    const { req } = session
    const stored = req?.[STORED]
    if (!req || !stored) return write(id, session, done)
    const background = backgroundOf(req)
    const json = asJson(session)
    req[STORED] = { id, json }
    if (!background || stored.id !== id || isNew(req)) return write(id, session, done)
    if (background === 'shown' && json !== stored.json) merge(id, JSON.parse(stored.json), session, done).catch(done)
    else if (store.touch) store.touch(id, session, done)
    else done()
  }
}
