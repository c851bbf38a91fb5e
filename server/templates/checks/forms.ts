// What the markup says about where a control sends, and which event.
import { attributeOf, type Element, lineage } from '../survey/elements.ts'
import { type Attribute, GAP } from '../survey/outline.ts'

export const formOf = (element: Element): Element | undefined => lineage(element).find(({ tag }) => tag === 'form')

/** `undefined` where only rendering can tell. */
export function posts(element: Element): boolean | undefined {
  const form = formOf(element)
  const method = attributeOf(element, 'formmethod') ?? (form && attributeOf(form, 'method'))
  if (method) return method.value.includes(GAP) ? undefined : method.value.trim().toLowerCase() === 'post'
  if (attributeOf(element, 'form')) return undefined
  return form ? (hasUnknownAttributes(form) ? undefined : false) : element.standing === 'page' ? false : undefined
}

export const hasUnknownAttributes = ({ attributes }: Element): boolean =>
  attributes.some(({ name }) => name.startsWith(GAP))

export function isSubmitter(element: Element): boolean {
  const type = attributeOf(element, 'type')?.value.toLowerCase()
  if (element.tag === 'button') return type !== 'button' && type !== 'reset'
  return element.tag === 'input' && (type === 'submit' || type === 'image' || !!type?.includes(GAP))
}

export function aimsHere(address: Attribute | undefined): boolean {
  return !address || /^\s*([?#]|$)/.test(address.value) || (address.holes[0]?.offset === 0 && !!address.holes[0].event)
}

/** The event that an `action` or a `formaction` names in so many words. */
export function eventIn(address: Attribute | undefined): string | undefined {
  const written =
    address?.holes.find(({ event }) => event)?.event ?? /[?&;]event=([^&#]*)/.exec(address?.value ?? '')?.[1]
  if (!written || written.includes(GAP)) return undefined
  return new URLSearchParams(`event=${written.trim()}`).get('event') ?? undefined
}

const literalsAfter = (pattern: RegExp, code: string): string[] =>
  Array.from(code.matchAll(pattern), (match) => match[2] as string).filter((name) => !name.includes(GAP))

export const emitted = ({ value }: Attribute): string[] =>
  literalsAfter(/\$fir\.emit\(\s*(['"])([^'"]+)\1\s*[,)]/g, value)

export const submitted = ({ value }: Attribute): string[] =>
  literalsAfter(/\$fir\.submit\(\s*\{\s*event\s*:\s*(['"])([^'"]+)\1\s*[,}]/g, value)

/** The attributes that Alpine runs. */
export const scriptsOf = ({ attributes }: Element): Attribute[] => attributes.filter(({ name }) => /^(@|x-)/.test(name))
