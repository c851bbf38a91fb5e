// Links, GET forms, redirects and the history. What only a visit needs is in `visit.ts`, which loads on demand.

import { HEADER } from '../../server/protocol/wire.ts'
import { forgetErrors } from '../events/messages.ts'
import { eventsSucceeded } from '../events/run.ts'
import { fetchPage, parsePage, refreshSoon } from '../live/refresh.ts'
import { followPage } from '../live/socket.ts'
import { page, pageUrl } from '../page.ts'
import { patch } from '../patching/actions.ts'
import { asServer, mergeAttributes } from '../patching/attributes.ts'
import { controlsIn, isUnedited, snapshot, untouch } from '../patching/drafts.ts'
import { morph } from '../patching/morph.ts'
import { collectDrafts, restoreDrafts } from '../patching/saved-drafts.ts'
import type { Host, VisitOptions } from './host.ts'

const copyAttributes = (element: Element, from: Element) =>
  asServer(() => mergeAttributes(element, from, false, () => false))

const host: Host = {
  page,
  head: [...(globalThis.document?.head.children ?? [])],
  parsePage,
  collectDrafts,
  restoreDrafts,
  copyAttributes,
  fetch: (url, notes, signal) => fetchPage(url, { [HEADER.fetch]: 'visit', [HEADER.notes]: notes }, signal),
  prepare(source) {
    const before = snapshot(controlsIn(document.body))
    const succeeded = eventsSucceeded()
    // What a form has sent is no longer a draft.
    if (source) controlsIn(source).forEach(untouch)
    return ({ document: next, config }, fresh, clear) => {
      page.visits++
      page.config = config
      page.path = location.pathname
      forgetErrors()
      copyAttributes(document.documentElement, next.documentElement)
      for (const control of before.keys()) if (isUnedited(control, before)) untouch(control)
      patch(document.body, 'navigate', () => {
        clear()
        morph(document.body, next.body, { part: 'page', fresh, policy: (control) => isUnedited(control, before) })
      })
      followPage(true)
      // It may have been rendered before the handler finished.
      if (succeeded !== eventsSucceeded()) refreshSoon()
    }
  },
}

export const loadVisits = async () => (await import('./visit.ts')).visitsFor(host)

export const navigate = (url: string, options?: VisitOptions): Promise<void> =>
  loadVisits().then(
    (visits) => visits.navigate(url, options),
    () => void (/^https?:/.test(new URL(url, location.href).protocol) && location.assign(url)),
  )

export const showResponse = async (response: Response): Promise<void> => (await loadVisits()).show(response)

export function changeQuery(search: string, push: boolean): void {
  // Back was pressed meanwhile, and the address is another page's.
  if (location.pathname !== page.path) return
  const stale = `?${page.config.query && `${page.config.query}&`}event=`
  for (const name of ['action', 'formaction']) {
    for (const element of document.querySelectorAll(`[${name}^="${CSS.escape(stale)}"]`)) {
      const action = `?${search && `${search}&`}event=${element.getAttribute(name)?.slice(stale.length)}`
      asServer(() => element.setAttribute(name, action))
    }
  }
  const changed = search !== page.config.query
  page.config.query = search
  if (push && changed) history.pushState(null, '', pageUrl())
  else history.replaceState(history.state, '', pageUrl() + location.hash)
  loadVisits().then(
    (visits) => visits.pushed(),
    () => {},
  )
  followPage()
}
