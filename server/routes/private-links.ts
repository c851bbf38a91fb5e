import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { openGrant, sealGrant } from '../access/grants.ts'
import { type Keys, randomId } from '../access/keys.ts'
import { rejectUnknownOptions } from '../options.ts'
import { checkLifetime, type UserOf, userScope } from './bearers.ts'
import type { Call } from './call.ts'
import type { RouteDefinition } from './definition.ts'
import { withQuery } from './links.ts'

const PARAMETER = 'fir-download='
export const DEFAULT_LIFETIME = 60 * 60 * 1000

export interface DownloadOptions {
  name?: string
  type?: string
  /** Milliseconds. */
  expiresIn?: number
  once?: boolean
  inline?: boolean
  values?: Record<string, unknown>
}

type Source = { file: string } | { generator: string }
export type Grant = DownloadOptions & { source: Source; useId?: string }

export const asksForDownload = (call: Call): boolean => `&${call.query}`.includes(`&${PARAMETER}`)

/** The addresses of `fir.file` and `fir.download`. Each is its page's own, so whatever guards the page guards it. */
export class PrivateLinks {
  readonly #keys: Keys
  readonly #userOf: UserOf | undefined
  readonly #offeringFiles = new WeakSet<RouteDefinition>()

  constructor(keys: Keys, userOf: UserOf | undefined) {
    this.#keys = keys
    this.#userOf = userOf
  }

  url(call: Call, source: Source, options: DownloadOptions = {}): string {
    const { route } = call
    const helper = 'file' in source ? 'fir.file' : 'fir.download'
    rejectUnknownOptions(helper, options, ['name', 'type', 'expiresIn', 'once', 'inline', 'values'])
    if ('file' in source) this.#offeringFiles.add(route)
    else if (!Object.hasOwn(route.options.downloads ?? {}, source.generator)) {
      throw new Error(`fir.download: route "${route.id}" has no "${source.generator}" among its downloads.`)
    }
    const { expiresIn = DEFAULT_LIFETIME } = options
    checkLifetime(helper, expiresIn)
    call.nameVisitor()
    const grant: Grant = { ...options, source: 'file' in source ? { file: resolve(source.file) } : source }
    if (options.once) grant.useId = randomId()
    const query = call.newQuery?.search ?? call.query
    const token = sealGrant(this.#keys, this.#scopeOf(call, query), grant, expiresIn)
    return withQuery(call.path, `${query && `${query}&`}${PARAMETER}${token}`)
  }

  /** Takes the token out of the call's query: an error page is this page, and its own links must not carry it on. */
  take(call: Call): Grant | undefined {
    const at = call.query.lastIndexOf(PARAMETER)
    const token = call.query.slice(at + PARAMETER.length)
    call.query = call.query.slice(0, Math.max(0, at - 1))
    return openGrant<Grant>(this.#keys, this.#scopeOf(call, call.query), token)
  }

  /**
   * Whether the route is known to call `fir.file`: it has in this process, or its templates say so. A link can name any
   * file, so on other routes not even someone who has learnt the secret may use one.
   */
  offersFiles({ route, view: { files } }: Call): boolean {
    if (this.#offeringFiles.has(route)) return true
    const { view } = route.options
    const sources = [typeof view === 'string' ? '' : view.source, ...files.map(readSource)]
    const offers = sources.some((source) => /\bfir\s*\.\s*file\s*\(/.test(source))
    if (offers) this.#offeringFiles.add(route)
    return offers
  }

  /** With the query, since a guard may go by that. A browser may encode it differently than we did. */
  #scopeOf(call: Call, query: string): string[] {
    const { route, visitor, path } = call
    return ['download', route.id, visitor.id, path, `${new URLSearchParams(query)}`, ...userScope(this.#userOf, call)]
  }
}

/** Without its zero bytes, UTF-16 reads well enough to find a name in. */
function readSource(file: string): string {
  try {
    return readFileSync(file, 'latin1').replaceAll('\0', '')
  } catch {
    return ''
  }
}
