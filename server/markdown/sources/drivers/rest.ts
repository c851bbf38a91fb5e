import { STATUS_CODES } from 'node:http'
import { unescape as unescapeUrl } from 'node:querystring'
import { decodeText, isEncoding } from '../../files/text.ts'
import type { ConfigOf } from '../config/source-types.ts'
import { csvDocument } from '../formats/csv.ts'
import { jsonDocument } from '../formats/json.ts'
import { memoryTable } from '../tables/memory-table.ts'
import { DEFAULT_TIMEOUT_MS, type Driver, type DriverContext, MAX_BYTES, tooLarge, tooSlow } from './driver.ts'

const MOST_REDIRECTS = 5

export function restDriver(config: ConfigOf<'rest'>, { secrets, signal }: DriverContext): Driver {
  const timeout = config.timeout ?? DEFAULT_TIMEOUT_MS
  // As written, so with `${NAME}` unfilled, and without the parts where people paste keys.
  const shown = config.from.replace(/\/\/[^/]*@/, '//').replace(/[?#].*/s, '')

  function request(): { url: URL; init: RequestInit } {
    const address = secrets.expand(config.from)
    const url = URL.canParse(address) ? new URL(address) : undefined
    if (!url || !/^https?:$/.test(url.protocol)) throw new Error(`"from" must be an http:// or https:// address`)
    for (const [name, value] of Object.entries(secrets.expandAll(config.query_params)))
      url.searchParams.set(name, value)
    const headers = new Headers({ accept: 'application/json, text/csv;q=0.9, */*;q=0.1' })
    if (config.body) headers.set('content-type', 'application/json')
    // fetch refuses an address that holds a password, and quotes it in saying so.
    if (url.username || url.password) {
      headers.set(
        'authorization',
        `Basic ${Buffer.from(unescapeUrl(`${url.username}:${url.password}`)).toString('base64')}`,
      )
      url.username = url.password = ''
    }
    for (const [name, value] of Object.entries(secrets.expandAll(config.headers))) {
      try {
        headers.set(name, value)
      } catch {
        throw new Error(`the header "${name}" holds a character that HTTP does not allow`)
      }
    }
    return { url, init: { method: config.method, headers, body: config.body && secrets.expand(config.body) } }
  }

  return {
    async read() {
      const { url, init } = request()
      const controller = new AbortController()
      const abort = () => controller.abort(signal.reason)
      const timer = setTimeout(() => controller.abort(tooSlow(shown, timeout)), timeout)
      signal.addEventListener('abort', abort)
      try {
        const response = await follow(url, { ...init, signal: controller.signal }, shown)
        if (!response.ok) throw new Error(`${shown} answered ${response.status} ${STATUS_CODES[response.status] ?? ''}`)
        const type = response.headers.get('content-type') ?? ''
        const charset = /charset="?([\w-]+)/i.exec(type)?.[1]
        const { text } = decodeText(
          await body(response, shown),
          shown,
          charset && isEncoding(charset) ? charset : undefined,
        )
        const isCsv = config.format ? config.format === 'csv' : /csv|tab-separated/.test(type)
        return memoryTable((isCsv ? csvDocument : jsonDocument)(text, shown, config))
      } catch (error) {
        if (!(error instanceof TypeError)) throw error
        const cause = error.cause as NodeJS.ErrnoException | undefined
        throw new Error(`${shown} could not be reached (${cause?.code ?? cause?.message ?? 'the request failed'})`)
      } finally {
        clearTimeout(timer)
        signal.removeEventListener('abort', abort)
        controller.abort()
      }
    },
  }
}

/** fetch would carry a header such as `X-Api-Key` to whichever site a redirect names. */
async function follow(url: URL, init: RequestInit, shown: string, left = MOST_REDIRECTS): Promise<Response> {
  const response = await fetch(url, { ...init, redirect: 'manual' })
  const location = response.headers.get('location')
  if (!location || ![301, 302, 303, 307, 308].includes(response.status)) return response
  await response.body?.cancel()
  const next = new URL(location, url)
  if (left === 0 || !/^https?:$/.test(next.protocol))
    throw new Error(`${shown} redirects too often, or not to a web address`)
  const onward = response.status < 307 ? { ...init, method: 'GET', body: undefined } : init
  return follow(next, next.origin === url.origin ? onward : { signal: init.signal }, shown, left - 1)
}

async function body(response: Response, shown: string): Promise<Buffer> {
  const reader = response.body?.getReader()
  const chunks: Uint8Array[] = []
  let size = 0
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    size += chunk.value.length
    if (size > MAX_BYTES) throw tooLarge(shown)
    chunks.push(chunk.value)
  }
  return Buffer.concat(chunks)
}
