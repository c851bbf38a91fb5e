// What a page does with the answer to its request for itself.

import type { Position } from '../../server/protocol/wire.ts'

export type Use =
  | { to: 'show' }
  /** The trouble may pass. */
  | { to: 'retry' }
  /** It redirects, as to a login. */
  | { to: 'visit' }
  /** Only a load can show it. */
  | { to: 'reload'; reason: string }

/** `rendered` is the release that rendered the answer, if it is one of our pages, and `showing` is the page's. */
export function useOf(
  { status, type }: Pick<Response, 'status' | 'type'>,
  rendered: string | undefined,
  showing: string,
): Use {
  if (status >= 500 || status === 429 || status === 408) return { to: 'retry' }
  if (type === 'opaqueredirect') return { to: 'visit' }
  return rendered === showing ? { to: 'show' } : { to: 'reload', reason: rendered ?? `status ${status}` }
}

/** The data is at least as new as what the page had heard when it asked, even if the node that served it is behind. */
export const positionAfter = (render: Position, page: Position): Position =>
  render.epoch === page.epoch ? { ...render, heard: Math.max(render.heard, page.heard) } : render

/** A reply's render does not wait in the queue, so it may be older than what the page has applied meanwhile. */
export const isOutdated = (render: Position, page: Position): boolean =>
  render.epoch === page.epoch && Math.max(page.heard, page.rendered) > render.rendered
