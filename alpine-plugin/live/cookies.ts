// A socket can neither set the browser's cookies nor see them change. These requests make up for that.

import { page } from '../page.ts'

let redeeming: Promise<unknown> = Promise.resolve()

const ask = (init: RequestInit) =>
  fetch(`${page.config.socket}cookies`, { ...init, signal: AbortSignal.timeout(page.config.limits.eventTimeout) })

/** Any request must wait for this, or it would carry the old cookies. */
export const cookiesSettled = (): Promise<unknown> => redeeming

export function redeem(ticket: string): void {
  redeeming = redeeming.then(() => ask({ method: 'POST', body: ticket, keepalive: true })).catch(() => {})
}

/** `undefined` if the server did not say. */
export async function browserCookies(): Promise<string | undefined> {
  await redeeming
  return ask({}).then(
    (response) => (response.ok ? response.text() : undefined),
    () => undefined,
  )
}
