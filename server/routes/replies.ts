import type { Envelope, Reply } from '../protocol/wire.ts'
import { renderErrorBlocks } from '../rendering/blocks.ts'
import { signNotes } from '../rendering/notes.ts'
import { renderFailedPage } from '../rendering/page.ts'
import { resolveData, type TemplateData } from './data.ts'
import { type Failure, failureOf } from './failure.ts'
import type { Outcome, Success } from './pipeline.ts'
import type { Visit } from './visit.ts'

/** What a live page is told of its event. Never rejects. */
export function replyTo(visit: Visit, outcome: Outcome, envelope: Envelope): Reply | Promise<Reply> {
  if (outcome.failure) return failedReply(visit, outcome.failure, envelope)
  const reply = successReply(visit, outcome)
  if (reply.redirect !== undefined || reply.refresh || envelope.presign) return reply
  try {
    if (visit.route.view.blocksFor(outcome.event.name, 'error').length === 0) return reply
  } catch {
    return { ...reply, refresh: true }
  }
  return withClearedErrors(visit, outcome, reply)
}

function successReply(visit: Visit, { rendered }: Success): Reply {
  const reply: Reply = {}
  if (rendered?.blocks) reply.blocks = rendered.blocks
  if (rendered?.refresh) reply.refresh = true
  if (rendered?.fault) reply.fault = rendered.fault
  if (visit.key !== undefined) reply.key = visit.key
  if (visit.state !== undefined) reply.state = visit.state
  if (visit.redirect !== undefined) reply.redirect = visit.redirect
  if (visit.newQuery) reply.query = visit.newQuery
  if (visit.flash.length > 0) {
    reply.notes = signNotes(visit.route.core, { flash: visit.flash })
    if (!rendered?.showedFlash) reply.flash = visit.flash
  }
  return reply
}

/** `onLoad` runs at most once for a reply, and only if something reads its data. */
function lazyLoad(visit: Visit): () => Promise<TemplateData> {
  let loading: Promise<TemplateData> | undefined
  return () => {
    loading ??= Promise.resolve(resolveData(visit.route.load(visit.ctx)))
    return loading
  }
}

async function withClearedErrors(visit: Visit, { event }: Success, reply: Reply): Promise<Reply> {
  try {
    return { ...reply, cleared: (await renderErrorBlocks(visit, event.name, undefined, lazyLoad(visit))).blocks }
  } catch (error) {
    // The event itself succeeded, and the visitor must not be told otherwise.
    return { ...reply, refresh: true, fault: failureOf(error, visit, event.name).fault }
  }
}

async function failedReply(visit: Visit, failure: Failure, envelope: Envelope): Promise<Reply> {
  const { status, errors, event, fault } = failure
  const reply: Reply = {
    status,
    errors,
    fault,
    state: visit.state,
    flash: visit.flash.length > 0 ? visit.flash : undefined,
  }
  if (event === undefined) return reply
  try {
    const load = lazyLoad(visit)
    const { blocks, incomplete } = await renderErrorBlocks(visit, event, failure, load)
    if (incomplete || (envelope.wantsPage && status === 422)) {
      const data = await load()
      // `onLoad` may be the guard: one that redirects or refuses has not given leave to render the page.
      if (visit.redirect !== undefined) return { ...reply, redirect: visit.redirect }
      reply.page = renderFailedPage(visit, data, failure).html
    } else if (visit.redirect !== undefined) return { ...reply, redirect: visit.redirect }
    else reply.blocks = blocks
    const shown = reply.page || reply.blocks ? failure : undefined
    reply.notes = signNotes(visit.route.core, { flash: visit.flash, failure: shown })
  } catch (error) {
    reply.fault ??= failureOf(error, visit, event).fault
  }
  return reply
}
