import { STATUS_CODES } from 'node:http'
import { applyCookies, cookieNames, cookiesSetBy } from '../access/cookie-jar.ts'
import type { Keys } from '../access/keys.ts'
import { signPageToken } from '../access/page-token.ts'
import type { Limits } from '../limits.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import { withPageQuery } from '../protocol/actions.ts'
import { ENDPOINTS, type PageConfig } from '../protocol/wire.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import type { TemplateData } from '../routes/data.ts'
import type { Failure } from '../routes/failure.ts'
import { escapeHtml, type Views } from '../templates/index.ts'
import type { Notebook } from './notes.ts'
import { occurrences } from './occurrences.ts'
import { passwordFields } from './outline.ts'
import { type Addresses, pageContext, renderIn, Scope } from './scope.ts'
import { confineToSentForm } from './sent-form.ts'

interface Needs {
  addresses: Addresses
  audiences: Audiences
  dev: Development | undefined
  errorView: string | undefined
  faults: Faults
  keys: Keys
  limits: Limits
  notebook: Notebook
  version: string
  views: Views
}

/** Renders whole pages. */
export class Pages {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  render(call: Call, data: TemplateData): string {
    return withPageQuery(renderIn(this.#scope(call), call.route.view, pageContext(call, data)), call.query)
  }

  /** The page with a failure's messages and typed values. `unshown` are the messages that it has no place for. */
  renderFailed(call: Call, data: TemplateData, failure: Failure): { html: string; unshown: string[] } {
    const { view } = call.route
    const context = pageContext(call, data)
    const clean = renderIn(this.#scope(call), view, context)
    const scope = this.#scope(call, failure)
    scope.secrets = passwordFields(clean)
    const html = confineToSentForm(renderIn(scope, view, context), clean, call, failure)
    // The page may have the same words anyway, in a hint or an attribute.
    const messages = [...new Set(Object.values(failure.errors))]
    const [now = [], before = []] = [html, clean].map((page) => occurrences(page, messages.map(escapeHtml)))
    const unshown = messages.filter((_, i) => (now[i] ?? 0) <= (before[i] ?? 0))
    return { html: withPageQuery(html, call.query), unshown }
  }

  renderError(call: Call, { status, errors, fault }: Failure): string {
    const { views, errorView, faults } = this.#needs
    const data = {
      status,
      title: STATUS_CODES[status] ?? 'Error',
      message: Object.values(errors).join(' '),
      fault,
      recovery: this.#recoveryScript(call),
    }
    call.status = status
    const render = (view: string) => renderIn(this.#scope(call), views.load(view), pageContext(call, data))
    try {
      if (errorView && !fault) return render(errorView)
    } catch (error) {
      faults.report(error, { route: call.route.id, req: call.req })
    }
    return render('fir/error.njk')
  }

  /** The script by which an error page loads again once something has been saved. Such a page has no socket. */
  #recoveryScript({ req }: Call): string | undefined {
    const { dev, addresses } = this.#needs
    const mount = addresses.mounts.of(req)
    if (!dev || mount === undefined) return undefined
    return `${mount}${ENDPOINTS}/${addresses.bundles.files.recover}?${dev.edition}`
  }

  #scope(call: Call, failure?: Failure): Scope {
    const scope = new Scope(this.#needs.addresses, call.route, call, failure)
    scope.config = () => JSON.stringify(this.#config(call, failure))
    return scope
  }

  #config(call: Call, failure: Failure | undefined): PageConfig {
    const { route, req, res, path } = call
    const { addresses, audiences, dev, keys, limits, notebook, version } = this.#needs
    const { formSize, eventTimeout, recheckInterval, pollInterval } = limits
    const posted = req.method === 'POST'
    const joins = posted || (call.status ?? 200) < 400
    const channel = audiences.channelDigest(call)
    const visitor = call.nameVisitor()
    const { cookie } = req.headers
    const cookies = cookieNames(applyCookies(cookie, cookiesSetBy(res, path), path)?.header ?? cookie)
    return {
      version,
      query: call.query,
      position: { epoch: call.epoch, rendered: call.seq, heard: call.seq, audience: audiences.digest(call, channel) },
      channel,
      token: joins ? signPageToken(keys, visitor, { path, route: route.id, cookies }) : undefined,
      socket: addresses.mounts.socketFor(req),
      only: route.only?.name,
      notes: notebook.sign({ flash: call.flash, failure }),
      flashCookie: notebook.cookie,
      posted: posted || undefined,
      files: route.files,
      limits: { formSize, eventTimeout, recheckInterval, pollInterval },
      dev: dev && true,
    }
  }
}

/** Puts messages at the top of the page. It has no style, which a Content-Security-Policy might refuse. */
export function withNotice(html: string, messages: string[]): string {
  if (messages.length === 0) return html
  const notice = `<div role="alert" class="fir-notice">${messages.map((text) => `<p>${escapeHtml(text)}</p>`).join('')}</div>`
  const opening = /<body(?:"[^"]*"|'[^']*'|[^"'>])*>/i.exec(html) ?? /<!doctype[^>]*>/i.exec(html)
  const at = opening ? opening.index + opening[0].length : 0
  return html.slice(0, at) + notice + html.slice(at)
}
