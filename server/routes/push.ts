import { canonicalName } from '../protocol/names.ts'
import type { Update } from '../protocol/wire.ts'
import { renderOk, renderShared } from '../rendering/blocks.ts'
import type { Call } from './call.ts'
import { resolveData } from './data.ts'
import type { RouteDefinition } from './definition.ts'
import type { ConnectContext, Data, Key } from './types.ts'

const keyed = (update: Update, key: Key | undefined): Update =>
  key === undefined ? update : { ...update, key: String(key) }

export async function publish(
  route: RouteDefinition,
  name: string,
  data: Data,
  target: { channel: Key; key?: Key },
): Promise<void> {
  const { core } = route
  if (target?.channel === undefined) {
    throw new TypeError(`route.publish: say who hears "${name}", as in publish(name, data, { channel: 'everyone' }).`)
  }
  if (core.phase === 'closed') throw new Error(`route.publish: "${name}" was not sent, since fir.close() has finished.`)
  const channel = route.namedChannel(target.channel)
  core.running.start()
  try {
    const update = keyed(renderShared(route, channel, canonicalName(name), await resolveData(data)), target.key)
    await core.bus.publish({ kind: 'update', channel, version: core.version, update })
  } finally {
    core.running.finish()
  }
}

/** Runs `onConnect` for a page that has joined. `deliver` reaches that page alone. */
export function connect(call: Call, signal: AbortSignal, deliver: (update: Update) => void): void {
  const { route, req, ctx } = call
  const report = (error: unknown) => {
    // Passing `ctx.signal` to a timer or to `fetch` ends in this, by design.
    if (!(signal.aborted && (error as Error | undefined)?.name === 'AbortError'))
      route.core.report(error, { route: route.id, req })
  }
  const send: ConnectContext['send'] = async (name, data, options) => {
    try {
      const event = canonicalName(name)
      const resolved = await resolveData(data)
      if (signal.aborted) return
      const { blocks, refresh } = renderOk(call, event, resolved)
      deliver(keyed({ event, blocks, refresh }, options?.key))
    } catch (error) {
      report(error)
    }
  }
  const context: ConnectContext = { req, params: ctx.params, query: ctx.query, visitor: ctx.visitor, signal, send }
  const running = Promise.resolve(context).then(route.options.onConnect).catch(report)
  // What it does when the page leaves, such as telling the others, must get out before `fir.close()` ends.
  signal.addEventListener('abort', () => {
    route.core.running.start()
    void running.then(() => route.core.running.finish())
  })
}
