// The life of an event in the page: confirm, pending, send, land, done.

import type { Envelope } from '../../server/protocol/wire.ts'
import { keyOf } from '../keys.ts'
import { deliver, hasListeners } from '../listeners.ts'
import { expectReply } from '../live/stream.ts'
import { isLive, page } from '../page.ts'
import type { Snapshot } from '../patching/drafts.ts'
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
}

/** Events that share a mode. */
interface Scope {
  running: number
  latest?: PageEvent
  /** A reply that other pages heard was passed over here. */
  skipped?: PageEvent | undefined
}

const scopes = new Map<unknown, Scope>()
const CHECKS = 'fir validate'
let lastId = 0

export const eventsSent = (): number => lastId

export async function run(event: PageEvent): Promise<Outcome> {
  const { kind, sources, form } = event
  const [source = document.body] = sources
  const setting = (name: string) => sources.find((element) => element.hasAttribute(name))?.getAttribute(name)
  const checking = kind === 'validate'
  const mode = checking ? 'latest' : (setting('fir-mode') ?? (kind === 'submit' ? 'block' : 'queue'))
  if (!['block', 'queue', 'latest'].includes(mode))
    throw new Error(`fir-mode is block, queue or latest, not "${mode}".`)
  const scopeName = checking ? CHECKS : (source.closest('[fir-scope]')?.getAttribute('fir-scope') ?? form ?? source)
  const scope = scopes.get(scopeName) ?? { running: 0 }
  if (mode === 'block' && scope.running > 0) return SKIPPED
  const question = !checking && setting('fir-confirm')
  if (question && !confirm(question)) return SKIPPED

  scopes.set(scopeName, scope)
  scope.running++
  scope.latest = event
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
      if (visits !== page.visits && !reply.errors) return undefined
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
