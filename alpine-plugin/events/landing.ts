import { firstInvalid, type Messages } from '../feedback/messages.ts'
import { isUnedited, setState } from '../fields/controls.ts'
import type { Drafts } from '../fields/drafts.ts'
import type { Navigation } from '../navigation/navigation.ts'
import type { Place } from '../order/place.ts'
import type { Answer } from '../page/answer.ts'
import type { Page } from '../page/page.ts'
import type { Reloader } from '../renders/reloader.ts'
import type { Renders } from '../renders/renders.ts'
import { isSibling, type Listeners } from '../updates/listeners.ts'
import { needsRefresh, verdictOf } from './decisions.ts'
import type { PageEvent } from './event.ts'

interface Needs {
  page: Page
  drafts: Drafts
  messages: Messages
  listeners: Pick<Listeners, 'deliver' | 'deliverOk'>
  renders: Pick<Renders, 'refresh' | 'showFresh' | 'sync'>
  reloader: Pick<Reloader, 'reloadFor'>
  navigation: Pick<Navigation, 'navigate' | 'showResponse' | 'changeQuery'>
}

/** What is left to do once the queue of updates has been let go on. The form stays locked meanwhile. */
export type FollowUp = (() => Promise<unknown>) | undefined

interface Arrival {
  place: Place
  /** Whatever its place, the page has passed over a reply that this one does not make up for. */
  behind: boolean
  key: string | undefined
}

/** Carries out what a reply does to the page that sent its event. `decisions.ts` says what that is. */
export class Landing {
  readonly #needs: Needs
  /** The page shows errors that no block will clear. */
  #errorsInPage = false
  /** The page may show flash. Looking for its slot reads the whole page, so most events do not. */
  #flashInPage = false

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** The page shows errors that only another render will clear. */
  get showsFailure(): boolean {
    return this.#errorsInPage || !!this.#needs.page.config.posted
  }

  land(event: PageEvent, reply: Answer, arrival: Arrival): FollowUp {
    const followUp = this.#land(event, reply, arrival)
    // The socket may be rendering this page from before an event that it did not carry.
    this.#needs.renders.sync(!reply.bySocket && !!reply.blocks)
    return followUp
  }

  #land(event: PageEvent, reply: Answer, arrival: Arrival): FollowUp {
    const { page, messages, renders, reloader, navigation } = this.#needs
    const verdict = verdictOf(reply, event.kind, event.url.pathname === page.path ? page.config.version : undefined)
    const refresh = () => renders.refresh()
    if (verdict === 'cancelled') return reply.refresh && refresh
    if (reply.fault) page.tools?.showFault(reply.fault)
    if (verdict === 'unchecked') return undefined
    if (verdict === 'other-release') {
      if (reply.errors) messages.showNotice(Object.values(reply.errors))
      else this.#accept(event)
      reloader.reloadFor(reply.version as string)
      return refresh
    }

    this.#replaceNotes(event, reply)
    if (verdict === 'turned-away') return () => navigation.navigate(reply.redirect as string, { reloads: true })
    if (verdict === 'refused') return this.#landFailure(event, reply, arrival)
    this.#accept(event)
    if (verdict === 'foreign') return () => navigation.showResponse(reply.response as Response)
    return this.#landSuccess(event, reply, arrival)
  }

  /** Flash shows until the page's next event. */
  #replaceNotes({ kind }: PageEvent, { notes }: Answer): void {
    const { page, messages } = this.#needs
    this.#flashInPage ||= !!page.config.notes
    if (this.#flashInPage && kind !== 'validate') {
      messages.showFlash([])
      this.#flashInPage = false
    }
    page.config.notes = notes
  }

  /** What was sent is no longer a draft. */
  #accept({ sent }: PageEvent): void {
    const accepted = [...sent.keys()].filter((control) => isUnedited(control, sent))
    this.#needs.drafts.drop(accepted)
    for (const control of accepted) if (control.type === 'file') setState(control, '')
  }

  #showErrors({ form, kind, sent }: PageEvent, errors: Record<string, string>): void {
    if (!form) return
    if (kind === 'validate') this.#needs.messages.showChecked(form, errors)
    else this.#needs.messages.showSubmitted(form, errors, sent)
  }

  #landSuccess(event: PageEvent, reply: Answer, { place, behind, key }: Arrival): FollowUp {
    const { drafts, messages, listeners, renders, navigation } = this.#needs
    const { kind, form, sent } = event
    const { redirect, state, blocks, hidden, cleared, query, flash, fresh } = reply
    const policy = drafts.policy({ is: 'success', of: kind }, sent)
    const reset = (target: HTMLFormElement) => {
      if (!isSibling(target, form)) drafts.reset(target, sent)
    }

    this.#showErrors(event, {})
    if (query) navigation.changeQuery(query.search, query.push)
    if (cleared) listeners.deliver(event.event, 'error', { own: true, key, blocks: cleared, blocksOnly: true, policy })
    const { showsFailure } = this
    this.#errorsInPage = false
    const delivery = {
      own: true,
      key: reply.key ?? key,
      blocks,
      hidden,
      state,
      stale: place === 'stale',
      policy,
      reset,
    }
    const gap = kind !== 'validate' && listeners.deliverOk(event.event, delivery, !!query)
    if (redirect !== undefined) return () => navigation.navigate(redirect, { notes: reply.notes, reloads: true })
    const flashUnseen = flash && !messages.showFlash(flash)
    if (fresh) return void renders.showFresh(fresh, policy)
    const refreshes = behind || needsRefresh(reply, { kind, place, showsFailure, gap, flashUnseen })
    return refreshes ? () => renders.refresh(policy) : undefined
  }

  #landFailure(event: PageEvent, reply: Answer, { place, behind, key }: Arrival): FollowUp {
    const { drafts, messages, listeners, renders } = this.#needs
    const { kind, form, sent } = event
    const { errors = {}, state, blocks, flash, fresh: failedPage } = reply
    const checking = kind === 'validate'
    const waiting = isWaitingFor(event)
    const policy = drafts.policy({ is: 'failure', of: kind, wholePage: !!failedPage }, sent)
    for (const [control, value] of sent) if (value !== drafts.defaults.of(control)) drafts.add(control)

    this.#errorsInPage ||= !!(reply.difference || reply.page)
    if (failedPage) renders.showFresh(failedPage, policy)
    const delivery = { own: true, key, errors, state, blocks, policy, form, blocksOnly: checking }
    const handled = listeners.deliver(event.event, 'error', delivery)
    this.#showErrors(event, errors)
    const flashUnseen = flash && !messages.showFlash(flash) && !failedPage
    if (!checking && !handled) messages.showUnseen(errors, form)
    // The page's own script may have placed the focus meanwhile, as on a summary of the errors.
    if (!checking && form && waiting && hasFocusStayed(event)) firstInvalid(form, errors)?.focus()
    // Not awaited: the server may be out of reach for long, and the form must not stay locked.
    if (behind || needsRefresh(reply, { kind, place, flashUnseen })) void renders.refresh()
    return undefined
  }
}

/** A disabled button gives its focus up to the body. */
const hasFocusStayed = ({ focused }: PageEvent): boolean =>
  !!focused && [focused, document.body].includes(document.activeElement as Element)

/** Whether the visitor has neither typed nor moved the focus since. */
const isWaitingFor = (event: PageEvent): boolean =>
  hasFocusStayed(event) &&
  [...event.sent.keys()].every((control) => control.type === 'hidden' || isUnedited(control, event.sent))
