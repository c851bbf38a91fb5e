// What the page's attributes ask of us, and how we speak to its scripts.

import { plain } from './members.ts'

/** The attribute of the nearest element that has it. */
export const inherited = (element: Element | undefined, name: string): string | undefined =>
  plain(plain(element)?.closest(`[${name}]`))?.getAttribute(name) ?? undefined

/** Whether forms and links here go live by themselves. */
export const isLive = (element: Element): boolean => (inherited(element, 'x-fir') ?? 'off') !== 'off'

export const findLivePart = (): boolean => !!document.querySelector('[x-fir]:not([x-fir=off])')

export const csrfTagIn = ({ head }: Document): HTMLMetaElement | null => head.querySelector('meta[name=csrf-token]')

/** Asks the `fir-confirm` of the first of these that has one. */
export function isConfirmed(...elements: (Element | null | undefined)[]): boolean {
  const question = elements
    .map(plain)
    .find((one) => one?.hasAttribute('fir-confirm'))
    ?.getAttribute('fir-confirm')
  return !question || confirm(question)
}

/** False if a listener cancelled it. */
export const announce = (target: EventTarget, name: string, detail?: unknown, cancelable?: boolean): boolean =>
  plain(target).dispatchEvent(new CustomEvent(`fir-${name}`, { bubbles: true, cancelable, detail }))

/** By attributes, since older browsers have no properties such as `role` and `ariaLabel`. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) plain(element).setAttribute(name, value)
  element.append(...children)
  return element
}
