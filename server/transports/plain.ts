import { localUrl } from '../access/origin.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Pipeline } from '../events/pipeline.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import type { Metrics } from '../operations/metrics.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { HEADER, type Position } from '../protocol/wire.ts'
import type { Notebook } from '../rendering/notes.ts'
import type { Pages } from '../rendering/page.ts'
import type { RenderCache } from '../rendering/render-cache.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { isPromise, mergeData, resolveData, type TemplateData } from '../routes/data.ts'
import { endingFailure, type Failure } from '../routes/failure.ts'
import { withQuery } from '../routes/links.ts'
import { answerAudit } from './audit.ts'
import { encodeBody } from './compression.ts'
import { readJsonHeader, readPosition } from './messages.ts'
import { needsNoReplay } from './replays.ts'

interface Needs {
  audiences: Audiences
  cache: RenderCache
  compress: boolean
  dev: Development | undefined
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
    const { cache, dev, metrics, mounts, notebook, pages } = this.#needs
    const { route, req, res } = call
    const loading = resolveData(route.load(call.ctx))
    const data = isPromise(loading) ? await loading : loading
    if (res.headersSent) return
    if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 302)
    if (dev && req.headers[HEADER.audit]) return answerAudit(dev, pages.draw(call, data, notebook.take(call)))
    const asked = req.headers[HEADER.render]
    const old = cache.find(call.visitor.id, typeof asked === 'string' ? asked : undefined)
    if (this.#isUpToDate(call))
      return void res
        .set({ 'Cache-Control': 'no-store', [HEADER.since]: call.seq })
        .status(204)
        .end()

    const refreshes = req.headers[HEADER.fetch] === 'refresh'
    if (refreshes) metrics.refresh(route.id)
    mounts.notePage(req)
    const drawn = pages.draw(call, data, notebook.take(call), old?.drawing)
    // A visit may yet be called off, and then the page still shows the old render.
    const change = pages.change(drawn, old, refreshes)
    if (drawn.live) needsNoReplay(res)
    if (!change) return this.#send(call, call.status, pages.html(drawn))
    res.set({ 'Cache-Control': 'no-store', [HEADER.reply]: 'difference' }).type('json')
    this.#send(call, call.status, JSON.stringify(change))
  }

  async answerPost(call: Call): Promise<void> {
    const { faults, pages, pipeline } = this.#needs
    const outcome = await pipeline.runEvent(call)
    const { failure } = outcome
    const showsResult = call.status !== undefined && !isRedirect(call.status)
    if (call.isAnswered) return
    if (failure?.passed) throw failure.passed
    if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 303)
    if (!failure && !showsResult) return this.#redirect(call, pageItCameFrom(call), 303)

    const status = failure?.status ?? call.status
    if (failure?.fault) return this.sendErrorPage(call, failure)
    try {
      const data = await resolveData(call.route.load(call.ctx))
      if (call.res.headersSent) return
      if (call.redirect !== undefined) return this.#redirect(call, call.redirect, 303)
      const drawn = outcome.failure
        ? pages.drawFailed(call, data, outcome.failure, true)
        : pages.draw(call, mergeData(data, outcome.data))
      this.#send(call, status, pages.html(drawn))
    } catch (error) {
      const cause = endingFailure(faults, error, call)
      if (cause.passed) throw cause.passed
      this.sendErrorPage(call, cause.status === 500 && failure ? { ...failure, fault: cause.fault } : cause)
    }
  }

  /** What an app's own post has rendered. No GET can render that again. */
  sendAnswer(call: Call, data: TemplateData): void {
    const { pages } = this.#needs
    this.#send(call, undefined, pages.html(pages.draw(call, data)))
  }

  sendErrorPage(call: Call, failure: Failure): void {
    call.res.removeHeader('Content-Disposition')
    call.res.type('html')
    this.#send(call, failure.status, this.#needs.pages.renderError(call, failure))
  }

  #send({ req, res }: Call, status: number | undefined, body: string): void {
    // The page may hold a visitor's token, flash or data.
    if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private, no-cache')
    if (status !== undefined) res.status(status)
    const encoded = this.#needs.compress ? encodeBody(req, res, body) : body
    if (encoded !== body && !res.hasHeader('content-type')) res.type('html')
    res.send(encoded)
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
