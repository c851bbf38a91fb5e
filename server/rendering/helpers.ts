// The `fir` object of templates.

import nunjucks from 'nunjucks'
import { isSecretField } from '../forms/index.ts'
import { rejectUnknownOptions } from '../options.ts'
import { canonicalField, canonicalName } from '../protocol/names.ts'
import { ENDPOINTS, type Flash } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { type DownloadOptions, downloadUrl } from '../routes/downloads.ts'
import { changeQuery, rejectUnknownValues, routeUrl, withQuery } from '../routes/links.ts'
import { signValues } from '../routes/signed.ts'
import { escapeHtml } from '../templates/index.ts'
import { type ActiveOptions, isActive } from './active.ts'
import { currentScope } from './scope.ts'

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

/** A field of the event that failed. `add.title` names the event too, and is nothing after any other. */
function failedField(name: unknown): string {
  const field = canonicalField(String(name ?? ''))
  const { failure } = currentScope()
  const [first = '', ...rest] = field.split('.')
  const isOwnName =
    failure &&
    (Object.hasOwn(failure.errors, field) || failure.fields?.some(([sent]) => canonicalField(sent) === field))
  return rest.length > 0 && !isOwnName && canonicalName(first) === failure?.event ? rest.join('.') : field
}

/** Whether the name starts with an event other than the one that failed. */
function isOfOtherEvent(name: unknown): boolean {
  const { route, failure } = currentScope()
  const [first = '', ...rest] = String(name).split('.')
  return rest.length > 0 && canonicalName(first) !== failure?.event && route.events.has(canonicalName(first))
}

function mount(helper: string): string {
  const { route, call } = currentScope()
  const found = call ? route.core.mountOf(call.req) : route.core.lastPage?.mount
  if (found === undefined && call)
    throw new Error(`fir.${helper}() needs app.use(fir.middleware()) in front of this route.`)
  if (!call && (found === undefined || route.core.mountVaries)) page(helper)
  return `${found ?? ''}${ENDPOINTS}`
}

export const helpers = {
  scripts(given?: { bundle?: boolean; csp?: boolean; nonce?: string }) {
    const options = plain(given)
    rejectUnknownOptions('fir.scripts', options, ['bundle', 'csp', 'nonce'])
    const { route, call, config } = currentScope()
    if (!config) return ''
    const { files } = route.core.bundles
    const source = `${mount('scripts')}/${options.csp ? files.csp : files.standard}`
    const nonce: unknown = options.nonce ?? call?.res.locals.cspNonce
    const script = `<script type="module" src="${escapeHtml(source)}"${nonce ? ` nonce="${escapeHtml(String(nonce))}"` : ''}></script>`
    const json = config().replace(/[&'<>]/g, (char) => `&#${char.charCodeAt(0)};`)
    return new nunjucks.runtime.SafeString(
      `<meta name="fir" content='${json}'>${options.bundle === false ? '' : script}`,
    )
  },

  action(name: string, values?: Values): string {
    const scope = currentScope()
    const { route, call, channel = '' } = scope
    const event = canonicalName(String(name))
    const address = `?event=${encodeURIComponent(name)}`
    if (values === undefined && !route.events.get(event)?.typed?.signed) return address
    scope.needsSender = 'action'
    if (call) route.core.visitors.remember(call.visitor, call.req, call.res)
    return `${address}&${signValues(route, event, plain(values), call ? { visitor: call.visitor.id, path: call.path } : { channel })}`
  },

  error(name?: string): string {
    const errors = currentScope().failure?.errors
    if (!errors) return ''
    const field = failedField(name)
    if (Object.hasOwn(errors, field)) return errors[field] ?? ''
    // A message about one of a list's values belongs to the control that holds them all.
    return Object.entries(errors).find(([other]) => other.replace(/\.\d+$/, '') === field)?.[1] ?? ''
  },

  errors: (): { field: string; message: string }[] =>
    Object.entries(currentScope().failure?.errors ?? {}).map(([field, message]) => ({ field, message })),

  invalid: (name: string): boolean => helpers.error(name) !== '',

  /** What was typed. With a list as the fallback, always a list. */
  old(name: string, fallback: unknown = ''): unknown {
    const { route, failure, secrets } = currentScope()
    if (!failure?.fields || isOfOtherEvent(name)) return fallback
    const field = failedField(name)
    if (secrets?.has(field) || isSecretField(route.events.get(failure.event ?? '')?.typed?.schema, field)) return ''
    const values = failure.fields.flatMap(([sent, value]) => (canonicalField(sent) === field ? [value] : []))
    // A box that was not ticked is not sent at all, which is not the same as "as it was".
    if (Array.isArray(fallback)) return values
    if (typeof fallback === 'boolean') return !['', '0', 'false', 'off', 'no'].includes(values.at(-1) ?? '')
    return values.length > 1 ? values : (values[0] ?? fallback)
  },

  flash(kind?: string): string | readonly Flash[] {
    const scope = currentScope()
    const messages = kind === undefined ? scope.flash : scope.flash.filter((flash) => flash.kind === kind)
    if (messages.length > 0) {
      scope.showedFlash = true
      scope.needsSender = 'flash'
    }
    return kind === undefined ? messages : messages.map(({ text }) => text).join(' ')
  },

  active(url: string, options?: ActiveOptions): 'page' | '' {
    const call = page('active')
    return call && isActive(call, String(url), plain(options)) ? 'page' : ''
  },

  /** `fir.url('ticket', { id: 7 })` links to a route by its id, and `fir.url({ page: 2 })` changes this page's query. */
  url(target?: string | Values, values?: Values): string {
    const own = currentScope().route
    const { core, options } = own
    if (typeof target === 'string') {
      const route = core.routes.get(target)
      if (route) return routeUrl(route, plain(values))
      throw new Error(`fir.url: no route has the id "${target}". The ids are ${[...core.routes.keys()].join(', ')}.`)
    }
    rejectUnknownValues(own, plain(target))
    const call = page('url')
    return call
      ? withQuery(call.path, changeQuery(call.newQuery?.search ?? call.query, plain(target), options.query))
      : ''
  },

  classes: (...parts: unknown[]): string => parts.flatMap(classNames).join(' '),

  file(path: string, options?: DownloadOptions): string {
    if (typeof path !== 'string' || !path)
      throw new Error(`fir.file: the path must be a string, not ${JSON.stringify(path)}.`)
    const call = page('file')
    return call ? downloadUrl(call, { file: path }, plain(options)) : ''
  },

  download(name: string, options?: DownloadOptions): string {
    const call = page('download')
    return call ? downloadUrl(call, { generator: String(name) }, plain(options)) : ''
  },

  asset(name: string): string {
    const { assets } = currentScope().route.core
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
