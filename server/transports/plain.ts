import { localUrl } from '../access/origin.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Pipeline } from '../events/pipeline.ts'
import type { Faults } from '../operations/faults.ts'
import type { Metrics } from '../operations/metrics.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { HEADER, type Position } from '../protocol/wire.ts'
import type { Notebook } from '../rendering/notes.ts'
import { type Pages, withNotice } from '../rendering/page.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { isPromise, mergeData, resolveData } from '../routes/data.ts'
import { type Failure, failureOf } from '../routes/failure.ts'
import { withQuery } from '../routes/links.ts'
import { readJsonHeader, readPosition } from './messages.ts'

interface Needs {
  audiences: Audiences
  faults: Faults
  metrics: Metrics
  mounts: Mounts
  notebook: Notebook
  pages: Pages
  pipeline: Pipeline
  version: string
}

/** Pages, and forms that a browser posts by itself. */
export class PlainEdge {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  async sendPage(call: Call): Promise<void> {
    const { metrics, mounts, notebook, pages } = this.#needs
    const { route, req, res } = call
    const loading = resolveData(route.load(call.ctx))
    const data = isPromise(loading) ? await loading : loading
    if (res.headersSent) return
    if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 302)
    if (this.#isUpToDate(call))
      return void res
        .set({ 'Cache-Control': 'no-store', [HEADER.since]: call.seq })
        .status(204)
        .end()

    if (req.headers[HEADER.fetch] === 'refresh') metrics.refresh(route.id)
    mounts.notePage(req)
    const notes = notebook.take(call)
    if (notes) call.flash.unshift(...notes.flash)
    const html = notes?.failure ? pages.renderFailed(call, data, notes.failure).html : pages.render(call, data)
    sendHtml(call, call.status, html)
  }

  async answerPost(call: Call): Promise<void> {
    const { faults, pages, pipeline } = this.#needs
    const outcome = await pipeline.runEvent(call)
    const { failure } = outcome
    const showsResult = call.status !== undefined && !isRedirect(call.status)
    if (call.res.headersSent) return
    if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 303)
    if (!failure && !showsResult) return this.#redirect(call, pageItCameFrom(call), 303)

    const status = failure?.status ?? call.status
    if (failure?.fault) return this.sendErrorPage(call, failure)
    try {
      const data = await resolveData(call.route.load(call.ctx))
      if (call.res.headersSent) return
      if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 303)
      if (!outcome.failure) return sendHtml(call, status, pages.render(call, mergeData(data, outcome.data)))
      const { html, unshown } = pages.renderFailed(call, data, outcome.failure)
      sendHtml(call, status, withNotice(html, unshown))
    } catch (error) {
      const cause = failureOf(faults, error, call)
      this.sendErrorPage(call, cause.status === 500 && failure ? { ...failure, fault: cause.fault } : cause)
    }
  }

  sendErrorPage(call: Call, failure: Failure): void {
    call.res.removeHeader('Content-Disposition')
    call.res.type('html')
    sendHtml(call, failure.status, this.#needs.pages.renderError(call, failure))
  }

  #isUpToDate(call: Call): boolean {
    const { audiences, version } = this.#needs
    const since = readJsonHeader(call.req, HEADER.since) as (Position & { version?: string }) | undefined
    const position = since && readPosition(since)
    if (!position || since.version !== version || (call.status ?? 200) >= 400) return false
    // With cookies blocked each request is a new visitor, with a new default channel, and that is no news.
    return !audiences.hasMissed(call, position, call.visitor.returning || call.shared ? undefined : position.audience)
  }

  #redirect(call: Call, url: string, status: number): void {
    this.#needs.notebook.leaveFlash(call, url)
    call.res.redirect(call.status !== undefined && isRedirect(call.status) ? call.status : status, url)
  }
}

function pageItCameFrom({ route, req, path, query, newQuery }: Call): string {
  if (newQuery) return withQuery(path, newQuery.search)
  const referrer = req.headers.referer && localUrl(req.headers.referer, path, req.headers.host)
  // Under some referrer policies a browser names only the origin, which looks like the home page.
  if (!referrer || (referrer === '/' && path !== '/' && req.headers['sec-fetch-site'] === undefined))
    return withQuery(path, query)
  const [from = '', ...search] = referrer.split('?')
  if (from === path && query) return withQuery(path, query)
  const { page, event } = splitAction(search.join('?'))
  return event !== undefined && route.events.has(canonicalName(event)) ? withQuery(from, page) : referrer
}

const isRedirect = (status: number): boolean => status >= 300 && status < 400

function sendHtml({ res }: Call, status: number | undefined, html: string): void {
  // The page may hold a visitor's token, flash or data.
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private, no-cache')
  if (status !== undefined) res.status(status)
  res.send(html)
}
