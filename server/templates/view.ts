import { STATES, type State } from '../protocol/names.ts'
import type { Block } from './blocks/block.ts'
import { Catalog } from './blocks/catalog.ts'
import { trace } from './blocks/trace.ts'
import { type Drawing, textOf } from './drawing/drawing.ts'
import { type Element, elementsOf } from './elements.ts'
import type { Finding } from './error.ts'
import type { Library } from './language/library.ts'
import type { Data } from './language/scope.ts'
import type { Template } from './language/syntax.ts'
import { type Listener, readListeners } from './listeners.ts'

export interface View {
  name: string
  /** The absolute paths of all that it is made from. */
  files: string[]
  listeners: readonly Listener[]
  render(context: Data): string
  /** `previous` is the same page's last drawing. It saves time and memory, and has no bearing on the result. */
  draw(context: Data, previous?: Drawing): Drawing
  /** The blocks that listeners want for an event, by its canonical name. */
  blocksFor(event: string, state: State): readonly Block[]
}

/** What is known of a view without any data. */
export interface Survey {
  root: Template
  templates: Template[]
  packageDir: string
  elements: Element[]
  catalog: Catalog
  listeners: Listener[]
  findings: Finding[]
}

const NONE: readonly Block[] = Object.freeze([])

export const surveys = new WeakMap<View, Survey>()

export function survey(root: Template, library: Library): Survey {
  const templates = [...library.gather(root)]
  const traced = trace(root, library)
  const catalog = new Catalog(templates, traced, library.runner)
  const elements = traced.fragments.flatMap(elementsOf)
  const { listeners, findings } = readListeners(elements, catalog)
  findings.push(...traced.findings)
  return { root, templates, packageDir: library.packageDir, elements, catalog, listeners, findings }
}

export function makeView(name: string, files: string[], found: Survey, library: Library): View {
  const wanted = new Map<string, Map<string, Block[]>>(STATES.map((state) => [state, new Map()]))
  for (const listener of found.listeners) {
    if (listener.block === undefined) continue
    const block = found.catalog.block(listener.block, listener)
    const byEvent = wanted.get(listener.state)
    byEvent?.set(listener.event, [...new Set([...(byEvent.get(listener.event) ?? []), block])])
  }
  // A page that has no drawing yet is most like the last one that anybody got.
  let latest: Drawing | undefined
  const view: View = {
    name,
    files,
    listeners: found.listeners,
    render: (context) => textOf(library.runner.page(found.root, context)),
    draw(context, previous) {
      latest = library.pool.settle(library.runner.page(found.root, context, previous ?? latest))
      return latest
    },
    blocksFor: (event, state) => wanted.get(state)?.get(event) ?? NONE,
  }
  surveys.set(view, found)
  return view
}
