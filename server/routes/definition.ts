import type { TSchema } from '@sinclair/typebox'
import { compileDecoder, type Decoder } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Development } from '../operations/development.ts'
import { rejectUnknownOptions } from '../options.ts'
import type { FileRule } from '../protocol/files.ts'
import { canonicalName } from '../protocol/names.ts'
import { checkView, type Finding, TemplateError, type View, type Views } from '../templates/index.ts'
import { fileRules } from '../uploads/index.ts'
import { allHandlers, combinedLoader, instancesOf, type NamedHandler } from './components.ts'
import type { Context, Result, RouteOptions } from './types.ts'

export type AnyRouteOptions = Omit<RouteOptions, 'params' | 'query'> & { params?: TSchema; query?: TSchema }

export interface EventDefinition extends NamedHandler {
  files: Record<string, FileRule> | undefined
}

interface Needs {
  views: Views
  /** The app's folders of templates. */
  viewDirs: readonly string[]
  limits: Limits
  passesErrors: boolean
  dev: Development | undefined
  routes: ReadonlyMap<string, unknown>
}

const OPTIONS = 'view id path params query channel onLoad onEvent onConnect serial components downloads'.split(' ')

/** A route's options, checked and compiled. */
export class RouteDefinition {
  readonly options: AnyRouteOptions
  readonly id: string
  /** Its handlers are the app's own, under `fir.live()`. */
  readonly adopted: boolean
  /** Errors of `onLoad` and handlers go to Express's error middleware. */
  readonly passesErrors: boolean
  /** By canonical name. */
  readonly events = new Map<string, EventDefinition>()
  readonly only: EventDefinition | undefined
  readonly files: Record<string, Record<string, FileRule>> | undefined
  readonly load: (ctx: Context) => Result
  readonly decodeParams: Decoder<unknown> | undefined
  readonly decodeQuery: Decoder<unknown> | undefined
  /** The names that middleware has put in `res.locals` for its pages. Their values are each visitor's own. */
  readonly localNames = new Set<string>()
  readonly #needs: Needs
  #view: View
  #edition: string | undefined

  constructor(needs: Needs, options: AnyRouteOptions, adopted = false) {
    if (!options?.view) throw new TypeError("fir.route: name the template, as in { view: 'home.njk' }.")
    rejectUnknownOptions('fir.route', options, OPTIONS)
    for (const name of ['channel', 'onLoad', 'onConnect'] as const) {
      if (options[name] !== undefined && typeof options[name] !== 'function')
        throw new TypeError(`fir.route: ${name} must be a function, as in ${name}: (ctx) => ….`)
    }
    this.#needs = needs
    this.options = options
    this.adopted = adopted
    this.passesErrors = adopted || needs.passesErrors
    this.id = options.id ?? unusedId(needs.routes, typeof options.view === 'string' ? options.view : options.view.name)
    const instances = instancesOf(options.components)
    for (const handler of allHandlers(options.onEvent, instances)) this.#addEvent(handler)
    const events = [...this.events.values()]
    this.only = events.length === 1 ? events[0] : undefined
    const files = events.flatMap(({ name, files }) => (files ? [[name, files] as const] : []))
    this.files = files.length > 0 ? Object.fromEntries(files) : undefined
    this.load = combinedLoader(options.onLoad, instances)
    this.decodeParams = options.params && compileDecoder(options.params)
    this.decodeQuery = options.query && compileDecoder(options.query)
    this.#view = this.#loadView()
    this.#edition = needs.dev?.edition
  }

  get view(): View {
    const edition = this.#needs.dev?.edition
    if (this.#edition !== edition) {
      this.#view = this.#loadView()
      this.#edition = edition
    }
    return this.#view
  }

  /** Whether the view has a listener that shows this event's result by itself. */
  isPatchedBy(event: string): boolean {
    return this.view.listeners.some((one) => one.event === event && one.state === 'ok' && (one.block || one.removes))
  }

  /** Some list that listeners add to looks different when it is empty. */
  get hasEmptyStates(): boolean {
    const view = this.#view
    return view.listeners.some(({ event }) => view.blocksFor(event, 'ok').some((block) => block.rowsShapePage))
  }

  namedChannel(name: unknown): string {
    if (!['string', 'number', 'bigint'].includes(typeof name)) {
      throw new TypeError(
        `Route "${this.id}": a channel is a string or a number, not ${name === null ? 'null' : typeof name}.`,
      )
    }
    return `${this.id}\0${String(name)}`
  }

  #addEvent(handler: NamedHandler): void {
    const name = canonicalName(handler.name)
    if (!/^[\p{L}\p{N}-]+$/u.test(name)) {
      throw new TypeError(
        `Route "${this.id}": no listener can name the event "${handler.name}". Use letters, digits, - and _.`,
      )
    }
    if (this.events.has(name)) {
      throw new TypeError(`Route "${this.id}" has two handlers for "${name}". Case does not count, and - equals _.`)
    }
    this.events.set(name, {
      ...handler,
      name,
      files: handler.typed && fileRules(handler.typed.schema, this.#needs.limits),
    })
  }

  #loadView(): View {
    const { views, viewDirs, dev } = this.#needs
    for (const root of viewDirs) dev?.templates.addRoot(root)
    const view = views.load(this.options.view)
    for (const file of view.files) dev?.templates.addFile(file)
    const findings = checkView(view, { events: [...this.events.keys()] })
    for (const warning of findings.filter(({ level }) => level === 'warning')) dev?.advise(placed(warning))
    const [first, ...others] = findings.filter(({ level }) => level === 'error')
    if (first) throw new TemplateError(first, [first.message, ...others.map(placed)].join('\n'))
    return view
  }
}

const placed = ({ file, line, message }: Finding): string => `${file}:${line}: ${message}`

/** Two routes with one view may sit behind different guards, so they must not share channels. */
function unusedId(routes: Needs['routes'], view: string): string {
  const base = view.replace(/\.\w+$/, '')
  let id = base
  for (let n = 2; routes.has(id); n++) id = `${base}-${n}`
  return id
}
