// What a reply does to the page that sent its event.

import { deliver, isSibling } from '../listeners.ts'
import { applyPage, parsePage, refresh } from '../live/refresh.ts'
import { reloadFor } from '../live/reload.ts'
import type { Place } from '../live/stream.ts'
import { deliverOk } from '../live/updates.ts'
import { changeQuery, navigate, showResponse } from '../navigation/index.ts'
import { page } from '../page.ts'
import {
  controlsIn,
  isChoice,
  isUnedited,
  type Policy,
  type Snapshot,
  setState,
  stateOf,
  tellModel,
  touch,
  untouch,
  usualPolicy,
} from '../patching/drafts.ts'
import { controlsOf, errorsShownIn, firstInvalid, showErrors, showFlash, showNotice, showUnseen } from './messages.ts'
import type { PageEvent } from './run.ts'
import type { Answer } from './transport.ts'

/** What is left to do once the queue of updates has been let go on. The form stays locked meanwhile. */
export type FollowUp = (() => Promise<unknown>) | undefined

type Landing = Place & { key: string | undefined }

/** The page shows errors that no block will clear. */
let errorsInPage = false
/** The page may show flash. Looking for its slot reads the whole page, so most events do not. */
let flashInPage = false
/** Each form's last submit, if it was refused. */
const refusals = new WeakMap<Element, [errors: Record<string, string>, sent: Snapshot]>()

export function land(event: PageEvent, reply: Answer, landing: Landing): FollowUp {
  if (reply.cancelled) return reply.refresh && refresh
  if (reply.fault) page.showFault?.(reply.fault)
  // A check that could not be made is no reason to disturb someone who is typing. The submit will tell.
  if (event.kind === 'validate' && (reply.errors ? reply.status !== 422 : reply.redirect)) return undefined
  if (reply.version && reply.version !== page.config.version && event.url.pathname === page.path && !reply.redirect) {
    if (reply.errors) showNotice(Object.values(reply.errors))
    else accept(event)
    reloadFor(reply.version)
    return refresh
  }
  flashInPage ||= !!page.config.notes
  if (flashInPage && event.kind !== 'validate') {
    showFlash([])
    flashInPage = false
  }
  page.config.notes = reply.notes
  return reply.errors ? landFailure(event, reply, reply.errors, landing) : landSuccess(event, reply, landing)
}

/** A check runs no handler, so it cannot take back what one said about a field that is still as it was sent. */
function showFormErrors({ form, kind, sent }: PageEvent, errors: Record<string, string>): void {
  if (!form) return
  const checking = kind === 'validate'
  if (!checking) refusals.set(form, [errors, sent])
  const [earlier = {}, then = sent] = refusals.get(form) ?? []
  const standing = Object.entries(earlier).filter(
    ([field]) =>
      field && errorsShownIn(form)[field] && controlsOf(form, field).every((control) => isUnedited(control, then)),
  )
  showErrors(form, { ...errors, ...Object.fromEntries(standing) }, !checking)
}

/** What was sent is no longer a draft. */
function accept({ sent }: PageEvent): void {
  for (const control of sent.keys()) {
    if (!isUnedited(control, sent)) continue
    untouch(control)
    if (control.type === 'file') setState(control, '')
  }
}

function landSuccess(event: PageEvent, reply: Answer, { key, stale, behind }: Landing): FollowUp {
  const { kind, form, sent } = event
  const { redirect, response, state } = reply
  accept(event)
  if (response) return () => showResponse(response)
  showFormErrors(event, {})
  // A background refresh may change the page meanwhile, so "not edited since" is asked each time.
  const policy: Policy = (control, changed) =>
    (isUnedited(control, sent) && (kind === 'submit' || isChoice(control))) || usualPolicy(control, changed)
  const reset = (target: HTMLFormElement) => {
    if (isSibling(target, form)) return
    for (const control of controlsIn(target)) {
      if (sent.has(control) && !isUnedited(control, sent)) continue
      setState(control, stateOf(control, true))
      tellModel(control)
      untouch(control)
    }
  }

  if (reply.query) changeQuery(reply.query.search, reply.query.push)
  if (reply.cleared) deliver(event.event, 'error', { own: true, key, blocks: reply.cleared, blocksOnly: true, policy })
  let refreshes: boolean | undefined = reply.refresh || behind || errorsInPage || page.config.posted
  errorsInPage = false
  if (kind !== 'validate') {
    const incomplete = deliverOk(
      event.event,
      { own: true, key: reply.key ?? key, blocks: reply.blocks, state, stale, policy, reset },
      !!reply.query,
    )
    refreshes ||= incomplete || (stale && !!reply.blocks)
  }
  if (redirect !== undefined) return () => navigate(redirect, { notes: reply.notes, reloads: true })
  if (reply.flash && !showFlash(reply.flash)) refreshes = true
  return refreshes ? () => refresh(policy) : undefined
}

function landFailure(
  event: PageEvent,
  reply: Answer,
  errors: Record<string, string>,
  { key, behind }: Landing,
): FollowUp {
  const { kind, form, sent } = event
  const { redirect } = reply
  if (redirect !== undefined) return () => navigate(redirect, { reloads: true })
  const { activeElement, body } = document
  // A button that is disabled for the wait gives its focus up to the body.
  const isWaiting =
    event.focused &&
    [event.focused, body].includes(activeElement as Element) &&
    [...sent.keys()].every((control) => isUnedited(control, sent))
  // Text is kept unless the server wrote some of its own: a template without `fir.old` must not eat it.
  const policy: Policy = (control, changed) =>
    (isUnedited(control, sent) && (changed || (isChoice(control) && !reply.page))) ||
    // To `fir.old`, a box that an `emit` did not carry looks unticked.
    (usualPolicy(control, changed) && !(kind === 'emit' && isChoice(control)))
  for (const [control, state] of sent) if (state !== stateOf(control, true)) touch(control)

  const failedPage = reply.page && parsePage(reply.page)
  if (failedPage) {
    errorsInPage = true
    applyPage(failedPage, policy)
    page.config.posted = undefined
  }
  const handled = deliver(event.event, 'error', {
    own: true,
    key,
    errors,
    state: reply.state,
    blocks: reply.blocks,
    policy,
    form,
    blocksOnly: kind === 'validate',
  })
  showFormErrors(event, errors)
  const flashNeedsPage = reply.flash && !showFlash(reply.flash) && !failedPage
  if (kind !== 'validate') {
    if (!handled) showUnseen(errors, form)
    if (form && isWaiting) firstInvalid(form, errors)?.focus()
  }
  // Not awaited: the server may be out of reach for long, and the form must not stay locked.
  if (reply.refresh || behind || flashNeedsPage) void refresh()
  return undefined
}
