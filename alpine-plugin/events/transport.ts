// Sends a page's events in order, each at most once, by the socket or by HTTP.

import { failedReply, refusedReply } from '../../server/protocol/replies.ts'
import { type Envelope, HEADER, type Reply, SOCKET_FORM_SIZE } from '../../server/protocol/wire.ts'
import { cookiesSettled } from '../live/cookies.ts'
import { emitEvent, isJoinedTo } from '../live/socket.ts'
import { page } from '../page.ts'
import type { PageEvent } from './run.ts'

export interface Answer extends Reply {
  /** A page or a file from a route that is not ours. */
  response?: Response
  /** The visitor, or a later event, called it off. */
  cancelled?: true
}

export const UNKNOWN: Reply = {
  ...failedReply(0, 'The connection was lost. Please check whether that went through.'),
  refresh: true,
}

/** Every event so far has its answer. */
let answered: Promise<unknown> = Promise.resolve()
/** The next event may leave. */
let clear: Promise<unknown> = answered
let unanswered = 0

export const isSending = (): boolean => unanswered > 0

/** Runs `task` after the events so far have their answers, and before any later event leaves. */
export function betweenEvents<T>(task: () => Promise<T>): Promise<T> {
  const result = Promise.all([clear, answered]).then(task)
  clear = result.catch(() => {})
  return result
}

const crlf = (text: string): string => text.replace(/\r?\n|\r/g, '\r\n')

/** The text fields, encoded as a browser encodes a form. */
export const toQuery = (data: FormData): string =>
  new URLSearchParams(
    [...data].flatMap(([name, value]) => (typeof value === 'string' ? [[crlf(name), crlf(value)]] : [])),
  ).toString()

const hasFiles = (data: FormData): boolean =>
  [...data.values()].some((value) => typeof value !== 'string' && (value.name || value.size))

const headersFor = (envelope: Envelope) => ({
  [HEADER.event]: encodeURIComponent(JSON.stringify(envelope)),
  accept: 'text/html,*/*;q=0.8',
})

/** Never rejects. */
export async function send(
  event: PageEvent,
  envelope: Envelope,
  nextId: () => number,
  isSuperseded: () => boolean,
): Promise<Answer> {
  const { url, data } = event
  const { formSize } = page.config.limits
  const size = [...data].reduce(
    (sum, [name, value]) => sum + (typeof value === 'string' ? name.length + value.length : 0),
    0,
  )
  if (size > formSize)
    return failedReply(413, `This form is too large to send. The limit is ${Math.floor(formSize / 1024)} KB.`)
  if (!hasFiles(data)) return sendText(url, toQuery(data), envelope, isSuperseded)

  // An upload waits for earlier events. Later ones do not wait for it, since it may take minutes.
  try {
    const [{ upload }] = await Promise.all([import('../uploads/index.ts'), clear, answered, cookiesSettled()])
    return await upload({
      event,
      rules: url.pathname === page.path ? page.config.files?.[event.event] : undefined,
      headers: headersFor(envelope),
      timeout: page.config.limits.eventTimeout,
      unknown: UNKNOWN,
      presign: (files) => sendText(url, toQuery(files), { ...envelope, id: nextId(), presign: true }),
      sendText: (fields) => sendText(url, toQuery(fields), envelope),
      read: (response, finalUrl) => readResponse(response, url, finalUrl),
    })
  } catch {
    return failedReply(0, 'The upload could not start. Please try again.')
  }
}

function sendText(url: URL, body: string, envelope: Envelope, isSuperseded?: () => boolean): Promise<Answer> {
  const earlier = answered
  const byFetch = async (): Promise<Answer> => {
    await earlier
    await cookiesSettled()
    return isSuperseded?.() ? { cancelled: true } : post(url, body, envelope)
  }
  const leaving = clear.then(async () => {
    await page.latency?.()
    if (isJoinedTo(url.pathname) && body.length <= SOCKET_FORM_SIZE) {
      const { page: _page, ...rest } = envelope
      const reply = emitEvent({ ...rest, search: url.search.slice(1), body })
      // Wrapped, so that the next event need not wait for this one's reply.
      return [reply.then((answer) => (answer?.retry ? byFetch() : (answer ?? UNKNOWN)))] as const
    }
    return [await byFetch()] as const
  })
  const answer = leaving.then(([reply]) => reply)
  unanswered++
  clear = leaving
  answered = Promise.all([earlier, answer]).then(() => void unanswered--)
  return answer
}

async function post(url: URL, body: string, envelope: Envelope): Promise<Answer> {
  const headers = { ...headersFor(envelope), 'content-type': 'application/x-www-form-urlencoded' }
  try {
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      signal: AbortSignal.timeout(page.config.limits.eventTimeout),
    })
    return await readResponse(response, url, response.url)
  } catch {
    return UNKNOWN
  }
}

async function readResponse(response: Response, url: URL, finalUrl: string): Promise<Answer> {
  const { headers, status } = response
  const kind = headers.get(HEADER.reply)
  if (kind === 'json') return response.json()
  const redirect = headers.get(HEADER.location) ?? (finalUrl !== url.href.split('#')[0] && finalUrl)
  if (redirect) return { redirect: new URL(redirect, url).href }
  if (headers.get('content-disposition')?.startsWith('attachment')) return { response }
  const elsewhere = url.pathname !== page.path
  const text = await response.clone().text()
  const type = headers.get('content-type') ?? 'text/plain'
  const isShown = /html/.test(type) ? /<\w/.test(text) : response.ok && !/^text\/plain|json/.test(type)
  if (elsewhere && status < 500 && isShown) return { response }
  if (response.ok && (kind || elsewhere)) return { refresh: true }
  // A proxy's answer says nothing of whether the handler ran.
  return status === 502 || status === 504 ? UNKNOWN : refusedReply(status, text)
}
