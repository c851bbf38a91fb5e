import { gapOf } from '../../server/protocol/effect.ts'
import type { Envelope } from '../../server/protocol/wire.ts'
import type { Indicators } from '../feedback/indicators.ts'
import type { Messages } from '../feedback/messages.ts'
import type { Control, Snapshot } from '../fields/controls.ts'
import type { Order } from '../order/order.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Answer } from '../page/answer.ts'
import { keyOf } from '../page/keys.ts'
import { inherited, isConfirmed, isLive } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import type { Page } from '../page/page.ts'
import { Part } from '../page/part.ts'
import type { Renders } from '../renders/renders.ts'
import type { Listeners } from '../updates/listeners.ts'
import { fateOf, modeOf } from './decisions.ts'
import { type Outcome, type PageEvent, skipped } from './event.ts'
import type { Landing } from './landing.ts'
import type { Transport } from './transport.ts'

interface Needs {
  page: Page
  transport: Transport
  landing: Landing
  order: Pick<Order, 'expectReply'>
  outbox: Pick<Outbox, 'nextId' | 'succeeded'>
  listeners: Pick<Listeners, 'deliver' | 'listening'>
  indicators: Pick<Indicators, 'showPending'>
  messages: Pick<Messages, 'showNotice'>
  renders: Pick<Renders, 'refresh'>
}

/** Events that share a mode. */
interface Scope {
  running: number
  latest?: PageEvent
  /** A reply that other pages heard was passed over here. */
  passedOver?: PageEvent | undefined
}

/** Whether a reply fails to show what the one that was passed over for it would have. */
const leavesOut = (passedOver: PageEvent | undefined, event: PageEvent, reply: Answer): boolean =>
  !!passedOver &&
  (!!reply.errors || passedOver.url.href !== event.url.href || passedOver.sources[0] !== event.sources[0])

/** The life of an event in the page: confirm, pending, send, land, done. */
export class Events extends Part {
  readonly #needs: Needs
  readonly #eventScopes = new Map<unknown, Scope>()
  readonly #checkScopes = new Map<unknown, Scope>()
  /** The values of the last event that carried each control. */
  readonly #carriers = new WeakMap<Control, Snapshot>()

  constructor(needs: Needs) {
    super()
    this.#needs = needs
  }

  async run(event: PageEvent): Promise<Outcome> {
    const { page, listeners, indicators, messages } = this.#needs
    const { kind, sources, form } = event
    const [source = document.body] = sources
    const setting = (name: string) => inherited(source, name) ?? inherited(form, name)
    const checking = kind === 'validate'
    const mode = modeOf(kind, setting('fir-mode'))
    const scopes = checking ? this.#checkScopes : this.#eventScopes
    const scopeName = (!checking && setting('fir-scope')) || form || source
    const scope = scopes.get(scopeName) ?? { running: 0 }
    if (!this.running || (mode === 'block' && (scope.running > 0 || event.repeated))) return skipped()
    if (!checking && !isConfirmed(...sources)) return skipped()

    scopes.set(scopeName, scope)
    scope.running++
    scope.latest = event
    this.#carry(event.sent)
    const envelope = this.#envelopeOf(event, source)
    const { key } = envelope
    const { visits } = page
    const endPending = checking ? undefined : indicators.showPending(sources)
    if (!checking) {
      messages.showNotice([])
      listeners.deliver(event.event, 'pending', { own: true, key })
    }
    page.tools?.trace('sent', { event: event.event, key, fields: [...event.data.keys()] })

    let outcome = skipped()
    try {
      const isSuperseded = () => mode === 'latest' && scope.latest !== event
      const landed = await this.#exchange(event, envelope, scope, visits, isSuperseded)
      outcome = landed.outcome ?? outcome
      await landed.followUp?.()
    } finally {
      if (--scope.running === 0) scopes.delete(scopeName)
      endPending?.()
      const { errors, state } = outcome
      if (!checking) listeners.deliver(event.event, 'done', { own: true, key, errors, state })
    }
    return outcome
  }

  /** To an earlier reply a field now counts as edited, even if it has come back to the same value. */
  #carry(sent: Snapshot): void {
    for (const control of sent.keys()) {
      this.#carriers.get(control)?.set(control, '\0')
      this.#carriers.set(control, sent)
    }
  }

  #envelopeOf({ event, kind, url, form, formId, fields }: PageEvent, source: Element): Envelope {
    const { page, outbox, listeners, landing } = this.#needs
    const showsErrors =
      listeners.listening(event, 'error') !== 'none' || !!plain(form)?.querySelector('[fir-error],[fir-errors]')
    return {
      id: outbox.nextId(),
      page: page.id,
      key: keyOf(source) ?? (form && keyOf(form)),
      form: formId,
      validate: fields,
      gap: landing.showsFailure
        ? 'always'
        : kind === 'validate'
          ? undefined
          : gapOf(listeners.listening(event, 'ok'), page.hasLivePart),
      wantsPage: (isLive(source) && !showsErrors && url.pathname === page.path) || undefined,
    }
  }

  /** Sends the event, and deals with its reply when that has its turn. */
  #exchange(event: PageEvent, envelope: Envelope, scope: Scope, visits: number, isSuperseded: () => boolean) {
    const { page, transport, order, outbox, landing, messages, renders } = this.#needs
    return order.expectReply(envelope.id, transport.send(event, envelope, isSuperseded), (reply, place) => {
      page.tools?.trace('reply', reply)
      if (event.kind !== 'validate' && !reply.errors && !reply.redirect) outbox.succeeded++
      const fate = fateOf(reply, event.kind, { visited: visits !== page.visits, superseded: isSuperseded() })
      if (fate === 'pass-over' && (reply.seq || (reply.difference && !reply.errors))) scope.passedOver = event
      if (fate === 'pass-over' || fate === 'drop') return {}
      if (fate === 'refresh') return { followUp: () => renders.refresh() }

      const behind = leavesOut(scope.passedOver, event, reply)
      scope.passedOver = undefined
      const outcome = { ok: !reply.errors && !reply.cancelled, errors: reply.errors ?? {}, state: reply.state }
      if (fate === 'land')
        return { outcome, followUp: landing.land(event, reply, { place, behind, key: envelope.key }) }
      messages.showNotice(Object.values(outcome.errors))
      return { outcome }
    })
  }
}
