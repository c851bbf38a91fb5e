import type { Reply } from './wire.ts'

export const FAULT_MESSAGE = 'Something went wrong. Please try again.'

export const failedReply = (status: number, message: string): Reply => ({ status, errors: { '': message } })

const REFUSALS: Record<number, string> = {
  401: 'Please sign in first.',
  403: 'You are not allowed to do that.',
  404: 'That could not be found.',
  413: 'That is too large to send.',
  429: 'Too many requests. Please wait a moment.',
}

/** The reply that stands for a middleware's own answer. Its text is shown only if it is a short, plain 4xx. */
export function refusedReply(status: number, body: string): Reply {
  if (status >= 500) return failedReply(status, FAULT_MESSAGE)
  const plain = status >= 400 && /^[^<{[]{1,200}$/.test(body)
  const reply = failedReply(status, plain ? body : (REFUSALS[status] ?? 'That was not accepted.'))
  // A guard that answers 200 has put another page, such as a login form, at this address.
  return status < 400 ? { ...reply, refresh: true } : reply
}
