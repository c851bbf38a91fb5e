// Visits load on demand. This is what the rest of the page lends them.

import type { Alpine } from 'alpinejs'
import type { Connection } from '../connection/connection.ts'
import type { Messages } from '../feedback/messages.ts'
import type { Drafts } from '../fields/drafts.ts'
import type { SavedDrafts } from '../fields/saved-drafts.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Address } from '../page/address.ts'
import type { Page } from '../page/page.ts'
import type { Requests } from '../page/requests.ts'
import type { Patcher } from '../patching/patcher.ts'
import type { Renders } from '../renders/renders.ts'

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
  messages: Pick<Messages, 'forget'>
  patcher: Pick<Patcher, 'showVisited' | 'changeQuery'>
  requests: Pick<Requests, 'fetchPage'>
  outbox: Pick<Outbox, 'succeeded'>
  renders: Pick<Renders, 'refreshSoon' | 'read' | 'texts'>
  connection: Pick<Connection, 'followPage'>
}

export interface VisitOptions {
  replace?: boolean
  /** Flash for the next page. */
  notes?: string | undefined
  /** The form that led here. Its field keeps the focus if the path stays the same. */
  source?: Element
  /** It is the server's redirect, so the page is fetched even if only the fragment differs. */
  reloads?: boolean
}
