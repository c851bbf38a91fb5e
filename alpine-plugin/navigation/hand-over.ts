// What goes with leaving an address to the browser.

import { make } from '../page/markup.ts'
import type { Page } from '../page/page.ts'

/** Saves a file without navigating to it, at the start of which Firefox and Safari cancel the page's requests. */
export const download = (href: string, name = ''): void => make('a', { href, download: name }).click()

/** For the next page that the browser loads. */
export function passCookie(pair: string): void {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs https
  document.cookie = `${pair};path=/;max-age=60;samesite=lax`
}

export function passFlash({ config }: Page, notes: string | undefined): void {
  if (notes) passCookie(`${config.flashCookie}=${notes}`)
}
