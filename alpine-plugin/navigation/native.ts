// What is not one of our pages is the browser's to show.

import type { Host } from './host.ts'
import type { Destination } from './request.ts'

export const isThisPage = (url: URL): boolean => url.href.split('#')[0] === location.href.split('#')[0]

/** Unless it is for a file, this resolves late, so that whatever was locked stays so until the page has gone. */
export async function leave({ page }: Host, { url, isFile }: Destination, replace?: boolean, notes?: string) {
  const { flashCookie, limits } = page.config
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs https
  if (notes) document.cookie = `${flashCookie}=${notes};path=/;max-age=60;samesite=lax`
  if (isThisPage(url)) {
    // Going there would only scroll.
    history.replaceState(history.state, '', url)
    location.reload()
  } else location[replace ? 'replace' : 'assign'](url)
  if (isFile) return
  await new Promise((resolve) => {
    addEventListener('pageshow', resolve, { once: true })
    setTimeout(resolve, limits.eventTimeout)
  })
}

export async function save(response: Response): Promise<void> {
  const disposition = response.headers.get('content-disposition') ?? ''
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1]
  const [, quoted, bare] = /filename=(?:"((?:\\.|[^"])*)"|([^;]*))/i.exec(disposition) ?? []
  const download = encoded ? decodeURIComponent(encoded) : (quoted?.replace(/\\(.)/g, '$1') ?? bare ?? '')
  const href = URL.createObjectURL(await response.blob())
  Object.assign(document.createElement('a'), { href, download }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}

/** Gives the whole document up to a page that is not ours. Back then loads ours again. */
export function replaceDocument({ page }: Host, html: string): void {
  page.visits++
  page.config.token = undefined
  dispatchEvent(new Event('pagehide'))
  page.alpine.destroyTree(document.body)
  page.alpine.stopObservingMutations()
  document.open()
  document.write(html)
  document.close()
  // A refresh may still be under way.
  addEventListener('fir-before-patch', (event) => event.preventDefault())
  const written = new URL(location.href)
  addEventListener('popstate', () => isThisPage(written) || location.reload())
}
