import { AsyncResource } from 'node:async_hooks'
import type { Faults } from '../operations/faults.ts'
import type { Running } from '../operations/running.ts'
import { canonicalName } from '../protocol/names.ts'
import type { Update } from '../protocol/wire.ts'
import type { LoneBlocks } from '../rendering/blocks.ts'
import type { Call } from '../routes/call.ts'
import { resolveData, type TemplateData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { ConnectContext, Data, Key } from '../routes/types.ts'
import type { Broadcasts } from './broadcasts.ts'

interface Needs {
  blocks: LoneBlocks
  broadcasts: Broadcasts
  faults: Faults
  running: Running
}

const keyed = (update: Update, key: Key | undefined): Update =>
  key === undefined ? update : { ...update, key: String(key) }

/** What the server sends with no event. */
export class Pushes {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  async publish(route: RouteDefinition, name: string, data: Data, target: { channel: Key; key?: Key }): Promise<void> {
    const { blocks, broadcasts, running } = this.#needs
    if (target?.channel === undefined) {
      throw new TypeError(`route.publish: say who hears "${name}", as in publish(name, data, { channel: 'everyone' }).`)
    }
    if (running.phase === 'closed')
      throw new Error(`route.publish: "${name}" was not sent, since fir.close() has finished.`)
    const channel = route.namedChannel(target.channel)
    running.start()
    try {
      const update = blocks.forChannel(route, channel, canonicalName(name), await resolveData(data))
      await broadcasts.fromAnywhere(channel, keyed(update, target.key))
    } finally {
      running.finish()
    }
  }

  /** Runs `onConnect` for a page that has joined. `deliver` reaches that page alone. */
  connect(call: Call, signal: AbortSignal, deliver: (update: Update) => void): void {
    const { faults, running } = this.#needs
    const { route, req, ctx } = call
    const report = (error: unknown) => {
      // Passing `ctx.signal` to a timer or to `fetch` ends in this, by design.
      if (!(signal.aborted && (error as Error | undefined)?.name === 'AbortError'))
        faults.report(error, { route: route.id, req })
    }
    // An app may call `send` from another visitor's handler.
    const render = AsyncResource.bind((event: string, data: TemplateData) =>
      this.#needs.blocks.forSender(call, event, data),
    )
    const send: ConnectContext['send'] = async (name, data, options) => {
      try {
        const event = canonicalName(name)
        const resolved = await resolveData(data)
        if (signal.aborted) return
        const { blocks, refresh } = render(event, resolved)
        deliver(keyed({ event, blocks, refresh }, options?.key))
      } catch (error) {
        report(error)
      }
    }
    const context: ConnectContext = { req, params: ctx.params, query: ctx.query, visitor: ctx.visitor, signal, send }
    const connected = Promise.resolve(context).then(route.options.onConnect).catch(report)
    // What it does when the page leaves, such as telling the others, must get out before `fir.close()` ends.
    signal.addEventListener('abort', () => {
      running.start()
      void connected.then(() => running.finish())
    })
  }
}
