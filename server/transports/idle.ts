import type { ServerResponse } from 'node:http'

/**
 * A poll that finds no news is not the visitor's doing, so it must not renew their session. Middleware does that by
 * wrapping the response's own `writeHead` and `end`, which this goes around.
 */
export function keepIdle(res: ServerResponse): void {
  const wrapped = res.end as (...values: unknown[]) => ServerResponse
  const bare = Object.getPrototypeOf(res) as { writeHead(status: number): void; end(): ServerResponse }
  res.end = ((...values: unknown[]) => {
    if (res.statusCode !== 204 || res.headersSent) return wrapped.apply(res, values)
    bare.writeHead.call(res, 204)
    return bare.end.call(res)
  }) as ServerResponse['end']
}
