import { fieldsIn, isUnedited, snapshot } from '../fields/controls.ts'
import type { Departure } from '../merging/merge.ts'
import type { FetchedPage } from '../page/page.ts'
import type { Host } from './host.ts'

/** Merges the body and joins the new page. With no `departure`, the old page's state carries over. */
export type Swap = (next: FetchedPage, url: URL, departure: Departure | undefined) => void

/** Call when a visit starts, with the form that led to it. What it returns keeps whatever is typed meanwhile. */
export function prepareSwap(host: Host, source: Element | undefined): Swap {
  const { page, drafts, messages, patcher, outbox, renders, connection } = host
  const before = snapshot(fieldsIn(document.body))
  const { succeeded } = outbox
  // What a form has sent is no longer a draft.
  if (source) drafts.drop(fieldsIn(source))
  return ({ document: next, config }, url, departure) => {
    page.visits++
    page.config = config
    page.path = url.pathname
    messages.forget()
    drafts.drop([...before.keys()].filter((control) => isUnedited(control, before)))
    patcher.showVisited(next, drafts.policy({ is: 'visit' }, before), departure)
    connection.followPage(true)
    // It may have been rendered before the handler finished.
    if (succeeded !== outbox.succeeded) renders.refreshSoon()
  }
}
