import type { Identities } from '../access/identity.ts'
import { sessionEntries, sessionLost } from '../access/sessions.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import type { Logger } from '../operations/logger.ts'
import type { Metrics } from '../operations/metrics.ts'
import type { Running } from '../operations/running.ts'
import type { Envelope } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { EventDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import type { Form } from './input.ts'

export interface AttemptNeeds {
  dev: Development | undefined
  faults: Faults
  identities: Identities
  logger: Logger
  metrics: Metrics
  running: Running
}

/** What one event has taken hold of so far, and the letting go of it, however the event ends. */
export class Attempt {
  readonly call: Call
  /** Absent for a plain POST. */
  readonly envelope: Envelope | undefined
  readonly form: Form = { fields: UNREAD }
  event: EventDefinition | undefined
  endTurn: (() => void) | undefined
  /** The handler succeeded, so the files that were stored for it are now its own. */
  handled = false
  readonly #needs: AttemptNeeds
  readonly #started: number
  readonly #sessionEntries: string[] | undefined

  constructor(needs: AttemptNeeds, call: Call, envelope: Envelope | undefined) {
    this.#needs = needs
    this.call = call
    this.envelope = envelope
    this.#started = needs.metrics.started || needs.dev ? performance.now() : 0
    this.#sessionEntries = sessionEntries(call.req)
    needs.running.start()
  }

  /** Never rejects. */
  end(failure: Failure | undefined): void | Promise<void> {
    const { form } = this
    this.endTurn?.()
    if (failure) {
      failure.event = this.event?.name
      failure.fields = form.fields === UNREAD ? undefined : form.fields
      failure.key = this.envelope?.key
    }
    return form.cleanup || form.discard ? this.#removeFiles().then(() => this.#finish(failure)) : this.#finish(failure)
  }

  async #removeFiles(): Promise<void> {
    const { call, form, handled } = this
    await Promise.all([form.cleanup?.(), handled || form.discard?.()]).catch((error) =>
      this.#needs.faults.report(error, { route: call.route.id, req: call.req }),
    )
  }

  #finish(failure: Failure | undefined): void {
    const { visitor, redirect, req, res } = this.call
    const redirects = redirect !== undefined || (res.headersSent && res.hasHeader('location'))
    // Both are how a login or a logout ends.
    if (visitor.returning && (redirects || sessionLost(req, this.#sessionEntries))) this.#recheckOnceSaved()
    if (this.#started) this.#record(failure, performance.now() - this.#started)
    this.#needs.running.finish()
  }

  /** A session is saved by the time its response closes, which a handler that answers by itself may have outlasted. */
  #recheckOnceSaved(): void {
    const { res, visitor } = this.call
    const recheck = () => this.#needs.identities.recheck({ visitor: visitor.id })
    if (res.closed) recheck()
    else res.once('close', recheck)
  }

  #record(failure: Failure | undefined, milliseconds: number): void {
    const { dev, logger, metrics } = this.#needs
    const [route, event] = [this.call.route.id, this.event?.name]
    const outcome = !failure
      ? 'ok'
      : failure.status === 422
        ? 'invalid'
        : failure.status === 500 || (failure.passed && failure.status > 500)
          ? 'error'
          : 'refused'
    metrics.event(route, event ?? '', outcome, milliseconds)
    if (dev) logger.debug({ route, event, outcome, milliseconds }, 'Event')
  }
}

/** Not the same as an empty form, in which every box is unticked. */
const UNREAD: Form['fields'] = []
