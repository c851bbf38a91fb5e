import { Mistake } from '../document/draft.ts'
import { isListing, type Part } from '../document/parts.ts'
import { type Template, variableFor } from '../document/template.ts'
import { FileError } from '../files/index.ts'
import { InputError, SourceError } from '../sources/index.ts'
import { actionButton } from './actions.ts'
import { loadChart } from './chart.ts'
import type { Edition } from './edition.ts'
import { fenceGuard, fenceRows } from './fence.ts'
import { includedFile, loadInclude } from './include.ts'
import { loadListing } from './listing.ts'
import { addressing } from './query.ts'
import { loadSelect } from './select.ts'
import { signForms } from './signed-forms.ts'

export interface Visit {
  root: string
  path: string
  query: URLSearchParams
}

/** The message of an error that a page may show. Any other is thrown again. */
export function messageOf(error: unknown): string {
  if ([SourceError, FileError, InputError, Mistake].some((kind) => error instanceof kind))
    return (error as Error).message
  throw error
}

/** What a page's parts show at one address. It is the same for every visitor, and no fence is given it to change. */
export interface Reading {
  edition: Edition
  path: string
  /** The sources have their tables. */
  ready: Promise<unknown>
  runs: Promise<object[][]>
}

/** What fails becomes its message, in its own place. */
export function readParts(edition: Edition, template: Template, visit: Visit): Reading {
  const ready = makeTables(edition)
  const load = async (part: Part): Promise<object> => {
    const message = (await ready).get(part)
    try {
      return message === undefined ? await loadPart(edition, part, visit) : { kind: 'problem', message }
    } catch (error) {
      const eventAddress = addressing(edition.isOpen(part))
      const refresh = isListing(part) && edition.isRemote(part.source) && eventAddress('refresh', { in: part.id }, '')
      return { kind: 'problem', message: messageOf(error), refresh }
    }
  }
  return { edition, path: visit.path, ready, runs: Promise.all(template.runs.map((run) => Promise.all(run.map(load)))) }
}

/** First, since a chart above a table may be computed from the SQLite table that its headers create. */
async function makeTables({ parts, sources }: Edition): Promise<Map<Part, string>> {
  const failures = new Map<Part, string>()
  for (const listing of parts.filter(isListing).filter(({ kind }) => kind === 'table')) {
    const headers = listing.columns.map(({ name }) => name)
    await sources
      .get(listing.source)
      .useHeaders(headers)
      .catch((error) => failures.set(listing, messageOf(error)))
  }
  return failures
}

/** All that a page shows: its parts, and rows of its own for its fences. */
export async function loadPage(template: Template, reading: Reading) {
  const { sources } = reading.edition
  const scope: Record<string, object[]> = Object.create(null)
  const failures = new Map<string, string>()
  const read = async (name: string) => {
    await reading.ready
    try {
      scope[variableFor(name)] = await fenceRows(sources.get(name))
    } catch (error) {
      failures.set(name, messageOf(error))
    }
  }
  const [runs] = await Promise.all([
    reading.runs,
    Promise.all([...new Set(template.fences.flatMap((fence) => fence.sources))].map(read)),
  ])
  const problems = template.fences.map((fence) => fence.sources.map((name) => failures.get(name)).find(Boolean))
  return { scope, runs, guard: fenceGuard(problems), signForms }
}

export function loadPart(edition: Edition, part: Part, { root, path, query }: Visit): object | Promise<object> {
  const { sources } = edition
  const eventAddress = addressing(edition.isOpen(part))
  switch (part.kind) {
    case 'table':
    case 'list':
      return loadListing(part, { sources, path, query, eventAddress, isUnwatched: edition.isRemote(part.source) })
    case 'select':
      return loadSelect(part, sources.get(part.source))
    case 'chart':
      return loadChart(part, sources)
    case 'include':
      return loadInclude(part, includedFile(root, edition.file, part))
    case 'action': {
      const id = `${part.id}.action`
      const action = sources.actions.get(part.name)
      const button = { id, label: part.label, address: eventAddress('run', { action: part.name }, `${id}.button`) }
      return { kind: 'action', button: action ? actionButton(action, [], button) : button }
    }
    default:
      return part
  }
}
