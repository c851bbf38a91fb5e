// The visitor's place in the page: focus, selection and scroll positions.

import { plain } from '../page/members.ts'
import { isConnected } from './dom.ts'

/** Call before a patch, since a move can cost an element all three. The function it returns puts them back. */
export function guardPlace(scrolled: Iterable<Element>): () => void {
  const focused = document.activeElement as HTMLInputElement | null
  const { selectionStart, selectionEnd, selectionDirection } = focused ?? {}
  const offsets = [...scrolled].map(plain).map((element) => [element, element.scrollLeft, element.scrollTop] as const)
  return () => {
    // If another element has the focus, a script has put it there.
    if (focused && isConnected(focused) && focused !== document.body && document.activeElement === document.body) {
      plain(focused).focus({ preventScroll: true })
      if (typeof selectionStart === 'number')
        focused.setSelectionRange(selectionStart, selectionEnd ?? null, selectionDirection ?? undefined)
    }
    for (const [element, left, top] of offsets) {
      if (!element.scrollLeft && !element.scrollTop) element.scrollTo({ left, top, behavior: 'instant' })
    }
  }
}

/**
 * Focuses the first that can take it, unless the focus is somewhere already. In the reply to the visitor's `own` event,
 * the button that they pressed does not count, as it would not after a plain post.
 */
export function autofocus(candidates: Node[], own: boolean | undefined, before: Element | null): void {
  const { activeElement, body } = document
  const pressed = own && activeElement === before && before && plain(before).matches('button,a,[type=submit]')
  if (activeElement !== body && !pressed) return
  for (const candidate of candidates) {
    if (document.activeElement === activeElement) plain(candidate as HTMLElement).focus({ preventScroll: !own })
  }
}
