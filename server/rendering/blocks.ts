import { explain } from '../operations/development.ts'
import type { Blocks, Update } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { mergeData, type TemplateData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import { type Block, Unjudged } from '../templates/index.ts'
import { passwordFields } from './outline.ts'
import { renderIn, Scope } from './scope.ts'

export interface Rendered {
  blocks?: Blocks
  /** Some block could not be rendered alone, so the page must fetch itself. */
  refresh?: true
  fault?: string | undefined
  showedFlash?: boolean
  /** Nothing in it depends on who asked, or from which page. */
  impersonal?: boolean
}

/** An event's `ok` blocks for the page that sent it. */
export function renderOk(call: Call, event: string, data: TemplateData): Rendered {
  const scope = new Scope(call.route, call)
  scope.flash = call.flash
  return renderOkIn(scope, event, data)
}

/** What the other pages of the event's channel get. The sender's blocks serve for them wherever they can. */
export function renderForOthers(call: Call, event: string, data: TemplateData, senders: Rendered | undefined): Update {
  if (senders?.impersonal) return toUpdate(event, senders)
  if (call.shared && call.channel !== undefined) return renderShared(call.route, call.channel, event, data, call)
  return toUpdate(event, renderOkIn(new Scope(call.route, call), event, data))
}

/** Rendered from the data alone. `sender` serves only to advise on what a block would have read. */
export function renderShared(
  route: RouteDefinition,
  channel: string,
  event: string,
  data: TemplateData,
  sender?: Call,
): Update {
  const scope = new Scope(route, undefined)
  scope.channel = channel
  const rendered = renderOkIn(scope, event, data, sender)
  if (!scope.needsPage) return toUpdate(event, rendered)
  route.core.dev?.advise(
    `Route "${route.id}": a block for "${event}" calls fir.${scope.needsPage}(), which differs from page to page, so the ` +
      `channel's other pages refresh. Move the call out of the block, or say so with { broadcast: 'refresh' }.`,
  )
  return { event, refresh: true }
}

const toUpdate = (event: string, { blocks, refresh }: Rendered): Update =>
  refresh ? { event, refresh } : { event, blocks }

function renderOkIn(scope: Scope, event: string, data: TemplateData, sender = scope.call): Rendered {
  const { route, call } = scope
  const rendered: Rendered = {}
  try {
    let usedLocals = false
    for (const block of route.view.blocksFor(event, 'ok')) {
      let context = data
      if (!supplies(data, block)) {
        usedLocals = true
        context = mergeData((sender?.req.app ?? route.core.lastPage?.app)?.locals, call?.res.locals, data)
      }
      const html = renderIn(scope, block, context)
      if (typeof html === 'string') {
        rendered.blocks ??= {}
        rendered.blocks[block.name] = html
      }
      if (html instanceof Unjudged) {
        rendered.refresh = true
        route.core.dev?.advise(whyItRefreshes(event, block, html))
      } else if (route.core.dev && context !== data) adviseOnMissing(route, event, block, context, sender)
    }
    rendered.showedFlash = scope.showedFlash
    rendered.impersonal = !usedLocals && !scope.needsPage && !scope.needsSender
  } catch (error) {
    // The handler has done its work by now, so this is no failure of the event. Pages fetch the result instead.
    route.core.report(error, { route: route.id, event, req: call?.req })
    return { refresh: true, impersonal: true, fault: route.core.dev && explain(error) }
  }
  return rendered
}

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

function adviseOnMissing(
  route: RouteDefinition,
  event: string,
  block: Block,
  context: TemplateData,
  sender?: Call,
): void {
  for (const name of block.lacking(context)) {
    const place = `${block.file}:${block.line}: block "${block.name}" reads "${name}"`
    route.core.dev?.advise(
      sender && name in sender.res.locals
        ? `${place} from res.locals, which other visitors must not get, so for them it is empty after "${event}". ` +
            `Give the event { broadcast: 'refresh' }, or move that part out of the block.`
        : `${place}, which the data for "${event}" lacks. Return ${name} with the rest, even if it is undefined.`,
    )
  }
}

/**
 * An event's `error` blocks, with a failure's messages or, after a success, with none.
 * They are `incomplete` if one needs its place in the whole page, as it does when it reads a loop's variable.
 */
export async function renderErrorBlocks(
  call: Call,
  event: string,
  failure: Failure | undefined,
  load: () => Promise<TemplateData>,
): Promise<{ blocks: Blocks | undefined; incomplete: boolean }> {
  const scope = new Scope(call.route, call)
  scope.failure = failure
  scope.flash = call.flash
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

export const pageContext = ({ req, res }: Call, data: TemplateData): TemplateData =>
  mergeData(req.app.locals, res.locals, data)
