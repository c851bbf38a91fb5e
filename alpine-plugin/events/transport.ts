import { failedReply, refusedReply } from '../../server/protocol/replies.ts'
import { type Envelope, HEADER, type Reply, SOCKET_FORM_SIZE } from '../../server/protocol/wire.ts'
import type { Connection } from '../connection/connection.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Answer } from '../page/answer.ts'
import type { Page } from '../page/page.ts'
import type { Requests } from '../page/requests.ts'
import type { Uploads } from '../uploads/index.ts'
import type { PageEvent } from './event.ts'
import { hasFiles, textSize, toQuery } from './form-data.ts'

interface Needs {
  page: Page
  outbox: Outbox
  requests: Pick<Requests, 'cookiesSettled' | 'deadline'>
  connection: Pick<Connection, 'membership' | 'sendEvent'>
  loadUploads(): Promise<Uploads>
}

/** A browser lets 64 kB of requests in all outlast a navigation, and the page's other scripts have a share in that. */
const LASTING_SIZE = 8 * 1024

const unknownReply = (): Reply => ({
  ...failedReply(0, 'The connection was lost. Please check whether that went through.'),
  refresh: true,
})

const headersFor = (envelope: Envelope) => ({
  [HEADER.event]: encodeURIComponent(JSON.stringify(envelope)),
  accept: 'text/html,*/*;q=0.8',
})

/** Sends a page's events, each at most once, by the socket or by HTTP. */
export class Transport {
  readonly #needs: Needs
  #uploading = 0

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** Whether an event or an upload is on its way. */
  get isBusy(): boolean {
    return this.#uploading > 0 || this.#needs.outbox.isSending
  }

  /** Never rejects. */
  async send(event: PageEvent, envelope: Envelope, isSuperseded: () => boolean): Promise<Answer> {
    const { url, data } = event
    const { formSize } = this.#needs.page.config.limits
    if (textSize(data) > formSize)
      return failedReply(413, `This form is too large to send. The limit is ${Math.floor(formSize / 1024)} KB.`)
    return hasFiles(data) ? this.#upload(event, envelope) : this.#sendText(url, toQuery(data), envelope, isSuperseded)
  }

  /** An upload waits for earlier events. Later ones do not wait for it, since it may take minutes. */
  async #upload(event: PageEvent, envelope: Envelope): Promise<Answer> {
    const { page, outbox, requests, loadUploads } = this.#needs
    const { url } = event
    this.#uploading++
    try {
      const [uploads] = await Promise.all([loadUploads(), outbox.settled(), requests.cookiesSettled()])
      return await uploads.send({
        event,
        rules: url.pathname === page.path ? page.config.files?.[event.event] : undefined,
        headers: headersFor(envelope),
        timeout: page.config.limits.eventTimeout,
        unknown: unknownReply(),
        presign: (files) => this.#sendText(url, toQuery(files), { ...envelope, id: outbox.nextId(), presign: true }),
        sendText: (fields) => this.#sendText(url, toQuery(fields), envelope),
        read: (response, finalUrl) => readResponse(response, url, finalUrl, page),
      })
    } catch {
      return failedReply(0, 'The upload could not start. Please try again.')
    } finally {
      this.#uploading--
    }
  }

  #sendText(url: URL, body: string, envelope: Envelope, isSuperseded?: () => boolean): Promise<Answer> {
    const { page, outbox, requests, connection } = this.#needs
    return outbox.send(async (earlierAnswered) => {
      const byFetch = async (): Promise<Answer> => {
        await earlierAnswered
        await requests.cookiesSettled()
        return isSuperseded?.() ? { cancelled: true } : this.#post(url, body, envelope)
      }
      await page.tools?.latency()
      if (connection.membership?.path !== url.pathname || body.length > SOCKET_FORM_SIZE)
        return { answer: await byFetch() }
      const { page: _page, ...rest } = envelope
      const reply = connection.sendEvent({ ...rest, search: url.search.slice(1), body })
      return { answer: reply.then((answer) => (answer?.retry ? byFetch() : (answer ?? unknownReply()))) }
    })
  }

  async #post(url: URL, body: string, envelope: Envelope): Promise<Answer> {
    const { page, requests } = this.#needs
    const headers = { ...headersFor(envelope), 'content-type': 'application/x-www-form-urlencoded' }
    // Firefox and Safari cancel other requests when a navigation starts, even one that turns out to be a download.
    const keepalive = body.length <= LASTING_SIZE
    try {
      const response = await fetch(url, { method: 'POST', headers, body, keepalive, signal: requests.deadline() })
      return await readResponse(response, url, response.url, page)
    } catch {
      return unknownReply()
    }
  }
}

async function readResponse(response: Response, url: URL, finalUrl: string, page: Page): Promise<Answer> {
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
  return status === 502 || status === 504 ? unknownReply() : refusedReply(status, text)
}
