// Links, GET forms, redirects and the history. What only a visit needs is in `visit.ts`, which loads on demand.

import { HEADER } from '../../server/protocol/wire.ts'
import { forgetErrors } from '../events/messages.ts'
import { fetchPage, parsePage } from '../live/refresh.ts'
import { followPage } from '../live/socket.ts'
import { announce, page, pageUrl } from '../page.ts'
import { patch } from '../patching/actions.ts'
import { asServer, mergeAttributes } from '../patching/attributes.ts'
import { controlsIn, isUnedited, snapshot, untouch } from '../patching/drafts.ts'
import { morph } from '../patching/morph.ts'
import { collectDrafts, restoreDrafts } from '../patching/saved-drafts.ts'
import type { Host, VisitOptions } from './visit.ts'

const host: Host = {
  page,
  pageUrl,
  parsePage,
  collectDrafts,
  restoreDrafts,
  fetch: (url, notes, signal) => fetchPage(url, { [HEADER.fetch]: 'visit', [HEADER.notes]: notes }, signal),
  prepare() {
    const before = snapshot(controlsIn(document.body))
    return ({ document: next, config }, fresh, clear) => {
      page.visits++
      page.config = config
      page.path = location.pathname
      forgetErrors()
      asServer(() => mergeAttributes(document.documentElement, next.documentElement, false, () => false))
      for (const control of before.keys()) if (isUnedited(control, before)) untouch(control)
      patch(document.body, 'navigate', () => {
        clear()
        morph(document.body, next.body, { part: 'page', fresh, policy: (control) => isUnedited(control, before) })
      })
      followPage(true)
      announce(document, 'navigated', { url: location.href })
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
  void loadVisits().catch(() => {})
  followPage()
}
