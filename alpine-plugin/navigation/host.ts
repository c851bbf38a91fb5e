// Visits load on demand. This is what the rest of the page lends them.

import type { Alpine } from 'alpinejs'
import type { Drafts } from '../fields/drafts.ts'
import type { SavedDrafts } from '../fields/saved-drafts.ts'
import type { Departure } from '../merging/merge.ts'
import type { Address } from '../page/address.ts'
import type { FetchedPage, Page } from '../page/page.ts'

export interface Host {
  alpine: Alpine
  page: Page
  address: Address
  drafts: Drafts
  savedDrafts: SavedDrafts
  /** The first page's `<head>`, before libraries added to it. */
  head: Element[]
  /** Ends the page's life, since its document is going to a page that is not ours. */
  end(): void
  fetch(url: URL, notes: string | undefined, signal: AbortSignal): Promise<Response>
  /** The page in a response, which may have come as a difference. */
  read(response: Response): Promise<FetchedPage | undefined>
  /** Call when a visit starts, with the form that led to it. What it returns keeps whatever is typed meanwhile. */
  prepare(source: Element | undefined): Swap
}

/** Merges the body and joins the new page. With no `departure`, the old page's state carries over. */
export type Swap = (next: FetchedPage, url: URL, departure: Departure | undefined) => void

export interface VisitOptions {
  replace?: boolean
  /** Flash for the next page. */
  notes?: string | undefined
  /** The form that led here. Its field keeps the focus if the path stays the same. */
  source?: Element
  /** It is the server's redirect, so the page is fetched even if only the fragment differs. */
  reloads?: boolean
}
