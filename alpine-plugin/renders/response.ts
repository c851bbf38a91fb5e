// What a page does with the answer to its request for itself.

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
