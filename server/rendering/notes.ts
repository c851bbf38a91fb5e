import { parse } from 'cookie'
import type { Response } from 'express'
import { ownCookie } from '../access/cookie-jar.ts'
import type { Keys } from '../access/keys.ts'
import { keepPrivate } from '../access/shared-caches.ts'
import type { Field } from '../forms/index.ts'
import { type Flash, HEADER } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { Failure } from '../routes/failure.ts'

/** What a page shows that is in no database. The browser carries it to the next render. */
export interface Notes {
  flash: Flash[]
  failure?: Failure | undefined
}

/** What a cookie, or a request's header behind a proxy, can be trusted to hold. */
const MAX_LENGTH = 3600
/** nginx answers 502 if all of a response's headers do not fit this. */
const PROXY_BUFFER = 4096
/** For the status line, and the headers and cookies that are added as a response leaves. */
const LATE_HEADERS = 1000
/** Enough for a sentence, however little room there seems to be. */
const LEAST_ROOM = 400
const SHORTEST_TEXT = 100
const COOKIE_SECONDS = 60

/** Signs notes, and moves them between requests. */
export class Notebook {
  readonly #keys: Keys
  readonly cookie: string

  constructor(keys: Keys, cookie: string) {
    this.#keys = keys
    this.cookie = cookie
  }

  /** What does not fit is left out: first the failure, then the ends of long messages, then the oldest messages. */
  sign({ flash, failure }: Notes, room = MAX_LENGTH): string | undefined {
    if (flash.length === 0 && !failure) return undefined
    const token = this.#keys.sign(['notes'], { flash, failure: failure && withoutInput(failure) })
    if (token.length <= room) return token
    return this.sign({ flash: failure ? flash : shortened(flash) }, room)
  }

  /** Leaves the flash for the page that a redirect leads to. */
  leaveFlash({ req, res, flash }: Call, location: string): void {
    if (flash.length === 0) return
    const room = PROXY_BUFFER - LATE_HEADERS - headerBytes(res) - encodeURI(location.toWellFormed()).length
    const notes = this.sign({ flash }, Math.max(room, LEAST_ROOM))
    if (!notes) return
    keepPrivate(res)
    res.appendHeader('Set-Cookie', ownCookie(req, this.cookie, notes, COOKIE_SECONDS))
  }

  /** A refresh brings its page's notes along. It leaves the cookie alone, which is on its way to another page. */
  take({ req, res }: Call): Notes | undefined {
    const { cookie, [HEADER.notes]: carried, [HEADER.fetch]: purpose } = req.headers
    let token = typeof carried === 'string' ? carried : undefined
    if (purpose !== 'refresh' && req.method === 'GET' && cookie?.includes(this.cookie)) {
      token ??= parse(cookie)[this.cookie]
      res.appendHeader('Set-Cookie', ownCookie(req, this.cookie, '', 0))
    }
    if (token === undefined) return undefined
    keepPrivate(res)
    return this.#keys.verify<Notes>(['notes'], token)
  }
}

/** Typed values stay in the page's own controls, and out of headers and cookies. */
function withoutInput({ status, errors, event, key, fields, ids }: Failure): Failure {
  const isId = ([name, value]: Field) => /(^id|_id|Id)$/.test(name) && value.length <= 100
  return { status, errors, event, key, ids: ids ?? fields?.filter(isId).slice(0, 5) }
}

/** By a share and not by one, so that all the tries together cost no more than a few times the first. */
function shortened(flash: Flash[]): Flash[] {
  const longest = flash.reduce((most, { text }) => Math.max(most, text.length), 0)
  if (longest < SHORTEST_TEXT || flash.length * SHORTEST_TEXT > MAX_LENGTH)
    return flash.slice(Math.ceil(flash.length / 5))
  const cut = Math.min(Math.floor(longest * 0.8), MAX_LENGTH)
  return flash.map(({ kind, text }) => ({
    kind,
    text: text.length > cut ? `${text.slice(0, cut).toWellFormed()}…` : text,
  }))
}

const headerBytes = (res: Response): number =>
  Object.entries(res.getHeaders())
    .flatMap(([name, value]) => [value].flat().map((one) => `${name}: ${one}\r\n`))
    .join('').length
