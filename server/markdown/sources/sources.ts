import { resolve } from 'node:path'
import { createAction } from './actions.ts'
import { suggest } from './columns/names.ts'
import type { Checked, SourcesConfig } from './config/parse-sources.ts'
import type { SourceConfig } from './config/source-types.ts'
import { LiveSource } from './live-source.ts'
import type { Environment } from './secrets.ts'
import type { Action, Source } from './types.ts'

export interface SourcesOptions {
  /** The served folder. No path leaves it. */
  root: string
  allowExec?: boolean
  /** Where `${NAME}` and `DATABASE_URL` are looked up: `process.env` unless given. */
  env?: Environment
  /** Those of `fir.yaml`, which are seen through these unless one here has the same name. Close them yourself. */
  shared?: Sources
}

/**
 * The sources and actions of one page, or of `fir.yaml`. Nothing is opened or watched before its first read.
 *
 * @example
 * const sources = new Sources(parseSources(frontMatter, { file: 'index.md' }), { root })
 * sources.onChange((name) => fir.touch(name))
 * const { columns, rows, total } = await sources.get('expenses').page({ sort: 'Paid On', limit: 25 })
 */
export class Sources {
  /** Shared ones included. */
  readonly names: string[]
  /** By name, shared ones included. */
  readonly actions: ReadonlyMap<string, Action>
  readonly #own = new Map<string, LiveSource>()
  readonly #listeners = new Set<(name: string) => void>()
  readonly #options: SourcesOptions
  /** The pages' sources that see these as their shared ones. */
  readonly #heirs = new Set<Sources>()

  constructor(config: SourcesConfig, options: SourcesOptions) {
    const { shared } = options
    this.#options = { ...options, root: resolve(options.root) }
    for (const [name, checked] of config.sources) this.#own.set(name, this.#create(name, checked, config.folder))
    this.names = [...new Set([...this.#own.keys(), ...(shared?.names ?? [])])]
    const own = [...config.actions].map(([name, checked]) =>
      createAction(name, checked, (source) => this.#find(source)),
    )
    this.actions = new Map([...(shared?.actions ?? []), ...own.map((action) => [action.name, action] as const)])
    if (shared) shared.#heirs.add(this)
  }

  /** Never throws: a source that is unknown or set up wrongly says so when it is read. */
  get(name: string): Source {
    return this.#find(name)
  }

  /**
   * Calls `listener` when a source is written to, or its data changes outside, and again for each source computed
   * from it. One change may be reported twice. Returns the function that stops it.
   */
  onChange(listener: (name: string) => void): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  /** Ends running requests, commands and modules, and lets go of watchers and connections. */
  async close(): Promise<void> {
    const { shared } = this.#options
    if (shared) shared.#heirs.delete(this)
    this.#listeners.clear()
    await Promise.all([...this.#own.values()].map((source) => source.close()))
  }

  #find(name: string): LiveSource {
    const { shared } = this.#options
    const own = this.#own.get(name)
    if (own) return own
    if (shared?.names.includes(name)) return shared.#find(name)
    return this.#create(name, { problem: `there is no such source. ${suggest(name, this.names)}` }, '.')
  }

  #create(name: string, checked: Checked<SourceConfig>, folder: string): LiveSource {
    const { root, allowExec = false, env = process.env } = this.#options
    const parent = (other: string) => this.#find(other)
    return new LiveSource(name, checked, { root, folder, allowExec, env, parent, announce: () => this.#announce(name) })
  }

  #announce(name: string): void {
    for (const source of this.#own.values()) if (source.from === name) source.refresh()
    for (const heir of this.#heirs) if (!heir.#own.has(name)) heir.#announce(name)
    // Later, so that every cache is dropped before anyone reads, and no listener can fail the write that caused this.
    queueMicrotask(() => {
      for (const listener of [...this.#listeners]) listener(name)
    })
  }
}
