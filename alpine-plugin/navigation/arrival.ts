// Where a visitor finds themselves after a load: scroll, focus, and what a screen reader says.

import { make } from '../page/markup.ts'

export type Scroll = [left: number, top: number]

export const scrollBackTo = ([left, top]: Scroll): void => scrollTo({ left, top, behavior: 'instant' })

/** So that Tab starts from the top. */
export function resetFocus(): void {
  const { body } = document
  body.tabIndex = -1
  body.focus({ preventScroll: true })
  body.removeAttribute('tabindex')
}

export function goToStart(): void {
  scrollBackTo([0, 0])
  // Unlike `scrollIntoView`, this sets `:target` and the place where Tab starts.
  if (location.hash) location.replace(location.href)
  else document.body.querySelector<HTMLElement>('[autofocus]')?.focus()
}

/** A screen reader hears of no load, so this reads out the title. It must be in the page before it has any text. */
export function createAnnouncer(): () => void {
  const region = make('div', { 'aria-live': 'assertive' })
  region.style.cssText = 'position:fixed;top:0;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)'
  document.documentElement.append(region)
  return () => region.replaceChildren(document.title)
}
