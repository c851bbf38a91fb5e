import type { ServerResponse } from 'node:http'

/**
 * A poll that finds no news is not the visitor's doing, so it must not renew their session. Middleware does that by
 * wrapping the response's own `writeHead` and `end`, which this goes around.
 */
export function keepIdle(res: ServerResponse): void {
  const wrapped = res.end as (...values: unknown[]) => ServerResponse
  res.end = ((...values: unknown[]) =>
    res.statusCode !== 204 || res.headersSent
      ? wrapped.apply(res, values)
      : endUnseen(res, 204)) as ServerResponse['end']
}

export function endUnseen(res: ServerResponse, status: number, body?: string): ServerResponse {
  const bare = Object.getPrototypeOf(res) as { writeHead(status: number): void; end(body?: string): ServerResponse }
  // They may go with a token in a page that nobody sees.
  res.removeHeader('Set-Cookie')
  bare.writeHead.call(res, status)
  return bare.end.call(res, body)
}
