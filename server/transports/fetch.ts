import type { ServerResponse } from 'node:http'
import type { Bus } from '../channels/bus.ts'
import { Refusal } from '../errors.ts'
import type { Pipeline } from '../events/pipeline.ts'
import type { Replies } from '../events/replies.ts'
import type { Limits } from '../limits.ts'
import { HEADER, type Reply } from '../protocol/wire.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { MALFORMED, readEnvelope, readJsonHeader } from './messages.ts'

interface Needs {
  audiences: Audiences
  bus: Pick<Bus, 'claim'>
  limits: Limits
  pipeline: Pipeline
  replies: Replies
  version: string
}

/** Events that a live page sends by HTTP. */
export class FetchEdge {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  async answer(call: Call): Promise<void> {
    const { audiences, bus, limits, pipeline, replies } = this.#needs
    const envelope = readEnvelope(readJsonHeader(call.req, HEADER.event))
    if (!envelope) throw new Refusal(400, MALFORMED)
    // Browsers and proxies send a POST again by themselves when a kept-alive connection breaks under it.
    if ((await bus.claim(`${envelope.page}:${envelope.id}`, limits.eventTimeout * 2)) === false) {
      const errors = { '': 'The connection broke. Please check whether that went through.' }
      return this.sendReply(call, { status: 409, errors, refresh: true })
    }

    // Should the handler answer through `ctx.res` by itself, this tells the page that no guard did.
    call.res.setHeader(HEADER.reply, 'own')
    const outcome = await pipeline.runEvent(call, envelope)
    if (call.res.headersSent) return
    const reply = await replies.to(call, outcome, envelope)
    const stamp = outcome.failure ? undefined : outcome.stamp
    this.sendReply(call, stamp ? { ...reply, ...stamp, channel: audiences.channelDigest(call) } : reply)
  }

  sendReply({ res, status }: Call, reply: Reply): void {
    if (res.headersSent) return
    // A reply needs its body, which some statuses may not have.
    const fits = status !== undefined && status !== 204 && status !== 205 && (status < 300 || status >= 400)
    res.statusCode = reply.status ?? (fits ? status : 200)
    res
      .setHeader(HEADER.reply, 'json')
      .setHeader('Content-Type', 'application/json')
      .setHeader('Cache-Control', 'no-store')
    res.end(JSON.stringify({ ...reply, version: this.#needs.version }))
  }
}

/** Hands a redirect to the page. `fetch` would follow it unseen, and fail if it led to another origin. */
export function exposeRedirects(res: ServerResponse): void {
  const writeHead = res.writeHead as (this: ServerResponse, ...values: unknown[]) => ServerResponse
  res.writeHead = function (this: ServerResponse, status: number, ...rest: unknown[]) {
    const location = this.getHeader('location')
    if (status < 300 || status >= 400 || location === undefined) return writeHead.call(this, status, ...rest)
    this.setHeader(HEADER.location, location).setHeader('Cache-Control', 'no-store')
    return writeHead.call(this, 200, ...rest)
  } as ServerResponse['writeHead']
}
