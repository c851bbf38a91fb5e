import { STATES, type State } from '../protocol/names.ts'
import type { Block } from './blocks/block.ts'
import { checkSurvey, tidy } from './checks/view.ts'
import { type Drawing, textOf } from './drawing/drawing.ts'
import type { Finding } from './errors/error.ts'
import type { Library } from './language/library.ts'
import type { Data } from './language/scope.ts'
import type { Listener } from './survey/listeners.ts'
import type { Survey } from './survey/survey.ts'

export interface View {
  name: string
  /** The absolute paths of the files that it is made from. */
  files: string[]
  listeners: readonly Listener[]
  render(context: Data): string
  /** `previous` is the same page's last drawing. It saves time and memory, and has no bearing on the result. */
  draw(context: Data, previous?: Drawing): Drawing
  /** The blocks that listeners want for an event, by its canonical name. */
  blocksFor(event: string, state: State): readonly Block[]
}

const NONE: readonly Block[] = Object.freeze([])

const surveys = new WeakMap<View, Survey>()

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

/** What is wrong with a view that loaded. Given the route's events, its forms are checked against them too. */
export function checkView(view: View, handlers?: { events: string[] }): Finding[] {
  const survey = surveys.get(view)
  if (!survey) throw new TypeError('checkView takes a view that Views.load() returned.')
  return tidy(checkSurvey(survey, handlers?.events))
}
