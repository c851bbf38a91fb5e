// The `fir` object of templates.

import nunjucks from 'nunjucks'
import { prefixOf } from '../access/prefix.ts'
import { isSecretField } from '../forms/index.ts'
import { rejectUnknownOptions } from '../options.ts'
import { canonicalName } from '../protocol/names.ts'
import { EMPTY_CONFIG } from '../protocol/page-text.ts'
import { ENDPOINTS, type Flash } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { changeQuery, rejectUnknownValues, routeUrl, withQuery } from '../routes/links.ts'
import type { DownloadOptions } from '../routes/private-links.ts'
import { escapeHtml } from '../templates/index.ts'
import { type ActiveOptions, isActive } from './active.ts'
import { type FieldMessage, fieldMessages } from './field-messages.ts'
import { currentScope, scopeIfLive } from './scope.ts'

type Values = Record<string, unknown>

/** Nunjucks marks the object that it makes of `name=value` arguments. */
function plain<T extends object>(options: T | undefined): T {
  const { __keywords, ...rest } = (options ?? {}) as T & { __keywords?: true }
  return rest as T
}

/** The page being rendered. In what goes to a named channel there is none, and each page refreshes instead. */
function page(helper: string): Call | undefined {
  const scope = currentScope()
  scope.needsPage = helper
  return scope.call
}

/** Whether the name starts with an event other than the one that failed. */
function isOfOtherEvent(name: unknown): boolean {
  const { route, sent } = currentScope()
  const [first = '', ...rest] = String(name).split('.')
  return rest.length > 0 && canonicalName(first) !== sent?.failure.event && route.events.has(canonicalName(first))
}

function mount(helper: string): string {
  const { addresses, call } = currentScope()
  const found = call ? addresses.mounts.of(call.req) : addresses.mounts.common
  if (found === undefined && call)
    throw new Error(`fir.${helper}() needs app.use(fir.middleware()) in front of this route.`)
  if (found === undefined) page(helper)
  return `${found ?? ''}${ENDPOINTS}`
}

export const helpers = {
  scripts(given?: { bundle?: boolean; csp?: boolean; nonce?: string }) {
    const options = plain(given)
    rejectUnknownOptions('fir.scripts', options, ['bundle', 'csp', 'nonce'])
    const scope = scopeIfLive()
    if (!scope?.isPage) return ''
    const { addresses, call } = scope
    scope.hasScripts = true
    const { files } = addresses.bundles
    const source = `${mount('scripts')}/${options.csp ? files.csp : files.standard}`
    const nonce: unknown = options.nonce ?? call?.res.locals.cspNonce
    const script = `<script type="module" src="${escapeHtml(source)}"${nonce ? ` nonce="${escapeHtml(String(nonce))}"` : ''}></script>`
    return new nunjucks.runtime.SafeString(EMPTY_CONFIG + (options.bundle === false ? '' : script))
  },

  action(name: string, values?: Values, given?: { expiresIn?: number }): string {
    const { addresses, route, call, channel = '' } = currentScope()
    const options = plain(given)
    rejectUnknownOptions('fir.action', options, ['expiresIn'])
    const event = canonicalName(String(name))
    const address = `?event=${encodeURIComponent(name)}`
    if (values === undefined && !route.events.get(event)?.typed?.signed) return address
    if (call) call.nameVisitor()
    else if (!addresses.actions.suitChannels) page('action')
    return `${address}&${addresses.actions.sign(route, event, plain(values), call ?? channel, options.expiresIn)}`
  },

  error(name?: string): string {
    const sent = scopeIfLive()?.sent
    return sent?.message(sent.field(name)) ?? ''
  },

  errors(): FieldMessage[] {
    const sent = scopeIfLive()?.sent
    return sent ? fieldMessages(sent.failure) : []
  },

  /** A design system's `errorMessage`, for the first of these fields that has one. */
  errorMessage(...names: string[]): { text: string } | undefined {
    const text = names.map((name) => helpers.error(name)).find(Boolean)
    return text ? { text } : undefined
  },

  invalid: (name: string): boolean => helpers.error(name) !== '',

  /** What was typed. With a list as the fallback, always a list. */
  old(name: string, fallback: unknown = ''): unknown {
    const sent = scopeIfLive()?.sent
    if (!sent?.failure.fields || isOfOtherEvent(name)) return fallback
    const { route, secrets } = currentScope()
    const field = sent.field(name)
    if (secrets?.has(field) || isSecretField(route.events.get(sent.failure.event ?? '')?.typed?.schema, field))
      return ''
    const values = sent.values(field)
    // A box that was not ticked is not sent at all, which is not the same as "as it was".
    if (Array.isArray(fallback)) return values
    if (typeof fallback === 'boolean') return !['', '0', 'false', 'off', 'no'].includes(values.at(-1) ?? '')
    return values.length > 1 ? values : (values[0] ?? fallback)
  },

  flash(kind?: string): string | readonly Flash[] {
    const scope = scopeIfLive()
    if (!scope) return kind === undefined ? [] : ''
    const messages = kind === undefined ? scope.flash : scope.flash.filter((flash) => flash.kind === kind)
    if (messages.length > 0) scope.showedFlash = true
    return kind === undefined ? messages : messages.map(({ text }) => text).join(' ')
  },

  active(url: string, options?: ActiveOptions): 'page' | '' {
    const call = scopeIfLive() && page('active')
    return call && isActive(call, String(url), plain(options)) ? 'page' : ''
  },

  /** `fir.url('ticket', { id: 7 })` links to a route by its id, and `fir.url({ page: 2 })` changes this page's query. */
  url(target?: string | Values, values?: Values): string {
    const { route: own, addresses } = currentScope()
    const { routes } = addresses
    if (typeof target === 'string') {
      const route = routes.get(target)
      const call = addresses.mounts.sawPrefix ? page('url') : undefined
      if (route) return (call ? prefixOf(call.req) : '') + routeUrl(route, plain(values))
      throw new Error(`fir.url: no route has the id "${target}". The ids are ${[...routes.keys()].join(', ')}.`)
    }
    rejectUnknownValues(own, plain(target))
    const call = page('url')
    return call
      ? withQuery(call.path, changeQuery(call.newQuery?.search ?? call.query, plain(target), own.options.query))
      : ''
  },

  classes: (...parts: unknown[]): string => parts.flatMap(classNames).join(' '),

  file(path: string, options?: DownloadOptions): string {
    if (typeof path !== 'string' || !path)
      throw new Error(`fir.file: the path must be a string, not ${JSON.stringify(path)}.`)
    const call = page('file')
    return call ? currentScope().addresses.links.url(call, { file: path }, plain(options)) : ''
  },

  download(name: string, options?: DownloadOptions): string {
    const call = page('download')
    return call ? currentScope().addresses.links.url(call, { generator: String(name) }, plain(options)) : ''
  },

  asset(name: string): string {
    const { assets } = currentScope().addresses
    if (!assets) throw new Error("fir.asset: name the folder of static files, as in createFir({ assets: 'public' }).")
    return `${mount('asset')}/assets/${assets.pathOf(String(name))}`
  },
}

function classNames(part: unknown): string[] {
  if (!part || part === true) return []
  if (Array.isArray(part)) return part.flatMap(classNames)
  if (typeof part !== 'object' || part instanceof String) return [String(part)]
  return Object.entries(plain(part)).flatMap(([name, on]) => (on ? [name] : []))
}
