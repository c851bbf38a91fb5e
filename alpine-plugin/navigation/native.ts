// What is not one of our pages is the browser's to show.

import { download, passCookie, passFlash } from './hand-over.ts'
import type { Host } from './host.ts'
import type { Destination } from './request.ts'

export const isThisPage = (url: URL): boolean => url.href.split('#')[0] === location.href.split('#')[0]

/** Unless it is for a file, this resolves late, so that whatever was locked stays so until the page has gone. */
export async function leave(
  { page, address }: Host,
  { url, isFile, isDownload, replay }: Destination,
  replace?: boolean,
  notes?: string,
) {
  passFlash(page, notes)
  if (replay) passCookie(replay)
  if (isDownload) download(url.href)
  else if (isThisPage(url)) {
    // Going there would only scroll.
    address.replace(url)
    location.reload()
  } else location[replace ? 'replace' : 'assign'](url)
  if (isFile) return
  await new Promise((resolve) => {
    addEventListener('pageshow', resolve, { once: true })
    setTimeout(resolve, page.config.limits.eventTimeout)
  })
}

export async function save(response: Response): Promise<void> {
  const disposition = response.headers.get('content-disposition') ?? ''
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1]
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])*)"|([^;]*))/i.exec(disposition) ?? []
  const name = encoded ? decodeURIComponent(encoded) : (quoted?.replace(/\\(.)/g, '$1') ?? bare ?? '')
  const href = URL.createObjectURL(await response.blob())
  download(href, name)
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

/** Gives the whole document up to a page that is not ours. Back then loads ours again. */
export function replaceDocument({ alpine, end }: Host, html: string): void {
  end()
  alpine.destroyTree(document.body)
  alpine.stopObservingMutations()
  document.open()
  document.write(html)
  document.close()
  const written = new URL(location.href)
  addEventListener('popstate', () => isThisPage(written) || location.reload())
}
