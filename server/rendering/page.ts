import { STATUS_CODES } from 'node:http'
import { applyCookies, cookieNames, cookiesSetBy } from '../access/cookie-jar.ts'
import type { Identities } from '../access/identity.ts'
import type { Keys } from '../access/keys.ts'
import { signPageToken } from '../access/page-token.ts'
import { prefixOf } from '../access/prefix.ts'
import type { Limits } from '../limits.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import { withPageQuery } from '../protocol/actions.ts'
import { htmlOf } from '../protocol/page-text.ts'
import { ENDPOINTS, type PageChange, type PageConfig } from '../protocol/wire.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import type { TemplateData } from '../routes/data.ts'
import type { Failure } from '../routes/failure.ts'
import { type Drawing, drawingOf, escapeHtml, lengthOf, textOf, type Views } from '../templates/index.ts'
import { baseOf, changeTo } from './differences.ts'
import type { Notebook, Notes } from './notes.ts'
import { occurrences } from './occurrences.ts'
import { passwordFields } from './outline.ts'
import type { Kept, RenderCache } from './render-cache.ts'
import { type Addresses, pageContext, Scope, within } from './scope.ts'
import { confineToSentForm } from './sent-form.ts'

interface Needs {
  addresses: Addresses
  audiences: Audiences
  cache: RenderCache
  dev: Development | undefined
  errorView: string | undefined
  faults: Faults
  identities: Identities
  keys: Keys
  limits: Limits
  notebook: Notebook
  version: string
  views: Views
}

/** A render of a whole page. */
export interface Drawn {
  call: Call
  drawing: Drawing
  /** It calls `fir.scripts()`. */
  live: boolean
  failure?: Failure
}

/** In case an app makes up names without end. */
const MOST_LOCALS = 1000

/** Renders whole pages. */
export class Pages {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** `previous` is the page's last drawing, which makes this one quicker. */
  draw(call: Call, data: TemplateData, notes?: Notes, previous?: Drawing): Drawn {
    const { route, res } = call
    for (const name in res.locals) if (route.localNames.size < MOST_LOCALS) route.localNames.add(name)
    if (notes) call.flash.unshift(...notes.flash)
    if (notes?.failure) return this.drawFailed(call, data, notes.failure)
    const scope = this.#scope(call)
    const context = pageContext(call, data)
    return { call, drawing: within(scope, () => call.view.draw(context, previous)), live: scope.hasScripts }
  }

  /** The page with a failure's messages and typed values. With `notice`, those that it has no place for go at its top. */
  drawFailed(call: Call, data: TemplateData, failure: Failure, notice = false): Drawn {
    const { view } = call
    const context = pageContext(call, data)
    const clean = within(this.#scope(call), () => view.render(context))
    const scope = this.#scope(call, failure)
    scope.secrets = passwordFields(clean)
    const failed = within(scope, () => view.render(context))
    const text = confineToSentForm(failed, clean, call, failure)
    const drawing = drawingOf(notice ? withNotice(text, unshownIn(text, clean, failure)) : text)
    return { call, drawing, live: scope.hasScripts, failure }
  }

  /** The whole page, as a browser loads it. `replaced` is the render that it had before. */
  html(drawn: Drawn, replaced?: Kept): string {
    const text = textOf(drawn.drawing)
    return drawn.live ? htmlOf(text, this.#keep(drawn, replaced)) : withPageQuery(text, drawn.call.query)
  }

  /** The same, for a page that has the text of `old`. `undefined` if we no longer do. */
  change(drawn: Drawn, old: Kept | undefined, replaces: boolean): PageChange | undefined {
    const base = baseOf(old)
    if (!base || !drawn.live) return undefined
    const config = this.#keep(drawn, replaces ? old : undefined)
    return { ...changeTo(config.render, drawn.drawing, base, false), config }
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
    const render = (view: string) => {
      const scope = this.#scope(call)
      const drawing = drawingOf(within(scope, () => views.load(view).render(pageContext(call, data))))
      return this.html({ call, drawing, live: scope.hasScripts })
    }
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
    scope.isPage = true
    return scope
  }

  #keep({ call, drawing, failure }: Drawn, replaced: Kept | undefined): PageConfig {
    const { route, req, res, path, posted } = call
    const { addresses, audiences, cache, dev, identities, keys, limits, notebook, version } = this.#needs
    const { formSize, eventTimeout, recheckInterval, pollInterval } = limits
    const joins = posted ? !route.adopted : (call.status ?? 200) < 400
    const handles = !route.adopted && route.events.size > 0
    const channel = audiences.channelDigest(call)
    const visitor = call.nameVisitor()
    const { cookie } = req.headers
    const cookies = cookieNames(applyCookies(cookie, cookiesSetBy(res, path), path)?.header ?? cookie)
    // The browser is about to have other cookies, so it must not take this render for an up-to-date one.
    const rendered = identities.isBehind(visitor, cookie) ? -1 : call.seq
    return {
      version,
      query: call.query,
      position: { epoch: call.epoch, rendered, heard: call.seq, audience: audiences.digest(call, channel) },
      render: cache.keep(visitor, drawing, false, replaced).id,
      length: lengthOf(drawing),
      stored: (!posted && !/no-store/i.test(String(res.getHeader('cache-control')))) || undefined,
      emptyStates: (joins && route.hasEmptyStates) || undefined,
      channel,
      token: joins
        ? signPageToken(keys, visitor, { path, prefix: prefixOf(req), route: route.id, cookies })
        : undefined,
      socket: addresses.mounts.socketFor(req),
      events: handles || undefined,
      only: handles ? route.only?.name : undefined,
      notes: notebook.sign({ flash: call.flash, failure }),
      flashCookie: notebook.cookie,
      posted: posted || undefined,
      files: route.files,
      limits: { formSize, eventTimeout, recheckInterval, pollInterval },
      dev: dev && true,
    }
  }
}

/** The page may have the same words anyway, in a hint or an attribute. */
function unshownIn(failed: string, clean: string, { errors }: Failure): string[] {
  const messages = [...new Set(Object.values(errors))]
  const [now = [], before = []] = [failed, clean].map((page) => occurrences(page, messages.map(escapeHtml)))
  return messages.filter((_, i) => (now[i] ?? 0) <= (before[i] ?? 0))
}

/** Puts messages at the top of the page. It has no style, which a Content-Security-Policy might refuse. */
function withNotice(html: string, messages: string[]): string {
  if (messages.length === 0) return html
  const notice = `<div role="alert" class="fir-notice">${messages.map((text) => `<p>${escapeHtml(text)}</p>`).join('')}</div>`
  const opening = /<body(?:"[^"]*"|'[^']*'|[^"'>])*>/i.exec(html) ?? /<!doctype[^>]*>/i.exec(html)
  const at = opening ? opening.index + opening[0].length : 0
  return html.slice(0, at) + notice + html.slice(at)
}
