import type { Faults } from '../operations/faults.ts'
import type { Envelope, Reply } from '../protocol/wire.ts'
import type { LoneBlocks } from '../rendering/blocks.ts'
import type { Notebook } from '../rendering/notes.ts'
import type { Pages } from '../rendering/page.ts'
import type { Call } from '../routes/call.ts'
import { resolveData, type TemplateData } from '../routes/data.ts'
import { type Failure, failureOf } from '../routes/failure.ts'
import type { Outcome, Success } from './pipeline.ts'

interface Needs {
  blocks: LoneBlocks
  faults: Faults
  notebook: Notebook
  pages: Pages
}

/** Words what a live page is told of its event. */
export class Replies {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Never rejects. */
  to(call: Call, outcome: Outcome, envelope: Envelope): Reply | Promise<Reply> {
    if (outcome.failure) return this.#failed(call, outcome.failure, envelope)
    const reply = this.#succeeded(call, outcome)
    if (reply.redirect !== undefined || reply.refresh || envelope.presign) return reply
    try {
      if (call.route.view.blocksFor(outcome.event.name, 'error').length === 0) return reply
    } catch {
      return { ...reply, refresh: true }
    }
    return this.#withClearedErrors(call, outcome, reply)
  }

  #succeeded(call: Call, { rendered }: Success): Reply {
    const reply: Reply = {}
    if (rendered?.blocks) reply.blocks = rendered.blocks
    if (rendered?.refresh) reply.refresh = true
    if (rendered?.fault) reply.fault = rendered.fault
    if (call.key !== undefined) reply.key = call.key
    if (call.state !== undefined) reply.state = call.state
    if (call.redirect !== undefined) reply.redirect = call.redirect
    if (call.newQuery) reply.query = call.newQuery
    if (call.flash.length > 0) {
      reply.notes = this.#needs.notebook.sign({ flash: call.flash })
      if (!rendered?.showedFlash) reply.flash = call.flash
    }
    return reply
  }

  async #withClearedErrors(call: Call, { event }: Success, reply: Reply): Promise<Reply> {
    const { blocks, faults } = this.#needs
    try {
      return { ...reply, cleared: (await blocks.forErrors(call, event.name, undefined, lazyLoad(call))).blocks }
    } catch (error) {
      // The event itself succeeded, and the visitor must not be told otherwise.
      return { ...reply, refresh: true, fault: failureOf(faults, error, call, event.name).fault }
    }
  }

  async #failed(call: Call, failure: Failure, envelope: Envelope): Promise<Reply> {
    const { faults, notebook, pages } = this.#needs
    const { status, errors, event, fault } = failure
    const flash = call.flash.length > 0 ? call.flash : undefined
    const reply: Reply = { status, errors, fault, state: call.state, flash }
    if (event === undefined) return reply
    try {
      const load = lazyLoad(call)
      const { blocks, incomplete } = await this.#needs.blocks.forErrors(call, event, failure, load)
      const data = incomplete || (envelope.wantsPage && status === 422) ? await load() : undefined
      // `onLoad` may be the guard: one that redirects or refuses has not given leave to render the page.
      if (call.redirect !== undefined) reply.redirect = call.redirect
      else if (data) reply.page = pages.renderFailed(call, data, failure).html
      else reply.blocks = blocks
      const shown = reply.page || reply.blocks ? failure : undefined
      reply.notes = notebook.sign({ flash: call.flash, failure: shown })
    } catch (error) {
      reply.fault ??= failureOf(faults, error, call, event).fault
    }
    return reply
  }
}

/** `onLoad` runs at most once for a reply, and only if something reads its data. */
function lazyLoad(call: Call): () => Promise<TemplateData> {
  let loading: Promise<TemplateData> | undefined
  return () => {
    loading ??= Promise.resolve(resolveData(call.route.load(call.ctx)))
    return loading
  }
}
