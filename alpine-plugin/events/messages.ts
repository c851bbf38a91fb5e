// Errors and flash that need no listener: the slots that the form macros render, and a notice for whatever is left.

import { canonicalField } from '../../server/protocol/names.ts'
import type { Flash } from '../../server/protocol/wire.ts'
import { type Control, controlsIn } from '../patching/drafts.ts'

type Errors = Record<string, string>

/** Forms that show errors now. A patch from someone else's event must not wipe them. */
const showing = new Map<Element, Errors>()
let notice: HTMLElement | undefined

function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag)
  element.append(...children)
  return element
}

/** A message about one of a list's values belongs to the control that holds them all. */
const belongsTo = (field: string, name: string): boolean =>
  [field, field.replace(/\.\d+$/, '')].includes(canonicalField(name))

const messageFor = (errors: Errors, name: string): string =>
  Object.entries(errors).find(([field]) => belongsTo(field, name))?.[1] ?? ''

export const firstInvalid = (form: Element, errors: Errors): Control | undefined =>
  controlsIn(form).find(({ name }) => name && messageFor(errors, name))

export const controlsOf = (form: Element, field: string): Control[] =>
  controlsIn(form).filter(({ name }) => name && belongsTo(field, name))

function fill(form: Element, errors: Errors, before: Errors, submitted?: boolean): void {
  for (const control of controlsIn(form).filter(({ name }) => name)) {
    if (messageFor(errors, control.name)) control.setAttribute('aria-invalid', 'true')
    else if (messageFor(before, control.name) || form.querySelector('[fir-error]'))
      control.removeAttribute('aria-invalid')
  }
  for (const slot of form.querySelectorAll('[fir-error]')) {
    const message = messageFor(errors, slot.getAttribute('fir-error') ?? '')
    if (slot.textContent !== message) slot.textContent = message
  }
  for (const summary of form.querySelectorAll<HTMLElement>('[fir-errors]')) {
    const items = Object.entries(errors).map(([field, message]) => {
      const id = controlsOf(form, field)[0]?.id
      return make('li', id ? Object.assign(make('a', message), { href: `#${id}` }) : message)
    })
    const list = summary.querySelector('ul')
    // It is a live region: writing the same again would have it read out again.
    if (list?.textContent !== Object.values(errors).join('')) list?.replaceChildren(...items)
    // Appearing while someone types would move the field, and the button, from under them.
    if (submitted || items.length === 0) summary.hidden = items.length === 0
  }
}

export function showErrors(form: Element, errors: Errors, submitted?: boolean): void {
  fill(form, errors, errorsShownIn(form), submitted)
  if (Object.keys(errors).length > 0) showing.set(form, errors)
  else showing.delete(form)
}

export const errorsShownIn = (form: Element): Errors => showing.get(form) ?? {}

export function restoreErrors(): void {
  for (const [form, errors] of showing) {
    if (form.isConnected) fill(form, errors, errors)
    else showing.delete(form)
  }
}

export function forgetErrors(): void {
  for (const form of showing.keys()) showErrors(form, {})
  showNotice([])
}

/** False if the page has no slot for it. */
export function showFlash(flash: Flash[]): boolean {
  const slot = document.querySelector('[fir-flash]')
  const paragraphs = flash.map(({ kind, text }) =>
    Object.assign(make('p', text), { className: `fir-flash fir-flash-${kind}` }),
  )
  slot?.replaceChildren(...paragraphs)
  return !!slot
}

/** Shows whichever of an event's messages the page does not. */
export function showUnseen(errors: Errors, form: Element | undefined): void {
  const flatten = (text: string) => text.replace(/\s+/g, ' ').trim().toLowerCase()
  // biome-ignore lint/performance/useDomNodeTextContent: a message in a hidden element has not been shown
  const read = (element: Element) => flatten((element as HTMLElement).innerText)
  let seen = read(document.body)
  // The same words in another form are about that form.
  for (const other of showing.keys()) if (other !== form) seen = seen.replace(read(other), '')
  showNotice([...new Set(Object.values(errors))].filter((message) => !seen.includes(flatten(message))))
}

/** Shows messages above everything, a modal dialog included. It stands outside `<body>`, where no patch reaches. */
export function showNotice(messages: string[]): void {
  notice?.remove()
  notice = undefined
  if (messages.length === 0) return
  const close = make('button', '×')
  close.ariaLabel = 'Dismiss'
  close.style.cssText = 'all:revert;border:0;background:none;color:inherit;font:inherit;cursor:pointer'
  close.onclick = () => showNotice([])
  notice = make('div', make('span', messages.join('\n')), close)
  Object.assign(notice, { className: 'fir-notice', role: 'alert', popover: 'manual' })
  notice.style.cssText =
    'position:fixed;inset:auto 0 1rem;margin:auto;display:flex;gap:1em;width:fit-content;max-width:85vw;padding:.75em 1em;' +
    'border:0;border-radius:.5em;background:#991b1b;color:#fff;font:1rem system-ui;white-space:pre-line'
  document.documentElement.append(notice)
  notice.showPopover?.()
}
