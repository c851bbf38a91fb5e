import { HEADER } from '../../server/protocol/wire.ts'
import type { FetchedPage } from '../page/page.ts'
import type { Host } from './host.ts'

/** As many as a browser follows. */
const MOST_REDIRECTS = 20

/** Where an address leads, after its redirects. With no `next`, only the browser can show it. */
export interface Destination {
  url: URL
  next?: FetchedPage | undefined
  /** Its Content-Security-Policy. */
  policy?: string
  /** The cookie with which a load gets the answer that we have just had, so that the app does not run twice. */
  replay?: string | null
  /** A file, which may leave this page where it is. */
  isFile?: boolean
  /** A file that the browser would save and not show. */
  isDownload?: boolean
}

export const isWebAddress = (url: URL): boolean => /^https?:$/.test(url.protocol)

export const isPage = ({ headers }: Response): boolean =>
  !!headers.get('content-type')?.startsWith('text/html') &&
  !/^attachment/i.test(headers.get('content-disposition') ?? '')

const SHOWN = /^(text\/(?!csv|calendar|tab-sep|vcard)|image\/|audio\/|video\/|multipart\/)|(pdf|json|xml|script)(;|$)/

export const isDownload = ({ headers }: Response): boolean =>
  /^attachment/i.test(headers.get('content-disposition') ?? '') ||
  !SHOWN.test(headers.get('content-type') ?? 'text/plain')

export const destinationOf = async ({ renders }: Host, url: URL, response: Response): Promise<Destination> => ({
  url,
  policy: response.headers.get('content-security-policy') ?? '',
  replay: response.headers.get(HEADER.replay),
  next: (await renders.read(response)).page,
})

/** `undefined` if there is nowhere to go, as after a 204. */
export async function request(
  host: Host,
  start: URL,
  notes: string | undefined,
  signal: AbortSignal,
): Promise<Destination | undefined> {
  const { page, requests, renders } = host
  let url = start
  try {
    for (let hops = 0; hops < MOST_REDIRECTS && url.origin === location.origin; hops++) {
      const render = url.pathname === page.path ? renders.texts.latest : undefined
      const headers = { [HEADER.fetch]: 'visit', [HEADER.notes]: notes, [HEADER.render]: render }
      const response = await requests.fetchPage(url.href, headers, signal)
      const redirect = response.headers.get(HEADER.location)
      const target = new URL(redirect ?? response.url, response.url)
      if (!isWebAddress(target)) break
      url = Object.assign(target, { hash: target.hash || url.hash })
      if (redirect !== null) continue
      if (response.status === 204 || response.status === 205) return undefined
      if (!isPage(response) && response.headers.get(HEADER.reply) !== 'difference') {
        void response.body?.cancel()
        return { url, isFile: true, isDownload: isDownload(response) }
      }
      return await destinationOf(host, url, response)
    }
  } catch {
    // The browser has better words for a page that cannot be had.
  }
  return { url }
}
