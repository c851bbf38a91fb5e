import type { Request } from 'express'

export type Changes = Record<string, string | number | undefined>

/** In an event's address, the page's query comes before `event`, and the event's own parameters after it. */
export function queriesOf(req: Request): { page: URLSearchParams; own: URLSearchParams } {
  const entries = [...new URLSearchParams(/\?(.*)/s.exec(req.originalUrl)?.[1])]
  const at = entries.findLastIndex(([name]) => name === 'event')
  return {
    page: new URLSearchParams(at < 0 ? entries : entries.slice(0, at)),
    own: new URLSearchParams(at < 0 ? [] : entries.slice(at + 1)),
  }
}

export function changed(query: URLSearchParams, changes: Changes): URLSearchParams {
  const next = new URLSearchParams(query)
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) next.delete(name)
    else next.set(name, String(value))
  }
  return next
}

/** The anchor keeps the visitor's place, as a redirect passes it on. */
export type EventAddress = (event: string, own: Changes, anchor: string) => string

/** The name of an event when it comes from a part that every visitor is shown, and so needs no signature. */
export const openEvent = (event: string): string => `open-${event}`

export const addressing =
  (isOpen: boolean): EventAddress =>
  (event, own, anchor) =>
    `?${changed(new URLSearchParams({ event: isOpen ? openEvent(event) : event }), own)}#${anchor}`
