import { once } from 'node:events'
import { basename, resolve } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { Response } from 'express'
import { randomId } from '../access/keys.ts'
import { openGrant, sealGrant } from '../assets/grants.ts'
import { Refusal } from '../errors.ts'
import { rejectUnknownOptions } from '../options.ts'
import type { Call } from './call.ts'
import { resolveData } from './data.ts'
import { withQuery } from './links.ts'

const PARAMETER = 'fir-download='
const DEFAULT_LIFETIME = 60 * 60 * 1000

/** Types that a browser shows without running anything of the file's. */
const INERT = /^((image|video|audio)\/[\w.-]+|application\/pdf|text\/plain)(;|$)/i
/** Nothing but a charset may follow: after a comma, a browser would read a second type. */
const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(; ?charset=[\w-]+)?$/i

export interface DownloadOptions {
  name?: string
  type?: string
  /** Milliseconds. */
  expiresIn?: number
  once?: boolean
  inline?: boolean
  values?: Record<string, unknown>
}

type Source = { file: string } | { generator: string }
type Grant = DownloadOptions & { source: Source; useId?: string }

/** With the query, since a guard may go by that. A browser may encode it differently than we did. */
function scopeOf({ route, visitor, path }: Call, query: string): string[] {
  return ['download', route.id, visitor.id, path, new URLSearchParams(query).toString()]
}

/** The address is the page's own, so whatever guards the page guards the download at the time it is used. */
export function downloadUrl(call: Call, source: Source, options: DownloadOptions = {}): string {
  const { core, id, options: route } = call.route
  const helper = 'file' in source ? 'fir.file' : 'fir.download'
  rejectUnknownOptions(helper, options, ['name', 'type', 'expiresIn', 'once', 'inline', 'values'])
  if ('generator' in source && !Object.hasOwn(route.downloads ?? {}, source.generator)) {
    throw new Error(`fir.download: route "${id}" has no "${source.generator}" among its downloads.`)
  }
  const { expiresIn = DEFAULT_LIFETIME } = options
  if (!Number.isSafeInteger(expiresIn) || expiresIn < 1)
    throw new TypeError(`${helper}: expiresIn is a whole number of milliseconds, not ${JSON.stringify(expiresIn)}.`)
  core.visitors.remember(call.visitor, call.req, call.res)
  const grant: Grant = { ...options, source: 'file' in source ? { file: resolve(source.file) } : source }
  if (options.once) grant.useId = randomId()
  const query = call.newQuery?.search ?? call.query
  const token = sealGrant(core.keys, scopeOf(call, query), grant, expiresIn)
  return withQuery(call.path, `${query && `${query}&`}${PARAMETER}${token}`)
}

export const asksForDownload = (call: Call): boolean => `&${call.query}`.includes(`&${PARAMETER}`)

export async function sendDownload(call: Call): Promise<void> {
  const { route, req, res, ctx } = call
  const at = call.query.lastIndexOf(PARAMETER)
  const token = call.query.slice(at + PARAMETER.length)
  // An error page is this page, and its own links must not carry the token on.
  call.query = call.query.slice(0, Math.max(0, at - 1))
  const grant = openGrant<Grant>(route.core.keys, scopeOf(call, call.query), token)
  if (!grant) throw new Refusal(403, 'This link has expired, or was made for another browser. Load its page again.')
  // `onLoad` may be the page's guard.
  await resolveData(route.load(ctx))
  if (res.headersSent) return
  if (call.redirect !== undefined) return res.redirect(call.redirect)
  if (call.status !== undefined && call.status >= 400) throw new Refusal(call.status, 'This file is not available.')
  if (grant.useId && req.method === 'GET') {
    const first = await route.core.bus.claim(grant.useId, grant.expiresIn ?? DEFAULT_LIFETIME)
    if (first === undefined)
      throw new Refusal(503, 'This link cannot be checked just now. Load its page again in a moment.')
    if (!first) throw new Refusal(410, 'This link has already been used. Load its page again.')
  }

  const { source } = grant
  if ('file' in source) {
    const options = { dotfiles: 'allow', cacheControl: false, acceptRanges: !grant.once } as const
    describe(res, grant, basename(source.file))
    return new Promise((done, fail) => {
      res.sendFile(source.file, options, (error?: Error & { status?: number; code?: string }) => {
        if (!error || res.headersSent || error.code === 'ECONNABORTED') done()
        else fail(error.status === 404 ? new Refusal(404, 'This file is no longer there.') : error)
      })
    })
  }

  const generate = route.options.downloads?.[source.generator]
  if (!generate) throw new Refusal(404, 'This download is no longer offered.')
  const body = await generate({ ...ctx, values: grant.values ?? {} })
  describe(res, grant, source.generator)
  if (typeof body === 'string' || body instanceof Uint8Array) return void res.send(Buffer.from(body))
  const stream = Readable.from(body)
  res.once('close', () => stream.destroy())
  // A failure before the first byte can still have an error page. After it, the connection is cut.
  await Promise.race([once(stream, 'readable'), once(stream, 'close')])
  await pipeline(stream, res).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error
  })
}

function describe(res: Response, { name, type, inline }: Grant, fallbackName: string): void {
  res.attachment(
    String(name || fallbackName)
      .toWellFormed()
      .replace(/[\p{Cc}/\\]/gu, '_'),
  )
  if (type && MEDIA_TYPE.test(type)) res.type(type)
  // A visitor's HTML or SVG, shown inline, would run as the app.
  if (inline && INERT.test(res.get('Content-Type') ?? '')) {
    res.set('Content-Disposition', res.get('Content-Disposition')?.replace('attachment', 'inline'))
  }
  res.set({ 'Cache-Control': 'private, no-store', 'X-Content-Type-Options': 'nosniff' })
}
