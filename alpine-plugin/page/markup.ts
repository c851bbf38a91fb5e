// What the page's attributes ask of us, and how we speak to its scripts.

const FIR = '[x-fir]'

/** Whether forms and links here go live by themselves. */
export const isLive = (element: Element): boolean => (element.closest(FIR)?.getAttribute('x-fir') ?? 'off') !== 'off'

export const hasLivePart = (): boolean => !!document.querySelector(`${FIR}:not([x-fir=off])`)

/** Asks the `fir-confirm` of the first of these that has one. */
export function isConfirmed(...elements: (Element | null | undefined)[]): boolean {
  const question = elements.find((element) => element?.hasAttribute('fir-confirm'))?.getAttribute('fir-confirm')
  return !question || confirm(question)
}

/** False if a listener cancelled it. */
export const announce = (target: EventTarget, name: string, detail?: unknown, cancelable?: boolean): boolean =>
  target.dispatchEvent(new CustomEvent(`fir-${name}`, { bubbles: true, cancelable, detail }))

/** By attributes, since older browsers have no properties such as `role` and `ariaLabel`. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  element.append(...children)
  return element
}
