import type { ServerResponse } from 'node:http'
import { Refusal } from '../errors.ts'
import { HEADER, type Reply } from '../protocol/wire.ts'
import { channelDigest } from '../routes/audience.ts'
import type { Call } from '../routes/call.ts'
import { runEvent } from '../routes/pipeline.ts'
import { replyTo } from '../routes/replies.ts'
import { MALFORMED, readEnvelope, readJsonHeader } from './messages.ts'

export async function answerFetch(call: Call): Promise<void> {
  const { core } = call.route
  const envelope = readEnvelope(readJsonHeader(call.req, HEADER.event))
  if (!envelope) throw new Refusal(400, MALFORMED)
  // Browsers and proxies send a POST again by themselves when a kept-alive connection breaks under it.
  if ((await core.bus.claim(`${envelope.page}:${envelope.id}`, core.limits.eventTimeout * 2)) === false) {
    const errors = { '': 'The connection broke. Please check whether that went through.' }
    return sendReply(call, { status: 409, errors, refresh: true })
  }

  // Should the handler answer through `ctx.res` by itself, this tells the page that no guard did.
  call.res.setHeader(HEADER.reply, 'own')
  const outcome = await runEvent(call, envelope)
  if (call.res.headersSent) return
  const reply = await replyTo(call, outcome, envelope)
  sendReply(
    call,
    outcome.failure || !outcome.stamp ? reply : { ...reply, ...outcome.stamp, channel: channelDigest(call) },
  )
}

export function sendReply({ route, res, status }: Call, reply: Reply): void {
  if (res.headersSent) return
  // A reply needs its body, which some statuses may not have.
  const fits = status !== undefined && status !== 204 && status !== 205 && (status < 300 || status >= 400)
  res.statusCode = reply.status ?? (fits ? status : 200)
  res
    .setHeader(HEADER.reply, 'json')
    .setHeader('Content-Type', 'application/json')
    .setHeader('Cache-Control', 'no-store')
  res.end(JSON.stringify({ ...reply, version: route.core.version }))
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
