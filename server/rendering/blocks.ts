import { detached } from '../operations/detached.ts'
import type { Development } from '../operations/development.ts'
import type { Faults } from '../operations/faults.ts'
import { unsigned } from '../protocol/mismatch.ts'
import type { Blocks, Flash, Update } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { mergeData, type TemplateData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import { type Block, HIDDEN, Unjudged } from '../templates/index.ts'
import { passwordFields } from './outline.ts'
import { type Addresses, pageContext, Scope, within } from './scope.ts'

export interface Rendered {
  blocks?: Blocks
  /** The blocks that stand under a false `if`. */
  hidden?: string[]
  /** Some block could not be rendered alone, so the page needs a difference. */
  refresh?: true
  fault?: string | undefined
  showedFlash?: boolean
}

interface Needs {
  addresses: Addresses
  dev: Development | undefined
  faults: Faults
}

/** Renders the blocks that listeners ask for, each alone. What cannot be shown right that way goes as a difference. */
export class LoneBlocks {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** An event's `ok` blocks for the page that sent it. */
  forSender(call: Call, event: string, data: TemplateData): Rendered {
    return this.#forVisitor(call, call.flash, event, data)
  }

  /** What the other pages of the event's channel get. */
  forOthers(call: Call, event: string, data: TemplateData, senders: Rendered | undefined): Update {
    const own = senders && !senders.showedFlash ? senders : this.#forVisitor(call, [], event, data)
    // On the default channel they are the sender's own pages, so only flash is not for them.
    if (own.refresh || !call.shared || call.channel === undefined) return toUpdate(event, own)
    const update = this.forChannel(call.route, call.channel, event, data, call)
    const differing = update.refresh ? undefined : firstDifference(update.blocks, own.blocks)
    if (differing === undefined) return update
    this.#advise(call.route, event, differing, 'comes out differently for the sender than for nobody in particular')
    return { event, refresh: true }
  }

  /** Rendered from the data alone, outside the asynchronous context of whoever asks. */
  forChannel(route: RouteDefinition, channel: string, event: string, data: TemplateData, sender?: Call): Update {
    const { addresses } = this.#needs
    const scope = new Scope(addresses, route, undefined)
    scope.channel = channel
    scope.renderedForSender = !!sender
    const isViewers = (name: string) => route.localNames.has(name) || (!!sender && name in sender.res.locals)
    const makeContext = () => {
      const locals = mergeData((sender?.req.app ?? addresses.mounts.app)?.locals)
      // Such a name in `app.locals` is only a default.
      for (const name in locals) if (isViewers(name)) delete locals[name]
      return mergeData(locals, data)
    }
    return toUpdate(
      event,
      detached(() => this.#renderOk(scope, event, makeContext, isViewers)),
    )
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
      const misses: string[] = []
      let context = pageContext(call, block.reads.size > 0 ? await load() : {})
      const render = () => within(scope, () => block.render(context, misses))
      let html = render()
      // A filter may read the page's data without the template naming it.
      if (misses.length > 0 && block.reads.size === 0) {
        context = pageContext(call, await load())
        html = render()
      }
      if (failure && typeof html === 'string' && /type=["']?password/i.test(html)) {
        scope.secrets = passwordFields(html)
        html = render()
      }
      if (typeof html === 'string') blocks = { ...blocks, [block.name]: html }
      else if (html instanceof Unjudged) incomplete = true
    }
    return { blocks, incomplete }
  }

  #forVisitor(call: Call, flash: readonly Flash[], event: string, data: TemplateData): Rendered {
    const scope = new Scope(this.#needs.addresses, call.route, call)
    scope.flash = flash
    return this.#renderOk(scope, event, () => pageContext(call, data))
  }

  #renderOk(scope: Scope, event: string, makeContext: () => TemplateData, isViewers?: (name: string) => boolean) {
    const { route, call } = scope
    const rendered: Rendered = {}
    let context: TemplateData | undefined
    try {
      for (const block of route.view.blocksFor(event, 'ok')) {
        context ??= makeContext()
        const outcome = renderAlone(scope, block, context, isViewers)
        if (outcome === HIDDEN) rendered.hidden = [...(rendered.hidden ?? []), block.name]
        else if (typeof outcome === 'string') {
          rendered.blocks ??= {}
          rendered.blocks[block.name] = outcome
        } else {
          rendered.refresh = true
          this.#advise(route, event, block.name, outcome.because)
        }
      }
      rendered.showedFlash = scope.showedFlash
      return rendered
    } catch (error) {
      // The handler has done its work by now, so this is no failure of the event.
      // What failed only for want of a request, as by `AsyncLocalStorage`, has not failed for any page.
      if (!call && scope.renderedForSender) return { refresh: true } satisfies Rendered
      const fault = this.#needs.faults.report(error, { route: route.id, event, req: call?.req })
      return { refresh: true, fault } satisfies Rendered
    }
  }

  #advise(route: RouteDefinition, event: string, name: string, because: string): void {
    const { dev } = this.#needs
    const block = dev && route.view.blocksFor(event, 'ok').find((one) => one.name === name)
    dev?.advise(
      `${block?.file}:${block?.line}: after "${event}", block "${name}" goes as a difference, since it ${because}.`,
    )
  }
}

const MOVE_IT = "Move that out of the block, or say that it is meant with { broadcast: 'refresh' }"

/** The block's HTML, or why that would not be what the page shows. */
function renderAlone(
  scope: Scope,
  block: Block,
  context: TemplateData,
  isViewers: ((name: string) => boolean) | undefined,
): string | typeof HIDDEN | { because: string } {
  const misses: string[] = []
  const lacks = (name: string) => ({
    because: isViewers?.(name)
      ? `reads "${name}" from res.locals, which is each visitor's own. ${MOVE_IT}`
      : name === '*'
        ? "lists all of the page's data"
        : `reads "${name}", which the data lacks. Return ${name} with the rest, even if it is undefined`,
  })
  // A local may stand in front of a global, and then nothing is missed.
  if (isViewers) for (const name of block.reads) if (!(name in context) && isViewers(name)) return lacks(name)
  try {
    const outcome = within(scope, () => block.render(context, misses))
    if (outcome instanceof Unjudged)
      return outcome.reason === undefined
        ? lacks(String(outcome.missing))
        : { because: `cannot be sent alone: ${outcome.reason.replace(/\.$/, '')}` }
    if (!scope.call && scope.needsPage)
      return { because: `calls fir.${scope.needsPage}(), which differs from page to page. ${MOVE_IT}` }
    return misses[0] === undefined ? outcome : lacks(misses[0])
  } catch (error) {
    // Calling a function that the data lacks is no fault of the template's.
    if (misses[0] !== undefined) return lacks(misses[0])
    throw error
  }
}

const toUpdate = (event: string, { blocks, hidden, refresh }: Rendered): Update =>
  refresh ? { event, refresh } : { event, blocks, hidden }

/** A filter or a global may find the visitor by a way that we cannot see, such as `AsyncLocalStorage`. */
const firstDifference = (one: Blocks = {}, other: Blocks = {}): string | undefined =>
  Object.keys({ ...one, ...other }).find(
    (name) => one[name] !== other[name] && unsigned(one[name] ?? '') !== unsigned(other[name] ?? ''),
  )
