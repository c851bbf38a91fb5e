// The one path of every event, on every transport. Each step is awaited only if it has to be, so that an event runs
// synchronously as far as the app's own code does.

import { markAsBackground } from '../access/sessions.ts'
import type { Bus, Stamp } from '../channels/bus.ts'
import { Refusal } from '../errors.ts'
import type { Field } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Envelope, Update } from '../protocol/wire.ts'
import type { LoneBlocks, Rendered } from '../rendering/blocks.ts'
import type { Call } from '../routes/call.ts'
import { isPromise, resolveData, type TemplateData } from '../routes/data.ts'
import type { EventDefinition } from '../routes/definition.ts'
import { endingFailure, type Failure } from '../routes/failure.ts'
import { Attempt, type AttemptNeeds } from './attempt.ts'
import type { Broadcasts } from './broadcasts.ts'
import type { Inputs } from './input.ts'

export interface Success {
  failure?: undefined
  event: EventDefinition
  data: TemplateData
  /** The sender's blocks. Absent for a plain POST, and when no handler ran. */
  rendered?: Rendered | undefined
  stamp?: Stamp | undefined
}

export type Outcome = Success | { failure: Failure }

interface Needs extends AttemptNeeds {
  blocks: LoneBlocks
  broadcasts: Broadcasts
  bus: Pick<Bus, 'lock'>
  inputs: Inputs
  limits: Limits
}

export class Pipeline {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Never rejects. `envelope` is absent for a plain POST, and `unread` is a socket event's form. */
  async runEvent(call: Call, envelope?: Envelope, unread?: Field[]): Promise<Outcome> {
    const attempt = new Attempt(this.#needs, call, envelope)
    let outcome: Outcome
    try {
      outcome = await this.#steps(attempt, unread)
    } catch (error) {
      outcome = { failure: endingFailure(this.#needs.faults, error, call, attempt.event?.name) }
      // The handler began a response of its own, which nobody will end now.
      if (call.res.headersSent && !call.res.writableEnded) call.res.destroy()
    }
    // A handler that failed may have touched a topic first.
    const saving = outcome.failure && this.#needs.broadcasts.save(call)
    if (saving) await saving
    this.#needs.broadcasts.leave(call)
    const ending = attempt.end(outcome.failure)
    if (ending) await ending
    return outcome
  }

  async #steps(attempt: Attempt, unread: Field[] | undefined): Promise<Outcome> {
    const { call, envelope, form } = attempt
    const { inputs } = this.#needs
    const event = inputs.choose(call, envelope?.form)
    attempt.event = event

    const decoding = inputs.receive(call, event, form, call.route.adopted ? [] : unread, envelope?.csrf)
    if (decoding) await decoding
    if (envelope?.presign || envelope?.validate) return this.#answerQuestion(attempt, event, envelope.validate)

    const validating = inputs.validate(call, event, form)
    const input = isPromise(validating) ? await validating : validating
    if (input.failure) return input

    const handling = this.#handle(attempt, event, input.value)
    const data = isPromise(handling) ? await handling : handling
    attempt.handled = true

    const rendered = envelope && this.#render(call, event, data)

    const broadcasting = this.#broadcast(attempt, event, data, rendered)
    const stamp = broadcasting instanceof Promise ? await broadcasting : broadcasting
    if (rendered && stamp && stamp.epoch !== call.epoch) rendered.refresh = true
    return { event, data, rendered, stamp }
  }

  /** The page asks where to put its files, or whether some fields are right. No handler runs. */
  async #answerQuestion({ call, form, envelope }: Attempt, event: EventDefinition, touched: string[] = []) {
    const { inputs } = this.#needs
    markAsBackground(call.req, 'shown')
    const answer = envelope?.presign
      ? await inputs.presign(call, event, form)
      : inputs.validateSome(call, event, form, touched)
    if (answer.failure) return answer
    call.state = answer.value
    return { event, data: {} }
  }

  #handle(attempt: Attempt, event: EventDefinition, input: unknown): TemplateData | Promise<TemplateData> {
    const { call } = attempt
    const { broadcasts, bus, limits } = this.#needs
    const run = () => {
      call.ctx.input = input as never
      broadcasts.enter(call)
      return resolveData(event.handler(call.ctx))
    }
    if (!call.route.options.serial || call.channel === undefined) return run()
    return bus.lock(call.channel, limits.eventTimeout).then((endTurn) => {
      if (!endTurn) throw new Refusal(503, 'The server is busy, and nothing was changed. Please try again.')
      attempt.endTurn = endTurn
      return run()
    })
  }

  #render(call: Call, event: EventDefinition, data: TemplateData): Rendered {
    const rendered = this.#needs.blocks.forSender(call, event.name, data)
    // Otherwise the sender would be the one page that does not show the change.
    if (!rendered.blocks && event.typed?.broadcast === 'refresh') rendered.refresh = true
    return rendered
  }

  #broadcast({ call, envelope }: Attempt, event: EventDefinition, data: TemplateData, rendered: Rendered | undefined) {
    const { blocks, broadcasts } = this.#needs
    const mode = event.typed?.broadcast
    // A browser with no visitor cookie has no other pages to tell.
    if (call.channel === undefined || mode === false || call.quiet || !(call.shared || call.visitor.returning))
      return broadcasts.save(call)
    const update: Update =
      mode === 'refresh' ? { event: event.name, refresh: true } : blocks.forOthers(call, event.name, data, rendered)
    const key = call.key ?? (call.shared ? undefined : envelope?.key)
    if (key !== undefined) update.key = key
    if (!call.shared) update.query = call.newQuery?.search ?? call.query
    const origin = envelope && { visitor: call.visitor.id, page: envelope.page, id: envelope.id }
    return broadcasts.fromEvent(call, call.channel, update, { began: call.epoch, origin })
  }
}
