// Visits load on demand. This is what the rest of the page lends them.

import type { Alpine } from 'alpinejs'
import type { SavedDrafts } from '../fields/saved-drafts.ts'
import type { Address } from '../page/address.ts'
import type { FetchedPage, Page } from '../page/page.ts'

export interface Host {
  alpine: Alpine
  page: Page
  address: Address
  savedDrafts: SavedDrafts
  /** The first page's `<head>`, before libraries added to it. */
  head: Element[]
  /** Ends the page's life, since its document is going to a page that is not ours. */
  end(): void
  copyAttributes(element: Element, from: Element): void
  fetch(url: string, notes: string | undefined, signal: AbortSignal): Promise<Response>
  /** Call when a visit starts, with the form that led to it. What it returns keeps whatever is typed meanwhile. */
  prepare(source: Element | undefined): Swap
}

/** Calls `clear`, morphs the body and joins the new page. `fresh` means that the old page's state must not carry over. */
export type Swap = (next: FetchedPage, url: URL, fresh: boolean, clear: () => void) => void

export interface VisitOptions {
  replace?: boolean
  /** Flash for the next page. */
  notes?: string | undefined
  /** The form that led here. Its field keeps the focus if the path stays the same. */
  source?: Element
  /** It is the server's redirect, so the page is fetched even if only the fragment differs. */
  reloads?: boolean
}
