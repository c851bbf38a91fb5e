// Pages, and forms that a browser posts by itself.

import { localUrl } from '../access/origin.ts'
import { splitAction } from '../protocol/actions.ts'
import { canonicalName } from '../protocol/names.ts'
import { HEADER, type Position } from '../protocol/wire.ts'
import { leaveFlash, takeNotes } from '../rendering/notes.ts'
import { renderErrorPage, renderFailedPage, renderPage, withNotice } from '../rendering/page.ts'
import { hasMissed } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { isPromise, mergeData, resolveData } from '../routes/data.ts'
import { type Failure, failureOf } from '../routes/failure.ts'
import { withQuery } from '../routes/links.ts'
import { runEvent } from '../routes/pipeline.ts'
import { readJsonHeader, readPosition } from './messages.ts'

export async function sendPage(call: Call): Promise<void> {
  const { route, req, res } = call
  const loading = resolveData(route.load(call.ctx))
  const data = isPromise(loading) ? await loading : loading
  if (res.headersSent) return
  if (call.redirect !== undefined) return redirect(call, call.redirect, 302)
  if (isUpToDate(call))
    return void res
      .set({ 'Cache-Control': 'no-store', [HEADER.since]: call.seq })
      .status(204)
      .end()

  if (req.headers[HEADER.fetch] === 'refresh') route.core.metrics?.refresh(route.id)
  route.core.notePage(req)
  const notes = takeNotes(call)
  if (notes) call.flash.unshift(...notes.flash)
  sendHtml(
    call,
    call.status,
    notes?.failure ? renderFailedPage(call, data, notes.failure).html : renderPage(call, data),
  )
}

function isUpToDate(call: Call): boolean {
  const since = readJsonHeader(call.req, HEADER.since) as (Position & { version?: string }) | undefined
  const position = since && readPosition(since)
  if (!position || since.version !== call.route.core.version || (call.status ?? 200) >= 400) return false
  // With cookies blocked each request is a new visitor, with a new default channel, and that is no news.
  return !hasMissed(call, position, call.visitor.known || call.shared ? undefined : position.audience)
}

export async function answerPlainPost(call: Call): Promise<void> {
  const outcome = await runEvent(call)
  const { failure } = outcome
  const showsResult = call.status !== undefined && !isRedirect(call.status)
  if (call.res.headersSent) return
  if (call.redirect !== undefined) return redirect(call, call.redirect, 303)
  if (!failure && !showsResult) return redirect(call, pageItCameFrom(call), 303)

  const status = failure?.status ?? call.status
  if (failure?.fault) return sendErrorPage(call, failure)
  try {
    const data = await resolveData(call.route.load(call.ctx))
    if (call.res.headersSent) return
    if (call.redirect !== undefined) return redirect(call, call.redirect, 303)
    if (!outcome.failure) return sendHtml(call, status, renderPage(call, mergeData(data, outcome.data)))
    const { html, unshown } = renderFailedPage(call, data, outcome.failure)
    sendHtml(call, status, withNotice(html, unshown))
  } catch (error) {
    const cause = failureOf(error, call)
    sendErrorPage(call, cause.status === 500 && failure ? { ...failure, fault: cause.fault } : cause)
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

function redirect(call: Call, url: string, status: number): void {
  leaveFlash(call)
  call.res.redirect(call.status !== undefined && isRedirect(call.status) ? call.status : status, url)
}

export function sendErrorPage(call: Call, failure: Failure): void {
  call.res.removeHeader('Content-Disposition')
  call.res.type('html')
  sendHtml(call, failure.status, renderErrorPage(call, failure))
}

function sendHtml({ res }: Call, status: number | undefined, html: string): void {
  // The page may hold a visitor's token, flash or data.
  if (!res.hasHeader('cache-control')) res.setHeader('Cache-Control', 'private, no-cache')
  if (status !== undefined) res.status(status)
  res.send(html)
}
