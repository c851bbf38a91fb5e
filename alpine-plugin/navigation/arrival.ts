// Where a visitor finds themselves after a load: scroll, focus, and what a screen reader says.

import { autofocus } from '../merging/place.ts'
import { keyOf } from '../page/keys.ts'
import { make } from '../page/markup.ts'
import { plain } from '../page/members.ts'

export type Scroll = [left: number, top: number]

export const scrollBackTo = ([left, top]: Scroll): void => scrollTo({ left, top, behavior: 'instant' })

/** So that Tab starts from the top. */
export function resetFocus(): void {
  const { body } = document
  body.tabIndex = -1
  body.focus({ preventScroll: true })
  body.removeAttribute('tabindex')
}

/** The boxes that are scrolled, each under a name that it has again when the page is next rendered. */
export type InnerScroll = Map<string, Scroll>

function boxes(): [name: string, box: Element][] {
  const counts = new Map<string, number>()
  return [document.body, ...document.body.querySelectorAll('*')].map((box) => {
    const id = plain(box).getAttribute('id')
    const look = id ? `#${id}` : `${keyOf(box)} ${plain(box).localName}.${plain(box).classList[0]}`
    counts.set(look, (counts.get(look) ?? 0) + 1)
    return [`${look} ${counts.get(look)}`, plain(box)]
  })
}

export const innerScroll = (): InnerScroll =>
  new Map(
    boxes().flatMap(([name, { scrollLeft, scrollTop }]) =>
      scrollLeft || scrollTop ? [[name, [scrollLeft, scrollTop]]] : [],
    ),
  )

export function restoreInnerScroll(saved: InnerScroll): void {
  for (const [name, box] of boxes()) {
    const [left, top] = saved.get(name) ?? [0, 0]
    if (box.scrollLeft !== left || box.scrollTop !== top) plain(box).scrollTo({ left, top, behavior: 'instant' })
  }
}

/** Some layouts scroll in `<main>`, or around it, and not in the window. */
export function scrollToTop(): void {
  scrollBackTo([0, 0])
  for (let box = document.querySelector<HTMLElement>('main'); box; box = plain(box).parentElement)
    plain(box).scrollTo({ top: 0, behavior: 'instant' })
}

export function goToFragment(): void {
  const focused = document.activeElement as HTMLElement
  // Unlike `scrollIntoView`, this sets `:target` and the place where Tab starts.
  location.replace(location.href)
  if (focused !== document.body) focused.focus({ preventScroll: true })
}

/** As in a load, it yields to a fragment's target, and to a script that has placed the focus. */
export function focusFirst(scrolls: boolean): void {
  if (!(location.hash && document.querySelector(':target')))
    autofocus([...document.body.querySelectorAll('[autofocus]')], scrolls, null)
}

/** A screen reader hears of no load, so this reads out the title. It must be in the page before it has any text. */
export function createAnnouncer(): () => void {
  const region = make('div', { 'aria-live': 'assertive' })
  region.style.cssText = 'position:fixed;top:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)'
  document.documentElement.append(region)
  return () => region.replaceChildren(document.title)
}
