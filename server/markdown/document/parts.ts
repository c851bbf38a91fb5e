// What a Markdown page is made of, once it has been read and before any source has been.

export interface Finding {
  level: 'error' | 'warning'
  /** Counted from 1. */
  line: number
  message: string
}

export interface Named {
  name: string
  label: string
}

/** A table or a list of a source's rows. */
export interface Listing {
  kind: 'table' | 'list'
  line: number
  /** Starts its names in the page's query, and is what its forms are addressed to. */
  id: string
  source: string
  label: string
  /** Empty for all of the source's. */
  columns: Named[]
  /** `add`, `edit`, `delete`, `toggle` and named actions. Nothing else can be done through it. */
  actions: Named[]
  empty: string
  pageSize: number
  tag: string
  /** The author's own, as HTML. */
  attributes: string
}

export interface Select {
  kind: 'select'
  line: number
  source: string
  value: string | undefined
  label: string | undefined
  empty: string | undefined
  name: string
  attributes: string
  /** The options that the author wrote, which come first. */
  html: string
}

export interface Chart {
  kind: 'chart'
  line: number
  type: 'bar' | 'line'
  title: string
  /** A source's name, or the cells of a table in the page. */
  source: string | string[][]
  x: Named | undefined
  y: Named[]
  sort: string | undefined
  limit: number
}

export type Ranges = [first: number, last: number][]

export interface Include {
  kind: 'include'
  line: number
  path: string
  language: string
  lines: Ranges | undefined
  region: string | undefined
  highlight: Ranges
}

export interface ActionButton {
  kind: 'action'
  line: number
  id: string
  name: string
  label: string
}

export interface Fence {
  kind: 'fence'
  /** The line of its opening marks. */
  line: number
  /** Nunjucks, and the bound elements that stood in it. */
  pieces: (string | Part)[]
  sources: string[]
}

export type Part =
  | { kind: 'html'; html: string }
  | { kind: 'problem'; message: string }
  | { kind: 'task'; key: string; done: boolean; html: string; live: boolean }
  | { kind: 'add-task'; id: string; key: string; label: string }
  | Listing
  | Select
  | Chart
  | Include
  | ActionButton
  | Fence

export const ROW_ACTIONS = ['add', 'edit', 'delete', 'toggle']

/** The events that an author's own form may name. */
export const ROW_EVENTS = ['add', 'update', 'delete', 'run', 'refresh']

export const PAGE_SIZE = 25

export const isListing = (part: Part): part is Listing => part.kind === 'table' || part.kind === 'list'

/** The parts with those inside their fences. */
export const allParts = (parts: Part[]): Part[] =>
  parts.flatMap((part) =>
    part.kind === 'fence' ? [part, ...part.pieces.filter((piece) => typeof piece !== 'string')] : part,
  )

export function sourcesOf(part: Part): string[] {
  if (part.kind === 'fence') return part.sources
  return 'source' in part && typeof part.source === 'string' ? [part.source] : []
}
