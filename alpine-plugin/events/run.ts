// The life of an event in the page: confirm, pending, send, land, done.

import type { Envelope } from '../../server/protocol/wire.ts'
import { keyOf } from '../keys.ts'
import { deliver, hasListeners } from '../listeners.ts'
import { refresh } from '../live/refresh.ts'
import { expectReply } from '../live/stream.ts'
import { isConfirmed, isLive, page } from '../page.ts'
import type { Control, Snapshot } from '../patching/drafts.ts'
import { showPending } from './indicators.ts'
import { land } from './land.ts'
import { showNotice } from './messages.ts'
import { send } from './transport.ts'

export interface Outcome {
  ok: boolean
  errors: Record<string, string>
  state: unknown
}

/** The event was not sent, or a later one took its place. */
export const SKIPPED: Outcome = { ok: false, errors: {}, state: undefined }

export interface PageEvent {
  kind: 'submit' | 'emit' | 'validate'
  /** Canonical. */
  event: string
  url: URL
  data: FormData
  form?: HTMLFormElement
  formId?: string | undefined
  /** For `validate`. */
  fields?: string[]
  /** The elements that it came from, the most specific first. */
  sources: Element[]
  /** The controls whose values it carries. */
  sent: Snapshot
  /** Where the focus was when the visitor submitted. An error moves it only from there. */
  focused?: Element | null
  /** It comes from the second click of a double click, which a fast reply may have got in front of. */
  repeated?: boolean
}

/** Events that share a mode. */
interface Scope {
  running: number
  latest?: PageEvent
  /** A reply that other pages heard was passed over here. */
  skipped?: PageEvent | undefined
}

const eventScopes = new Map<unknown, Scope>()
const checkScopes = new Map<unknown, Scope>()
/** The values of the last event that carried each control. */
const carriers = new WeakMap<Control, Snapshot>()
let lastId = 0
let successes = 0

export const eventsSent = (): number => lastId

export const eventsSucceeded = (): number => successes

export async function run(event: PageEvent): Promise<Outcome> {
  const { kind, sources, form } = event
  const [source = document.body] = sources
  const inherited = (name: string) => (source.closest(`[${name}]`) ?? form?.closest(`[${name}]`))?.getAttribute(name)
  const checking = kind === 'validate'
  const mode = checking ? 'latest' : (inherited('fir-mode') ?? (kind === 'submit' ? 'block' : 'queue'))
  if (!['block', 'queue', 'latest'].includes(mode))
    throw new Error(`fir-mode is block, queue or latest, not "${mode}".`)
  const scopes = checking ? checkScopes : eventScopes
  const scopeName = (!checking && inherited('fir-scope')) || form || source
  const scope = scopes.get(scopeName) ?? { running: 0 }
  if (mode === 'block' && (scope.running > 0 || event.repeated)) return SKIPPED
  if (!checking && !isConfirmed(...sources)) return SKIPPED

  scopes.set(scopeName, scope)
  scope.running++
  scope.latest = event
  for (const control of event.sent.keys()) {
    // To an earlier reply it counts as edited, even if it has come back to the same value.
    carriers.get(control)?.set(control, '\0')
    carriers.set(control, event.sent)
  }
  const key = keyOf(source) ?? (form && keyOf(form))
  const showsErrors = hasListeners(event.event, 'error') || !!form?.querySelector('[fir-error],[fir-errors]')
  const wantsPage = (isLive(source) && !showsErrors && event.url.pathname === page.path) || undefined
  const envelope: Envelope = { id: ++lastId, page: page.id, key, form: event.formId, validate: event.fields, wantsPage }
  const isSuperseded = () => mode === 'latest' && scope.latest !== event
  const { visits } = page

  const endPending = checking ? undefined : showPending(sources)
  if (!checking) {
    showNotice([])
    deliver(event.event, 'pending', { own: true, key })
  }
  page.trace?.('sent', { event: event.event, key, fields: [...event.data.keys()] })

  let outcome = SKIPPED
  try {
    const answer = send(event, envelope, () => ++lastId, isSuperseded)
    const followUp = await expectReply(envelope.id, answer, (reply, place) => {
      page.trace?.('reply', reply)
      if (!checking && !reply.errors && !reply.redirect) successes++
      // The new page may have been rendered before the handler finished.
      if (visits !== page.visits && !reply.errors) return checking ? undefined : refresh
      if (isSuperseded()) {
        if (reply.seq) scope.skipped = event
        return undefined
      }
      const skipped = scope.skipped
      scope.skipped = undefined
      const behind =
        place.behind ||
        (!!skipped && (!!reply.errors || skipped.url.href !== event.url.href || skipped.sources[0] !== source))
      outcome = { ok: !reply.errors && !reply.cancelled, errors: reply.errors ?? {}, state: reply.state }
      if (visits === page.visits) return land(event, reply, { ...place, behind, key })
      if (!checking) showNotice(Object.values(outcome.errors))
      return undefined
    })
    await followUp?.()
  } finally {
    if (--scope.running === 0) scopes.delete(scopeName)
    endPending?.()
    if (!checking) deliver(event.event, 'done', { own: true, key, errors: outcome.errors, state: outcome.state })
  }
  return outcome
}
