// Pages, and forms that a browser posts by itself.

import { localUrl } from '../access/origin.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { HEADER, type Position } from '../protocol/wire.ts'
import { leaveFlash, takeNotes } from '../rendering/notes.ts'
import { renderErrorPage, renderFailedPage, renderPage, withNotice } from '../rendering/page.ts'
import { hasMissed } from '../routes/audience.ts'
import { isPromise, resolveData } from '../routes/data.ts'
import { type Failure, failureOf } from '../routes/failure.ts'
import { withQuery } from '../routes/links.ts'
import { runEvent } from '../routes/pipeline.ts'
import type { Visit } from '../routes/visit.ts'
import { readJsonHeader, readPosition } from './messages.ts'

export async function sendPage(visit: Visit): Promise<void> {
  const { route, req, res } = visit
  const loading = resolveData(route.load(visit.ctx))
  const data = isPromise(loading) ? await loading : loading
  if (res.headersSent) return
  if (visit.redirect !== undefined) return redirect(visit, visit.redirect, 302)
  if (isUpToDate(visit))
    return void res
      .set({ 'Cache-Control': 'no-store', [HEADER.since]: visit.seq })
      .status(204)
      .end()

  if (req.headers[HEADER.fetch] === 'refresh') route.core.metrics?.refresh(route.id)
  route.core.lastPage = { mount: route.core.mountOf(req), app: req.app }
  const notes = takeNotes(visit)
  if (notes) visit.flash.unshift(...notes.flash)
  sendHtml(
    visit,
    visit.status,
    notes?.failure ? renderFailedPage(visit, data, notes.failure).html : renderPage(visit, data),
  )
}

function isUpToDate(visit: Visit): boolean {
  const since = readJsonHeader(visit.req, HEADER.since) as (Position & { version?: string }) | undefined
  const position = since && readPosition(since)
  if (!position || since.version !== visit.route.core.version || (visit.status ?? 200) >= 400) return false
  // With cookies blocked each request is a new visitor, with a new default channel, and that is no news.
  return !hasMissed(visit, position, visit.visitor.known || visit.shared ? undefined : position.audience)
}

export async function answerPlainPost(visit: Visit): Promise<void> {
  const outcome = await runEvent(visit)
  const { failure } = outcome
  const showsResult = visit.status !== undefined && !isRedirect(visit.status)
  if (visit.res.headersSent) return
  if (visit.redirect !== undefined) return redirect(visit, visit.redirect, 303)
  if (!failure && !showsResult) return redirect(visit, pageItCameFrom(visit), 303)

  const status = failure?.status ?? visit.status
  if (failure?.fault) return sendErrorPage(visit, failure)
  try {
    const data = await resolveData(visit.route.load(visit.ctx))
    if (visit.res.headersSent) return
    if (visit.redirect !== undefined) return redirect(visit, visit.redirect, 303)
    if (!outcome.failure) return sendHtml(visit, status, renderPage(visit, { ...data, ...outcome.data }))
    const { html, unshown } = renderFailedPage(visit, data, outcome.failure)
    sendHtml(visit, status, withNotice(html, unshown))
  } catch (error) {
    const cause = failureOf(error, visit)
    sendErrorPage(visit, cause.status === 500 && failure ? { ...failure, fault: cause.fault } : cause)
  }
}

function pageItCameFrom({ route, req, path, query, newQuery }: Visit): string {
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

function redirect(visit: Visit, url: string, status: number): void {
  leaveFlash(visit)
  visit.res.redirect(visit.status !== undefined && isRedirect(visit.status) ? visit.status : status, url)
}

export function sendErrorPage(visit: Visit, failure: Failure): void {
  visit.res.removeHeader('Content-Disposition')
  visit.res.type('html')
  sendHtml(visit, failure.status, renderErrorPage(visit, failure))
}

function sendHtml({ res }: Visit, status: number | undefined, html: string): void {
  // The page may hold a visitor's token, flash or data.
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private, no-cache')
  if (status !== undefined) res.status(status)
  res.send(html)
}
