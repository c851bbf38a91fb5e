// The one path of every event, on every transport: decode, validate, handle, render, broadcast.

import { recheckVisitor, sessionEntries, sessionLost } from '../access/identity.ts'
import type { Stamp } from '../channels/bus.ts'
import { Refusal } from '../errors.ts'
import type { Field, Problem } from '../forms/index.ts'
import { ruleForField } from '../protocol/files.ts'
import { canonicalField, canonicalName } from '../protocol/names.ts'
import type { Envelope, Update } from '../protocol/wire.ts'
import { type Rendered, renderForOthers, renderOk } from '../rendering/blocks.ts'
import { presignUploads } from '../uploads/index.ts'
import type { Call } from './call.ts'
import { isPromise, resolveData, type TemplateData } from './data.ts'
import type { EventDefinition } from './definition.ts'
import { type Failure, failureOf, problemsAsErrors } from './failure.ts'
import { decodeForm, type Form, receiveForm, sealerFor, storesDirectly, withStoredFiles } from './input.ts'
import { signedValues, withSignedValues } from './signed.ts'

export interface Success {
  failure?: undefined
  event: EventDefinition
  data: TemplateData
  /** The sender's blocks. Absent for a plain POST, and when no handler ran. */
  rendered?: Rendered | undefined
  stamp?: Stamp | undefined
}

export type Outcome = Success | { failure: Failure }

/** Never rejects. `envelope` is absent for a plain POST. Runs synchronously as far as the app's own code does. */
export async function runEvent(call: Call, envelope?: Envelope, unread?: Field[]): Promise<Outcome> {
  const { core, options } = call.route
  const started = core.metrics || core.dev ? performance.now() : 0
  let event: EventDefinition | undefined
  let form: Form | undefined
  let endTurn: (() => void) | undefined
  let outcome: Outcome
  let handled = false
  const entries = sessionEntries(call.req)
  core.running.start()
  try {
    event = chooseEvent(call, envelope?.form)
    const signed = signedValues(call, event)
    const receiving = receiveForm(call, event, unread)
    form = isPromise(receiving) ? await receiving : receiving
    form.fields = withSignedValues(form.fields, signed)

    if (envelope?.presign) outcome = await presign(call, event, form)
    else if (envelope?.validate) outcome = validate(call, event, form, envelope.validate)
    else {
      if (storesDirectly(event)) form = await withStoredFiles(call, event, form)
      const decoded = decodeForm(call, event, form)
      if ('problems' in decoded) outcome = invalid(call, decoded.problems)
      else {
        if (options.serial && call.channel !== undefined) endTurn = await takeTurn(call, call.channel)
        call.ctx.input = decoded.input as never
        const handling = resolveData(event.handler(call.ctx))
        const data = isPromise(handling) ? await handling : handling
        handled = true

        const rendered = envelope && renderOk(call, event.name, data)
        // Otherwise the sender would be the one page that does not show the change.
        if (rendered && !rendered.blocks && event.typed?.broadcast === 'refresh') rendered.refresh = true
        const publishing = broadcast(call, event, data, rendered, envelope)
        const stamp = isPromise(publishing) ? await publishing : publishing
        if (rendered && stamp && stamp.epoch !== call.epoch) rendered.refresh = true
        outcome = { event, data, rendered, stamp }
      }
    }
  } catch (error) {
    outcome = { failure: failureOf(error, call, event?.name) }
    // The handler began a response of its own, which nobody will end now.
    if (call.res.headersSent && !call.res.writableEnded) call.res.destroy()
  }
  endTurn?.()

  if (outcome.failure) Object.assign(outcome.failure, { event: event?.name, fields: form?.fields, key: envelope?.key })
  if (form?.cleanup || form?.discard) await removeFiles(call, form, handled)
  // Both are how a login or a logout ends.
  if (call.visitor.known && (redirects(call) || sessionLost(call.req, entries))) recheckOnceSaved(call)
  if (started) record(call, event, outcome, performance.now() - started)
  core.running.finish()
  return outcome
}

const redirects = ({ redirect, res }: Call): boolean =>
  redirect !== undefined || (res.headersSent && res.hasHeader('location'))

/** A session is saved by the time its response closes, which a handler that answers by itself may have outlasted. */
function recheckOnceSaved({ route, res, visitor }: Call): void {
  const recheck = () => recheckVisitor(route.core, visitor.id)
  if (res.closed) recheck()
  else res.once('close', recheck)
}

function chooseEvent({ route, event: asked }: Call, formId: string | undefined): EventDefinition {
  const name = asked ?? formId
  const event =
    (name === undefined ? undefined : (route.events.get(name) ?? route.events.get(canonicalName(name)))) ??
    (asked === undefined && route.only)
  if (event) return event
  const problem =
    asked === undefined ? 'This form names no event.' : `There is no event "${asked.slice(0, 60)}" on this page.`
  const fix = ` Use action="?event=NAME" with one of: ${[...route.events.keys()].join(', ') || '(the route has no onEvent)'}.`
  throw new Refusal(400, route.core.dev ? problem + fix : problem)
}

const invalid = (call: Call, problems: Problem[]): Outcome => ({
  failure: { status: 422, errors: problemsAsErrors(call, problems) },
})

/** Files do not travel for a check, so their fields are not judged. */
function validate(call: Call, event: EventDefinition, form: Form, touched: string[]): Outcome {
  const decoded = decodeForm(call, event, form)
  const fields = touched.map(canonicalField)
  const problems = ('problems' in decoded ? decoded.problems : [])
    .filter(({ field }) => fields.some((name) => field === name || field.startsWith(`${name}.`)))
    .filter(({ field }) => !event.files || !ruleForField(event.files, field))
  return problems.length > 0 ? invalid(call, problems) : { event, data: {} }
}

async function presign(call: Call, event: EventDefinition, form: Form): Promise<Outcome> {
  if (!event.typed || !event.files) throw new Refusal(400, 'This form takes no files.')
  const result = await presignUploads(event.typed.schema, form.fields, call.route.core.limits, sealerFor(call, event))
  if ('problems' in result) return invalid(call, result.problems)
  call.state = result.uploads
  return { event, data: {} }
}

async function takeTurn({ route: { core } }: Call, channel: string): Promise<() => void> {
  const endTurn = await core.bus.lock(channel, core.limits.eventTimeout)
  if (!endTurn) throw new Refusal(503, 'The server is busy, and nothing was changed. Please try again.')
  return endTurn
}

function broadcast(
  call: Call,
  event: EventDefinition,
  data: TemplateData,
  rendered: Rendered | undefined,
  envelope: Envelope | undefined,
): Stamp | Promise<Stamp | undefined> | undefined {
  const { core } = call.route
  const mode = event.typed?.broadcast
  // A browser with no visitor cookie has no other pages to tell.
  if (call.channel === undefined || mode === false || !(call.shared || call.visitor.known)) return undefined
  const update: Update =
    mode === 'refresh' ? { event: event.name, refresh: true } : renderForOthers(call, event.name, data, rendered)
  const key = call.key ?? (call.shared ? undefined : envelope?.key)
  if (key !== undefined) update.key = key
  if (!call.shared) update.query = call.newQuery?.search ?? call.query
  const origin = envelope && { visitor: call.visitor.id, page: envelope.page, id: envelope.id }
  const { channel, epoch: began } = call
  return core.bus.publish({ kind: 'update', channel, version: core.version, began, update, origin })
}

async function removeFiles(call: Call, form: Form, handled: boolean): Promise<void> {
  const { core, id } = call.route
  await Promise.all([form.cleanup?.(), handled || form.discard?.()]).catch((error) =>
    core.report(error, { route: id, req: call.req }),
  )
}

function record({ route }: Call, event: EventDefinition | undefined, { failure }: Outcome, milliseconds: number): void {
  const outcome = !failure ? 'ok' : failure.status === 422 ? 'invalid' : failure.status === 500 ? 'error' : 'refused'
  route.core.metrics?.event(route.id, event?.name ?? '', outcome, milliseconds)
  if (route.core.dev) route.core.logger.debug({ route: route.id, event: event?.name, outcome, milliseconds }, 'Event')
}
