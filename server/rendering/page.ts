import { STATUS_CODES } from 'node:http'
import { signPageToken } from '../access/page-token.ts'
import { recoveryScript } from '../operations/development.ts'
import { withPageQuery } from '../protocol/actions.ts'
import { ENDPOINTS, type PageConfig } from '../protocol/wire.ts'
import { audienceDigest, channelDigest } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import type { TemplateData } from '../routes/data.ts'
import type { Failure } from '../routes/failure.ts'
import { escapeHtml } from '../templates/index.ts'
import { pageContext } from './blocks.ts'
import { signNotes } from './notes.ts'
import { passwordFields } from './outline.ts'
import { renderIn, Scope } from './scope.ts'
import { confineToSentForm } from './sent-form.ts'

export function renderPage(call: Call, data: TemplateData): string {
  return withPageQuery(renderIn(pageScope(call), call.route.view, pageContext(call, data)), call.query)
}

/** The page with a failure's messages and typed values. `unshown` are the messages that it has no place for. */
export function renderFailedPage(
  call: Call,
  data: TemplateData,
  failure: Failure,
): { html: string; unshown: string[] } {
  const { view } = call.route
  const context = pageContext(call, data)
  const clean = renderIn(pageScope(call), view, context)
  const scope = pageScope(call, failure)
  scope.secrets = passwordFields(clean)
  const html = confineToSentForm(renderIn(scope, view, context), clean, call, failure)
  // The page may have the same words anyway, in a hint or an attribute.
  const count = (page: string, message: string) => page.split(escapeHtml(message)).length
  const unshown = [...new Set(Object.values(failure.errors))].filter((text) => count(html, text) <= count(clean, text))
  return { html: withPageQuery(html, call.query), unshown }
}

/** Puts messages at the top of the page. It has no style, which a Content-Security-Policy might refuse. */
export function withNotice(html: string, messages: string[]): string {
  if (messages.length === 0) return html
  const notice = `<div role="alert" class="fir-notice">${messages.map((text) => `<p>${escapeHtml(text)}</p>`).join('')}</div>`
  const opening = /<body(?:"[^"]*"|'[^']*'|[^"'>])*>/i.exec(html) ?? /<!doctype[^>]*>/i.exec(html)
  const at = opening ? opening.index + opening[0].length : 0
  return html.slice(0, at) + notice + html.slice(at)
}

export function renderErrorPage(call: Call, { status, errors, fault }: Failure): string {
  const { core, id } = call.route
  const data = {
    status,
    title: STATUS_CODES[status] ?? 'Error',
    message: Object.values(errors).join(' '),
    fault,
    recovery: recoveryScript(call),
  }
  call.status = status
  const render = (view: string) => renderIn(pageScope(call), core.views.load(view), pageContext(call, data))
  try {
    if (core.options.errorView && !fault) return render(core.options.errorView)
  } catch (error) {
    core.report(error, { route: id, req: call.req })
  }
  return render('fir/error.njk')
}

function pageScope(call: Call, failure?: Failure): Scope {
  const scope = new Scope(call.route, call)
  scope.flash = call.flash
  scope.failure = failure
  scope.config = () => JSON.stringify(pageConfig(call, failure))
  return scope
}

function pageConfig(call: Call, failure: Failure | undefined): PageConfig {
  const { route, req, res, visitor, path } = call
  const { core } = route
  const { formSize, eventTimeout, recheckInterval, pollInterval } = core.limits
  const mount = core.mountOf(req)
  const posted = req.method === 'POST'
  const joins = posted || (call.status ?? 200) < 400
  const channel = channelDigest(call)
  core.visitors.remember(visitor, req, res)
  return {
    version: core.version,
    query: call.query,
    position: { epoch: call.epoch, rendered: call.seq, heard: call.seq, audience: audienceDigest(call, channel) },
    channel,
    token: joins ? signPageToken(core.keys, visitor.id, { path, route: route.id }) : undefined,
    socket: core.socketEndpoint && `${mount}${ENDPOINTS}${core.socketEndpoint}`,
    only: route.only?.name,
    notes: signNotes(core, { flash: call.flash, failure }),
    flashCookie: core.flashCookie,
    posted: posted || undefined,
    files: route.files,
    limits: { formSize, eventTimeout, recheckInterval, pollInterval },
    dev: core.dev && true,
  }
}
