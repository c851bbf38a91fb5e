// A page with no socket asks now and then whether it has missed anything. Any node can answer.

import { HEADER } from '../../server/protocol/wire.ts'
import { eventsSent } from '../events/run.ts'
import { isSending } from '../events/transport.ts'
import { page } from '../page.ts'
import { applyResponse, fetchSelf } from './refresh.ts'
import { enqueue } from './stream.ts'

/** A quiet page asks up to this many times less often. */
const SLOWEST = 8

let timer: ReturnType<typeof setTimeout> | undefined
let onReturn: (() => void) | undefined
let slowness = 1
let unreachable = false

/** `returned` is called when the server answers again after it did not. */
export function startPolling(returned: () => void): void {
  if (onReturn) return
  onReturn = returned
  slowness = 1
  schedule()
}

export function stopPolling(): void {
  onReturn = undefined
  clearTimeout(timer)
}

export function pollNow(): void {
  slowness = 1
  if (onReturn) schedule(0)
}

function schedule(share = slowness * (0.75 + Math.random() / 4)): void {
  const { pollInterval } = page.config.limits
  clearTimeout(timer)
  if (onReturn && pollInterval > 0) timer = setTimeout(() => void poll().then(() => schedule()), pollInterval * share)
}

async function poll(): Promise<void> {
  const { config } = page
  const sent = eventsSent()
  if (document.hidden || isSending() || !config.token || !config.position.audience) return
  slowness = Math.min(slowness * 1.2, SLOWEST)
  try {
    const response = await fetchSelf({
      [HEADER.since]: encodeURIComponent(JSON.stringify({ ...config.position, version: config.version })),
    })
    const html = await response.text()
    await enqueue(() => {})
    // The page's own event would look like news, and its reply is about to show it better.
    if (!onReturn || config !== page.config || sent !== eventsSent()) return
    if (response.status === 204) {
      const reached = Number(response.headers.get(HEADER.since))
      Object.assign(config.position, { heard: Math.max(reached, config.position.heard), rendered: reached })
    } else {
      applyResponse(response, html)
      slowness = 1
    }
    if (unreachable) onReturn?.()
    unreachable = false
  } catch {
    unreachable = true
  }
}
