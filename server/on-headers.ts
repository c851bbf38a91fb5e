import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'

type Given = OutgoingHttpHeaders | string[] | string[][]

/**
 * Calls `listener` just before the headers leave. The status and the headers that were given to `writeHead` are on the
 * response by then, and it may change them. If it returns false, they do not leave.
 */
export function onHeaders(res: ServerResponse, listener: () => unknown): void {
  const writeHead = res.writeHead as (...values: unknown[]) => ServerResponse
  res.writeHead = (status: number, ...rest: unknown[]) => {
    if (res.headersSent) return writeHead.call(res, status, ...rest)
    const given = rest.at(-1)
    if (typeof given === 'object' && given !== null) setHeaders(res, rest.pop() as Given)
    res.statusCode = status
    return listener() === false ? res : writeHead.call(res, res.statusCode, ...rest)
  }
}

function setHeaders(res: ServerResponse, headers: Given): void {
  const list = Array.isArray(headers) && !Array.isArray(headers[0]) ? pairsOf(headers as string[]) : headers
  const entries = (Array.isArray(list) ? list : Object.entries(list)) as [string, string | string[]][]
  for (const [name] of entries) res.removeHeader(name)
  for (const [name, value] of entries) res.appendHeader(name, value)
}

const pairsOf = (flat: string[]) => flat.flatMap((name, i) => (i % 2 === 0 ? [[name, flat[i + 1]]] : []))

/** Where a response sends the browser by a GET. A 307 or a 308 after a post is a second post, and so not among them. */
export function redirectOf(res: ServerResponse): string | undefined {
  const { statusCode: status, req } = res
  const redirects = (status >= 301 && status <= 303) || (req.method === 'GET' && (status === 307 || status === 308))
  return redirects ? res.getHeader('location')?.toString() : undefined
}
