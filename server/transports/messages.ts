// Nothing that a browser sends is believed to have the right shape.

import type { IncomingMessage } from 'node:http'
import type { Audit, Envelope, Join, Position, Shown, SocketEvent } from '../protocol/wire.ts'

export const MALFORMED = 'The message was not understood. Load the page again.'

type Unknown<T> = { [Name in keyof T]?: unknown }

const isText = (value: unknown, longest: number): value is string =>
  typeof value === 'string' && value.length <= longest

const isOptionalText = (value: unknown): value is string | undefined => value === undefined || isText(value, 1000)

const isPageId = (value: unknown): value is string => typeof value === 'string' && /^[\w-]{8,40}$/.test(value)

/** Only what can stand after the `?` of a request line, so that it can reach neither the path nor a log's next line. */
const isQuery = (value: unknown): value is string => isText(value, 16_000) && /^[!"$-~]*$/.test(value)

export function readJsonHeader(req: IncomingMessage, name: string): unknown {
  const header = req.headers[name]
  try {
    return typeof header === 'string' ? JSON.parse(decodeURIComponent(header)) : undefined
  } catch {
    return undefined
  }
}

export function readEnvelope(message: unknown, knownPage?: string): Envelope | undefined {
  const {
    id,
    key,
    form,
    wantsPage,
    validate,
    presign,
    gap,
    csrf,
    sender,
    page: claimed,
  } = Object(message) as Unknown<Envelope>
  const page = knownPage ?? (isPageId(claimed) ? claimed : undefined)
  if (page === undefined || !Number.isSafeInteger(id) || !isOptionalText(key) || !isOptionalText(form)) return undefined
  const isList = Array.isArray(validate) && validate.length <= 1000 && validate.every((name) => isText(name, 1000))
  if (validate !== undefined && !isList) return undefined
  return {
    id: id as number,
    page,
    key,
    form,
    wantsPage: wantsPage === true,
    validate: validate as string[] | undefined,
    presign: presign === true,
    gap: gap === 'always' || gap === 'without-key' || gap === 'with-query' ? gap : undefined,
    csrf: isText(csrf, 1000) ? csrf : undefined,
    sender: knownPage === undefined ? readSender(sender) : undefined,
  }
}

function readSender(message: unknown): Envelope['sender'] {
  const { token, url, render } = Object(message) as Unknown<Envelope['sender'] & object>
  return isText(token, 16_000) && isQuery(url) && isOptionalText(render) ? { token, url, render } : undefined
}

export function readAudit(message: unknown): Audit | undefined {
  const { event, tag, index, shown, reloaded } = Object(message) as Unknown<Audit>
  const fits = isText(event, 200) && isText(tag, 200) && isText(shown, 1000) && isText(reloaded, 1000)
  return fits && typeof index === 'number' ? { event, tag, index, shown, reloaded } : undefined
}

export function readShown(message: unknown): Shown | undefined {
  const { turn, render, notes, live, unpacks, stale } = Object(message) as Unknown<Shown>
  if (!Number.isSafeInteger(turn) || !isOptionalText(render) || !(notes === undefined || isText(notes, 4000)))
    return undefined
  return { turn: turn as number, render, notes, live: live === true, unpacks: unpacks === true, stale: stale === true }
}

export function isSocketEvent(message: unknown): message is SocketEvent {
  const { search, body, token } = Object(message) as Unknown<SocketEvent>
  const isHeader = token === undefined || (isText(token, 1000) && /^[ -~]*$/.test(token))
  return isQuery(search) && typeof body === 'string' && isHeader
}

export function readPosition(message: unknown): Position | undefined {
  const { epoch, rendered, heard, audience } = Object(message) as Unknown<Position>
  const fits = isText(epoch, 100) && isText(audience, 100) && typeof rendered === 'number' && typeof heard === 'number'
  return fits ? { epoch, rendered, heard, audience } : undefined
}

export function readJoin(message: unknown): Join | undefined {
  const { token, page, query, version, position: claimed, shown, wantsText } = Object(message) as Unknown<Join>
  const position = readPosition(claimed)
  const fits = position && isText(token, 16_000) && isPageId(page) && isQuery(query) && isText(version, 100)
  return fits
    ? { token, page, query, version, position, shown: readShown(shown), wantsText: wantsText === true }
    : undefined
}
