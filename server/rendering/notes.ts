import { parse } from 'cookie'
import { setCookie } from '../access/visitors.ts'
import type { Core } from '../core.ts'
import type { Field } from '../forms/index.ts'
import { type Flash, HEADER } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { Failure } from '../routes/failure.ts'

/** What a page shows that is in no database. The browser carries it to the next render, since we keep no page state. */
export interface Notes {
  flash: Flash[]
  failure?: Failure | undefined
}

/** What a cookie, or a header behind a proxy, can be trusted to hold. */
const MAX_LENGTH = 3600
const COOKIE_SECONDS = 60

/** Typed values stay in the page's own controls, and out of headers and cookies. */
function withoutInput({ status, errors, event, key, fields, ids }: Failure): Failure {
  const isId = ([name, value]: Field) => /(^id|_id|Id)$/.test(name) && value.length <= 100
  return { status, errors, event, key, ids: ids ?? fields?.filter(isId).slice(0, 5) }
}

export function signNotes(core: Core, { flash, failure }: Notes): string | undefined {
  if (flash.length === 0 && !failure) return undefined
  const kept = failure && withoutInput(failure)
  const token = core.keys.sign(['notes'], { flash, failure: kept })
  if (token.length <= MAX_LENGTH) return token
  if (failure) return signNotes(core, { flash })
  const longest = Math.max(...flash.map(({ text }) => text.length))
  if (longest < 100) return signNotes(core, { flash: flash.slice(1) })
  const cut = Math.floor(longest * 0.8)
  const shorter = ({ kind, text }: Flash) => ({
    kind,
    text: text.length > cut ? `${text.slice(0, cut).toWellFormed()}…` : text,
  })
  return signNotes(core, { flash: flash.map(shorter) })
}

/** Leaves the flash for the page that a redirect leads to. */
export function leaveFlash({ route: { core }, req, res, flash }: Call): void {
  const notes = signNotes(core, { flash })
  if (notes) setCookie(req, res, core.flashCookie, notes, COOKIE_SECONDS)
}

/** A refresh brings its page's notes along. It leaves the cookie alone, which is on its way to another page. */
export function takeNotes({ route: { core }, req, res }: Call): Notes | undefined {
  const { cookie, [HEADER.notes]: carried, [HEADER.fetch]: purpose } = req.headers
  let token = typeof carried === 'string' ? carried : undefined
  if (purpose !== 'refresh' && req.method === 'GET' && cookie?.includes(core.flashCookie)) {
    token ??= parse(cookie)[core.flashCookie]
    setCookie(req, res, core.flashCookie, '', 0)
  }
  return token === undefined ? undefined : core.keys.verify<Notes>(['notes'], token)
}
