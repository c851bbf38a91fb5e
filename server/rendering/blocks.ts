import { detached } from '../operations/detached.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import type { Blocks, Update } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { mergeData, type TemplateData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import { type Block, Unjudged } from '../templates/index.ts'
import { passwordFields } from './outline.ts'
import { type Addresses, pageContext, renderIn, Scope } from './scope.ts'

export interface Rendered {
  blocks?: Blocks
  /** Some block could not be rendered alone, so the page must fetch itself. */
  refresh?: true
  fault?: string | undefined
  showedFlash?: boolean
}

interface Needs {
  addresses: Addresses
  dev: Development | undefined
  faults: Faults
}

/** Renders the blocks that listeners ask for, each alone. */
export class LoneBlocks {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** An event's `ok` blocks for the page that sent it. */
  forSender(call: Call, event: string, data: TemplateData): Rendered {
    return this.#renderOk(new Scope(this.#needs.addresses, call.route, call), event, data)
  }

  /** What the other pages of the event's channel get. */
  forOthers(call: Call, event: string, data: TemplateData, senders: Rendered | undefined): Update {
    if (senders?.refresh) return { event, refresh: true }
    if (call.shared && call.channel !== undefined) return this.forChannel(call.route, call.channel, event, data, call)
    // They are the sender's own, so only flash is not for them.
    if (senders && !senders.showedFlash) return toUpdate(event, senders)
    const scope = new Scope(this.#needs.addresses, call.route, call)
    scope.flash = []
    return toUpdate(event, this.#renderOk(scope, event, data))
  }

  /** Rendered from the data alone. `sender` serves only to advise on what a block would have read. */
  forChannel(route: RouteDefinition, channel: string, event: string, data: TemplateData, sender?: Call): Update {
    const scope = new Scope(this.#needs.addresses, route, undefined)
    scope.channel = channel
    const rendered = detached(() => this.#renderOk(scope, event, data, sender))
    if (!scope.needsPage) return toUpdate(event, rendered)
    this.#needs.dev?.advise(
      `Route "${route.id}": a block for "${event}" calls fir.${scope.needsPage}(), which differs from page to page, so the ` +
        `channel's other pages refresh. Move the call out of the block, or say so with { broadcast: 'refresh' }.`,
    )
    return { event, refresh: true }
  }

  /**
   * An event's `error` blocks, with a failure's messages or, after a success, with none.
   * They are `incomplete` if one needs its place in the whole page, as it does when it reads a loop's variable.
   */
  async forErrors(
    call: Call,
    event: string,
    failure: Failure | undefined,
    load: () => Promise<TemplateData>,
  ): Promise<{ blocks: Blocks | undefined; incomplete: boolean }> {
    const scope = new Scope(this.#needs.addresses, call.route, call, failure)
    let blocks: Blocks | undefined
    let incomplete = false
    for (const block of call.route.view.blocksFor(event, 'error')) {
      if (block.loopVars.size > 0) {
        incomplete = true
        continue
      }
      const context = block.reads.size > 0 ? pageContext(call, await load()) : {}
      let html = renderIn(scope, block, context)
      if (failure && typeof html === 'string' && /type=["']?password/i.test(html)) {
        scope.secrets = passwordFields(html)
        html = renderIn(scope, block, context)
      }
      if (typeof html === 'string') blocks = { ...blocks, [block.name]: html }
      else if (html instanceof Unjudged) incomplete = true
    }
    return { blocks, incomplete }
  }

  #renderOk(scope: Scope, event: string, data: TemplateData, sender = scope.call): Rendered {
    const { route, call } = scope
    const { addresses, dev, faults } = this.#needs
    const rendered: Rendered = {}
    try {
      for (const block of route.view.blocksFor(event, 'ok')) {
        const context = supplies(data, block)
          ? data
          : mergeData((sender?.req.app ?? addresses.mounts.app)?.locals, call?.res.locals, data)
        const html = renderIn(scope, block, context)
        if (typeof html === 'string') {
          rendered.blocks ??= {}
          rendered.blocks[block.name] = html
        }
        if (html instanceof Unjudged) {
          rendered.refresh = true
          dev?.advise(whyItRefreshes(event, block, html))
        } else if (dev && context !== data) adviseOnMissing(dev, event, block, context, sender)
      }
      rendered.showedFlash = scope.showedFlash
    } catch (error) {
      // The handler has done its work by now, so this is no failure of the event. Pages fetch the result instead.
      return { refresh: true, fault: faults.report(error, { route: route.id, event, req: call?.req }) }
    }
    return rendered
  }
}

const toUpdate = (event: string, { blocks, refresh }: Rendered): Update =>
  refresh ? { event, refresh } : { event, blocks }

function whyItRefreshes(event: string, { file, line, name }: Block, { reason, missing }: Unjudged): string {
  const cause =
    reason ??
    `an {% if %} around it reads "${missing}", which the data lacks. Return ${missing} too, or move the if inside the block.`
  return `${file}:${line}: after "${event}" the page refreshes. Block "${name}" cannot be sent alone, because ${cause}`
}

function supplies(data: TemplateData, block: Block): boolean {
  for (const name of block.reads) if (!(name in data)) return false
  return true
}

function adviseOnMissing(dev: Development, event: string, block: Block, context: TemplateData, sender?: Call): void {
  for (const name of block.lacking(context)) {
    const place = `${block.file}:${block.line}: block "${block.name}" reads "${name}"`
    dev.advise(
      sender && name in sender.res.locals
        ? `${place} from res.locals, which other visitors must not get, so for them it is empty after "${event}". ` +
            `Give the event { broadcast: 'refresh' }, or move that part out of the block.`
        : `${place}, which the data for "${event}" lacks. Return ${name} with the rest, even if it is undefined.`,
    )
  }
}
