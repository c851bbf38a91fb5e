import { failedReply, refusedReply } from '../../server/protocol/replies.ts'
import { CSRF_FIELD, type Envelope, HEADER, type Reply, SOCKET_FORM_SIZE } from '../../server/protocol/wire.ts'
import type { Connection } from '../connection/connection.ts'
import type { Outbox } from '../order/outbox.ts'
import type { Answer } from '../page/answer.ts'
import { csrfTagIn } from '../page/markup.ts'
import type { Page } from '../page/page.ts'
import type { Requests } from '../page/requests.ts'
import type { Renders } from '../renders/renders.ts'
import type { Uploads } from '../uploads/index.ts'
import type { PageEvent } from './event.ts'
import { encodeAs, hasFiles, textSize, toQuery } from './form-data.ts'

interface Needs {
  page: Page
  outbox: Outbox
  requests: Pick<Requests, 'cookiesSettled' | 'deadline'>
  connection: Pick<Connection, 'membership' | 'sendEvent'>
  renders: Pick<Renders, 'receive' | 'texts'>
  loadUploads(): Promise<Uploads>
}

/** A browser lets 64 kB of requests in all outlast a navigation, and the page's other scripts have a share in that. */
const LASTING_SIZE = 8 * 1024

const unknownReply = (): Reply => ({
  ...failedReply(0, 'The connection was lost. Please check whether that went through.'),
  refresh: true,
})

const csrfToken = (): string | undefined => csrfTagIn(document)?.content || undefined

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
    const { page, renders } = this.#needs
    const { url, data } = event
    const { formSize } = page.config.limits
    // A route of the app's own has its own limits, and may read only the encoding that its form names.
    const isOurs = page.handles(url) || url.searchParams.has('event')
    const token = csrfToken()
    if (token && event.kind === 'emit' && !data.has(CSRF_FIELD)) {
      data.append(CSRF_FIELD, token)
      envelope.csrf = token
    }
    if (isOurs && textSize(data) > formSize)
      return failedReply(413, `This form is too large to send. The limit is ${Math.floor(formSize / 1024)} KB.`)
    const answer = await (hasFiles(data)
      ? this.#upload(event, envelope)
      : this.#sendText(url, data, envelope, isSuperseded, isOurs ? undefined : event.enctype))
    if (answer.difference) answer.decoding = renders.receive(answer.difference, !!answer.bySocket)
    return answer
  }

  /** A socket knows its page. A request must say, if it is to get a difference. */
  #headersFor(envelope: Envelope) {
    const { page, renders } = this.#needs
    const { token } = page.config
    const sender = token ? { token, url: page.url, render: renders.texts.latest } : undefined
    const csrf = csrfToken()
    return {
      [HEADER.event]: encodeURIComponent(JSON.stringify({ ...envelope, sender })),
      accept: 'text/html,*/*;q=0.8',
      ...(csrf && { [HEADER.csrf]: csrf }),
    }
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
        headers: this.#headersFor(envelope),
        timeout: page.config.limits.eventTimeout,
        unknown: unknownReply(),
        presign: (files) => this.#sendText(url, files, { ...envelope, id: outbox.nextId(), presign: true }),
        sendText: (fields) => this.#sendText(url, fields, envelope),
        read: (response, finalUrl) => readResponse(response, url, finalUrl, page),
      })
    } catch {
      return failedReply(0, 'The upload could not start. Please try again.')
    } finally {
      this.#uploading--
    }
  }

  #sendText(url: URL, data: FormData, envelope: Envelope, isSuperseded?: () => boolean, enctype?: string) {
    const { page, outbox, requests, connection } = this.#needs
    const body = toQuery(data)
    return outbox.send(async (earlierAnswered) => {
      const byFetch = async (): Promise<Answer> => {
        await earlierAnswered
        await requests.cookiesSettled()
        return isSuperseded?.() ? { cancelled: true } : this.#post(url, body, envelope, encodeAs(enctype, data))
      }
      await page.tools?.latency()
      if (!page.handles(url) || connection.membership?.path !== url.pathname || body.length > SOCKET_FORM_SIZE)
        return { answer: await byFetch() }
      const { page: _page, ...rest } = envelope
      const reply = connection.sendEvent({ ...rest, search: url.search.slice(1), body, token: csrfToken() })
      return { answer: reply.then((answer) => (answer?.retry ? byFetch() : (answer ?? unknownReply()))) }
    })
  }

  async #post(url: URL, query: string, envelope: Envelope, encoded?: FormData | string): Promise<Answer> {
    const { page, requests } = this.#needs
    const body = encoded ?? query
    const type = encoded === undefined && { 'content-type': 'application/x-www-form-urlencoded' }
    const headers = { ...this.#headersFor(envelope), ...type }
    // Firefox and Safari cancel other requests when a navigation starts, even one that turns out to be a download.
    const keepalive = query.length <= LASTING_SIZE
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
  const type = headers.get('content-type') ?? 'text/plain'
  // Only a route that comes before our middleware, on a server that is not attached, has its redirect followed.
  const followed = finalUrl !== url.href.split('#')[0] && finalUrl
  if (followed && response.url && /html/.test(type)) return { response }
  const redirect = headers.get(HEADER.location) ?? followed
  if (redirect) return { redirect: new URL(redirect, url).href }
  if (headers.get('content-disposition')?.startsWith('attachment')) return { response }
  const elsewhere = !page.handles(url)
  const text = await response.clone().text()
  const isShown = /html/.test(type) ? /<\w/.test(text) : response.ok && !/^text\/plain|json/.test(type)
  if (elsewhere && status < 502 && isShown) return { response }
  if (response.ok && (kind || elsewhere)) return { refresh: true }
  // A proxy's answer says nothing of whether the handler ran.
  return status === 502 || status === 504 ? unknownReply() : refusedReply(status, text)
}
