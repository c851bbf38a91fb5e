// Visits load on demand, so they import no state of the main bundle. It lends them what they need.

import type { FetchedPage } from '../live/refresh.ts'
import type { page as currentPage } from '../page.ts'
import type { Drafts } from '../patching/saved-drafts.ts'

export interface Host {
  page: typeof currentPage
  /** The first page's `<head>`, before libraries added to it. */
  head: Element[]
  parsePage(html: string): FetchedPage | undefined
  collectDrafts(): Drafts
  restoreDrafts(drafts: Drafts): void
  copyAttributes(element: Element, from: Element): void
  fetch(url: string, notes: string | undefined, signal: AbortSignal): Promise<Response>
  /** Call when a visit starts, with the form that led to it. What it returns keeps whatever is typed meanwhile. */
  prepare(source: Element | undefined): Swap
}

/** Calls `clear`, morphs the body and joins the new page. `fresh` means that the old page's state must not carry over. */
export type Swap = (next: FetchedPage, fresh: boolean, clear: () => void) => void

export interface VisitOptions {
  replace?: boolean
  /** Flash for the next page. */
  notes?: string | undefined
  /** The form that led here. Its field keeps the focus if the path stays the same. */
  source?: Element
  /** It is the server's redirect, so the page is fetched even if only the fragment differs. */
  reloads?: boolean
}
