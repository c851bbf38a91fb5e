import { once } from 'node:events'
import { basename } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { Response } from 'express'
import type { Bus } from '../channels/bus.ts'
import { Refusal } from '../errors.ts'
import type { Pages } from '../rendering/page.ts'
import type { Call } from '../routes/call.ts'
import { resolveData } from '../routes/data.ts'
import { DEFAULT_LIFETIME, type Grant, type PrivateLinks } from '../routes/private-links.ts'

/** Types that a browser shows without running anything of the file's. */
const INERT = /^((image|video|audio)\/[\w.-]+|application\/pdf|text\/plain)(;|$)/i
/** Nothing but a charset may follow: after a comma, a browser would read a second type. */
const MEDIA_TYPE = /^[\w.+-]+\/[\w.+-]+(; ?charset=[\w-]+)?$/i

const NOT_YOURS = 'This link has expired, or was made for another browser. Load its page again.'

interface Needs {
  bus: Pick<Bus, 'claim' | 'unclaim'>
  links: PrivateLinks
  pages: Pages
}

/** Answers the addresses of `fir.file` and `fir.download`. */
export class Downloads {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  async send(call: Call): Promise<void> {
    const { links, pages } = this.#needs
    const { route, req, res, ctx } = call
    const grant = links.take(call)
    if (!grant) throw new Refusal(403, NOT_YOURS)
    call.nameVisitor()
    // `onLoad` may be the page's guard.
    const data = await resolveData(route.load(ctx))
    if (res.headersSent) return
    if (call.redirect !== undefined) return res.redirect(call.redirect)
    if (call.status !== undefined && call.status >= 400) throw new Refusal(call.status, 'This file is not available.')
    if ('file' in grant.source && !links.offersFiles(call)) {
      // The call may stand in a template whose name is computed, which only a render finds.
      pages.draw(call, data)
      if (!links.offersFiles(call)) throw new Refusal(403, NOT_YOURS)
    }
    return grant.useId && req.method === 'GET' ? this.#sendOnce(call, grant, grant.useId) : sendContent(call, grant)
  }

  /** The link is claimed first, so that a second request does no work, and given back unless bytes went out. */
  async #sendOnce(call: Call, grant: Grant, useId: string): Promise<void> {
    const { bus } = this.#needs
    const { req, res } = call
    const first = await bus.claim(useId, grant.expiresIn ?? DEFAULT_LIFETIME)
    try {
      if (first === undefined)
        throw new Refusal(503, 'This link cannot be checked just now. Load its page again in a moment.')
      if (!first) throw new Refusal(410, 'This link has already been used. Load its page again.')
      // A 304 or a 412 would spend it on nothing.
      for (const name of Object.keys(req.headers)) if (name.startsWith('if-')) delete req.headers[name]
      await sendContent(call, grant)
    } finally {
      if (first !== false && !res.headersSent && !res.writableEnded) await bus.unclaim(useId)
    }
  }
}

async function sendContent({ route, res, ctx }: Call, grant: Grant): Promise<void> {
  const { source } = grant
  if ('file' in source) return sendFile(res, grant, source.file)
  const generate = route.options.downloads?.[source.generator]
  if (!generate) throw new Refusal(404, 'This download is no longer offered.')
  const body = await generate({ ...ctx, values: grant.values ?? {} })
  describe(res, grant, source.generator)
  if (typeof body === 'string' || body instanceof Uint8Array) return void (res.closed || res.send(Buffer.from(body)))
  const stream = Readable.from(body)
  if (res.closed) return void stream.destroy()
  res.once('close', () => stream.destroy())
  // A failure before the first byte can still have an error page. After it, the connection is cut.
  await Promise.race([once(stream, 'readable'), once(stream, 'close')])
  if (res.closed) return
  await pipeline(stream, res).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ERR_STREAM_PREMATURE_CLOSE') throw error
  })
}

function sendFile(res: Response, grant: Grant, file: string): Promise<void> {
  const options = { dotfiles: 'allow', cacheControl: false, acceptRanges: !grant.once } as const
  describe(res, grant, basename(file))
  return new Promise((done, fail) => {
    if (res.closed) return done()
    res.sendFile(file, options, (error?: Error & { status?: number; code?: string }) => {
      if (!error || res.headersSent || error.code === 'ECONNABORTED') done()
      else fail(error.status === 404 ? new Refusal(404, 'This file is no longer there.') : error)
    })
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
