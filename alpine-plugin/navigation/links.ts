// Who follows a link that was clicked.

export type Way =
  | 'visit'
  /** The browser, in place of this page. */
  | 'load'
  /** The browser, and this page stays: another tab, a download, another program. */
  | 'aside'
  /** A private download. Fetching it first would use up a link that is good for one use. */
  | 'private-download'

export interface Click {
  link: Pick<HTMLAnchorElement, 'origin' | 'protocol' | 'search'>
  /** The link's, or else the document's. */
  target: string
  /** With another button or a modifier key. */
  modified: boolean
  /** The link has `download`. */
  saves: boolean
  /** It is under `x-fir`. */
  live: boolean
}

export function wayOf({ link, target, modified, saves, live }: Click, origin: string): Way {
  if (modified || saves || !['', '_self'].includes(target) || !/^https?:$/.test(link.protocol)) return 'aside'
  if (link.origin !== origin) return 'load'
  if (/[?&]fir-download=/.test(link.search)) return 'private-download'
  return live ? 'visit' : 'load'
}

export const clickOn = (link: HTMLAnchorElement, event: MouseEvent, live: boolean): Click => ({
  link,
  live,
  target: link.target || document.querySelector('base')?.target || '',
  modified: !!event.button || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey,
  saves: link.hasAttribute('download'),
})
