import type { Bus } from '../channels/bus.ts'
import { Refusal } from '../errors.ts'
import type { Pipeline } from '../events/pipeline.ts'
import { leavesGap, type Replies } from '../events/replies.ts'
import type { Limits } from '../limits.ts'
import { HEADER, type Reply } from '../protocol/wire.ts'
import type { Audiences } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { encodeBody } from './compression.ts'
import type { FetchedDifferences } from './fetched-difference.ts'
import { MALFORMED, readEnvelope, readJsonHeader } from './messages.ts'

interface Needs {
  audiences: Audiences
  bus: Pick<Bus, 'claim'>
  compress: boolean
  differences: FetchedDifferences
  limits: Limits
  pipeline: Pipeline
  replies: Replies
  scheduler: { pause(visitor: string): () => void }
  version: string
}

/** Events that a live page sends by HTTP. */
export class FetchEdge {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  async answer(call: Call): Promise<void> {
    const { audiences, bus, differences, limits, pipeline, replies, scheduler } = this.#needs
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
    if (call.isAnswered) return
    if (outcome.failure?.passed) throw outcome.failure.passed
    const worded = await replies.to(call, outcome, envelope)
    if (call.res.headersSent) return
    const { sender } = envelope
    const reply = replies.settle(worded, sender && ((drawn) => differences.to(drawn, sender)))
    const stamp = outcome.failure ? undefined : outcome.stamp
    if (stamp) Object.assign(reply, stamp, { channel: audiences.channelDigest(call) })
    if (sender && leavesGap(reply, envelope)) {
      describe(call, reply)
      const resume = call.changedSession ? scheduler.pause(call.visitor.id) : undefined
      reply.difference = await differences.afterEvent(call, sender, reply).finally(resume)
    }
    this.sendReply(call, reply)
  }

  sendReply(call: Call, reply: Reply): void {
    const { req, res } = call
    if (res.headersSent) return
    describe(call, reply)
    const body = JSON.stringify({ ...reply, version: this.#needs.version })
    res.end(this.#needs.compress ? encodeBody(req, res, body) : body)
  }
}

function describe({ res, status }: Call, reply: Reply): void {
  // A reply needs its body, which some statuses may not have.
  const fits = status !== undefined && status !== 204 && status !== 205 && (status < 300 || status >= 400)
  res.statusCode = reply.status ?? (fits ? status : 200)
  res
    .setHeader(HEADER.reply, 'json')
    .setHeader('Content-Type', 'application/json')
    .setHeader('Cache-Control', 'no-store')
}
