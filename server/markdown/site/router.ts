import { type NextFunction, type Request, type RequestHandler, type Response, Router } from 'express'
import type { Fir } from '../../index.ts'
import { isMissing } from '../files/index.ts'
import { encodePath, findTarget } from './contents.ts'
import { findMedia, sendMedia } from './media.ts'
import { Site } from './site.ts'
import { THEME_PATH } from './theme.ts'

export interface MarkdownOptions {
  /** Lets `exec` sources run their commands. */
  allowExec?: boolean
  /** Where `${NAME}` and `DATABASE_URL` are looked up. Defaults to `process.env`. */
  env?: Record<string, string | undefined>
}

export interface MarkdownRouter extends RequestHandler {
  /** Stops watching files, and closes the sources. `fir` is yours to close. */
  close(): Promise<void>
}

/**
 * Serves a Markdown file, or a folder of them, as live pages.
 *
 * @example
 * app.use(fir.middleware())
 * app.use('/team', requireUser, markdownRouter(fir, 'team'))
 */
export function markdownRouter(fir: Fir, target: string, options: MarkdownOptions = {}): MarkdownRouter {
  if (typeof fir?.route !== 'function' || typeof target !== 'string')
    throw new TypeError("markdownRouter: give the app's fir, then a file or folder, as in markdownRouter(fir, 'docs').")
  const unknown = Object.keys(options).find((name) => name !== 'allowExec' && name !== 'env')
  if (unknown) throw new TypeError(`markdownRouter: there is no option "${unknown}". The options are allowExec, env.`)

  const site = new Site(fir, findTarget(target), { allowExec: options.allowExec === true, env: options.env })
  const router = Router()
    .use(THEME_PATH, site.theme.files)
    .use((req, res, next) => void answer(site, req, res, next).catch(next))
  return Object.assign(router, { close: () => site.close() })
}

async function answer(site: Site, req: Request, res: Response, next: NextFunction): Promise<void> {
  const reads = req.method === 'GET' || req.method === 'HEAD'
  const path = decoded(req.path)
  if (path === undefined || (!reads && req.method !== 'POST')) return next()
  const contents = await site.contents()
  const entry =
    contents.find((page) => page.path === path) ??
    contents.find((page) => [`/${page.file}`, `/${page.file.replace(/\.\w+$/, '')}`, `${page.path}/`].includes(path)) ??
    contents.find((page) => page.path === `${path}/`) ??
    (path.endsWith('/') ? contents.find((page) => page.path.startsWith(path) && !page.nav.hidden) : undefined)
  const media = !entry && reads ? await findMedia(site.target, path) : undefined
  if (site.closed || (!entry && !media)) return next()

  // Each has one address. Another spelling could slip past a guard on its path, and relative links would miss.
  const [asked = '', search = ''] = req.originalUrl.split(/(\?.*)/s)
  const address = encodePath(entry?.path ?? path)
  if (req.path !== address || (address === '/' && !asked.endsWith('/')))
    return reads ? res.redirect(`${req.baseUrl}${address}`.replace(/^[/\\]+/, '/') + search) : next()
  if (!entry) return sendMedia(res, media ?? '')

  try {
    const route = await site.page(entry.file).route()
    route(req, res, next)
  } catch (error) {
    if (!isMissing(error)) throw error
    next()
  }
}

function decoded(path: string): string | undefined {
  try {
    return decodeURIComponent(path)
  } catch {
    return undefined
  }
}
