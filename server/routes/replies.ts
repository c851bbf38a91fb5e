import type { Envelope, Reply } from '../protocol/wire.ts'
import { renderErrorBlocks } from '../rendering/blocks.ts'
import { signNotes } from '../rendering/notes.ts'
import { renderFailedPage } from '../rendering/page.ts'
import type { Call } from './call.ts'
import { resolveData, type TemplateData } from './data.ts'
import { type Failure, failureOf } from './failure.ts'
import type { Outcome, Success } from './pipeline.ts'

/** What a live page is told of its event. Never rejects. */
export function replyTo(call: Call, outcome: Outcome, envelope: Envelope): Reply | Promise<Reply> {
  if (outcome.failure) return failedReply(call, outcome.failure, envelope)
  const reply = successReply(call, outcome)
  if (reply.redirect !== undefined || reply.refresh || envelope.presign) return reply
  try {
    if (call.route.view.blocksFor(outcome.event.name, 'error').length === 0) return reply
  } catch {
    return { ...reply, refresh: true }
  }
  return withClearedErrors(call, outcome, reply)
}

function successReply(call: Call, { rendered }: Success): Reply {
  const reply: Reply = {}
  if (rendered?.blocks) reply.blocks = rendered.blocks
  if (rendered?.refresh) reply.refresh = true
  if (rendered?.fault) reply.fault = rendered.fault
  if (call.key !== undefined) reply.key = call.key
  if (call.state !== undefined) reply.state = call.state
  if (call.redirect !== undefined) reply.redirect = call.redirect
  if (call.newQuery) reply.query = call.newQuery
  if (call.flash.length > 0) {
    reply.notes = signNotes(call.route.core, { flash: call.flash })
    if (!rendered?.showedFlash) reply.flash = call.flash
  }
  return reply
}

/** `onLoad` runs at most once for a reply, and only if something reads its data. */
function lazyLoad(call: Call): () => Promise<TemplateData> {
  let loading: Promise<TemplateData> | undefined
  return () => {
    loading ??= Promise.resolve(resolveData(call.route.load(call.ctx)))
    return loading
  }
}

async function withClearedErrors(call: Call, { event }: Success, reply: Reply): Promise<Reply> {
  try {
    return { ...reply, cleared: (await renderErrorBlocks(call, event.name, undefined, lazyLoad(call))).blocks }
  } catch (error) {
    // The event itself succeeded, and the visitor must not be told otherwise.
    return { ...reply, refresh: true, fault: failureOf(error, call, event.name).fault }
  }
}

async function failedReply(call: Call, failure: Failure, envelope: Envelope): Promise<Reply> {
  const { status, errors, event, fault } = failure
  const reply: Reply = {
    status,
    errors,
    fault,
    state: call.state,
    flash: call.flash.length > 0 ? call.flash : undefined,
  }
  if (event === undefined) return reply
  try {
    const load = lazyLoad(call)
    const { blocks, incomplete } = await renderErrorBlocks(call, event, failure, load)
    const data = incomplete || (envelope.wantsPage && status === 422) ? await load() : undefined
    // `onLoad` may be the guard: one that redirects or refuses has not given leave to render the page.
    if (call.redirect !== undefined) reply.redirect = call.redirect
    else if (data) reply.page = renderFailedPage(call, data, failure).html
    else reply.blocks = blocks
    const shown = reply.page || reply.blocks ? failure : undefined
    reply.notes = signNotes(call.route.core, { flash: call.flash, failure: shown })
  } catch (error) {
    reply.fault ??= failureOf(error, call, event).fault
  }
  return reply
}
