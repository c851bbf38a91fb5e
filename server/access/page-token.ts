import type { Keys } from './keys.ts'

/** An older page fetches a new token over HTTP, where a reverse proxy's rules get their say again. */
const LIFETIME = 24 * 60 * 60 * 1000

/** Proof that this visitor loaded this page over HTTP. It is all that a socket may address. */
export interface PageToken {
  /** As the browser has it. */
  path: string
  /** The part of it that a proxy strips. */
  prefix: string
  route: string
  /** Short digests of the names of the cookies that the browser sends to this path. */
  cookies: string[]
}

export const signPageToken = (keys: Keys, visitor: string, { path, prefix, route, cookies }: PageToken): string =>
  keys.sign(['page', visitor], [path, prefix, route, ...cookies], Date.now() + LIFETIME)

export function verifyPageToken(keys: Keys, visitor: string, token: string): PageToken | undefined {
  const claims = keys.verify<[string, string, string, ...string[]]>(['page', visitor], token)
  if (!claims) return undefined
  const [path, prefix, route, ...cookies] = claims
  return { path, prefix, route, cookies }
}
