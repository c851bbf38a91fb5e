import { HEADER, type PageConfig } from '../../server/protocol/wire.ts'
import { navigate } from '../navigation/index.ts'
import { backOff, page, pageUrl, readConfig } from '../page.ts'
import { patch } from '../patching/actions.ts'
import type { Policy } from '../patching/drafts.ts'
import { morph } from '../patching/morph.ts'
import { cookiesSettled } from './cookies.ts'
import { reloadFor } from './reload.ts'
import { followPage } from './socket.ts'
import { enqueue } from './stream.ts'

export interface FetchedPage {
  document: Document
  config: PageConfig
}

/** However busy a channel is, its pages fetch themselves no more often than this. */
const LEAST_GAP = 100

let next: Promise<void> | undefined
let policies: Policy[] = []
let timer: ReturnType<typeof setTimeout> | undefined
let failures = 0
let lastStart = 0

/** `undefined` if the page is not one of ours. */
export function parsePage(html: string): FetchedPage | undefined {
  const parsed = new DOMParser().parseFromString(html, 'text/html')
  const config = readConfig(parsed)
  return config && { document: parsed, config }
}

export async function fetchPage(
  url: string,
  headers: Record<string, string | undefined>,
  signal?: AbortSignal,
): Promise<Response> {
  await cookiesSettled()
  await page.latency?.()
  const given = Object.entries(headers).filter((header): header is [string, string] => header[1] !== undefined)
  const timeout = AbortSignal.timeout(page.config.limits.eventTimeout)
  return fetch(url, {
    headers: [['accept', 'text/html,*/*;q=0.8'], ...given],
    cache: 'no-store',
    // `fetch` cannot follow a redirect to a login on another origin, and would only say that it failed.
    redirect: headers[HEADER.fetch] === 'refresh' ? 'manual' : 'follow',
    signal: signal ? (AbortSignal.any?.([signal, timeout]) ?? signal) : timeout,
  })
}

export const fetchSelf = (headers?: Record<string, string>): Promise<Response> =>
  fetchPage(pageUrl(), { [HEADER.fetch]: 'refresh', [HEADER.notes]: page.config.notes, ...headers })

/** Morphs in another render of the page that is showing. */
export function applyPage({ document: fetched, config }: FetchedPage, policy?: Policy): void {
  const { position } = page.config
  // The answer to a post does not wait in the queue, so it may be older than updates that have been applied since.
  if (config.posted && position.heard > config.position.heard) refreshSoon()
  // The data is at least as new as what we had heard when we asked, even if the node that served it is behind.
  if (position.epoch === config.position.epoch) config.position.heard = Math.max(config.position.heard, position.heard)
  page.config = config
  document.title = fetched.title
  patch(document.body, 'refresh', () => morph(document.body, fetched.body, { part: 'page', policy }))
  followPage()
}

/** Shows what a reload would. Throws if the answer is one to ask again about. */
export function applyResponse(response: Response, html: string, policy?: Policy): void {
  const { status, type } = response
  const fetched = parsePage(html)
  if (page.inspect?.(html)) return
  if (status >= 500 || status === 429 || status === 408) throw new Error(`The page answered ${status}`)
  if (type === 'opaqueredirect') void navigate(pageUrl(), { replace: true, reloads: true })
  else if (fetched?.config.version === page.config.version) applyPage(fetched, policy)
  else if (!reloadFor(fetched?.config.version ?? `status ${status}`)) throw new Error('The page has just been reloaded')
}

/** Calls that come before it starts share one fetch. It never rejects: a failure is tried again later. */
export function refresh(policy?: Policy): Promise<void> {
  if (policy) policies.push(policy)
  next ??= enqueue(async () => {
    const { visits } = page
    const own = policies
    next = undefined
    policies = []
    clearTimeout(timer)
    timer = undefined
    lastStart = Date.now()
    page.trace?.('refresh', pageUrl())
    try {
      const url = pageUrl()
      const response = await fetchSelf()
      const html = await response.text()
      if (visits !== page.visits || url !== pageUrl()) return
      applyResponse(response, html, own[0] && ((control, changed) => own.some((wins) => wins(control, changed))))
      failures = 0
    } catch (error) {
      page.trace?.('refresh failed', error)
      clearTimeout(timer)
      timer = setTimeout(refresh, backOff(++failures))
    }
  })
  return next
}

export function refreshSoon(spread = 0): void {
  timer ??= setTimeout(refresh, Math.max(Math.random() * spread, lastStart + LEAST_GAP - Date.now()))
}

/** The server is within reach again, so a refresh that is backing off need wait no longer. */
export const retryRefresh = (): void => void (failures > 0 && timer && refresh())
