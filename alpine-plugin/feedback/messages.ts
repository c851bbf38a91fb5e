// Errors and flash that need no listener: the slots that the form macros render, and a notice for whatever is left.

import { belongsTo, messageFor } from '../../server/protocol/field-errors.ts'
import type { Flash } from '../../server/protocol/wire.ts'
import { type Control, controlsIn, isUnedited, nameOf, type Snapshot } from '../fields/controls.ts'
import type { Merge } from '../merging/merge.ts'
import { make } from '../page/markup.ts'
import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'

type Errors = Record<string, string>

export const firstInvalid = (form: Element, errors: Errors): Control | undefined =>
  controlsIn(form).find((control) => nameOf(control) && messageFor(errors, nameOf(control)))

const controlsOf = (form: Element, field: string): Control[] =>
  controlsIn(form).filter((control) => nameOf(control) && belongsTo(field, nameOf(control)))

/** Written on the server's behalf, so that a render which says the same does not say it twice. */
const write = (merge: Merge, slot: Element, ...nodes: (Node | string)[]): void =>
  merge.replaceChildren(slot, make('p', {}, ...nodes).innerHTML)

function fill(merge: Merge, form: Element, errors: Errors, before: Errors, submitted?: boolean): void {
  for (const control of controlsIn(form).filter(nameOf)) {
    if (messageFor(errors, nameOf(control))) control.setAttribute('aria-invalid', 'true')
    else if (messageFor(before, nameOf(control)) || plain(form).querySelector('[fir-error]'))
      control.removeAttribute('aria-invalid')
  }
  for (const slot of plain(form).querySelectorAll('[fir-error]')) {
    const message = messageFor(errors, slot.getAttribute('fir-error') ?? '')
    if (slot.textContent !== message) write(merge, slot, message)
  }
  for (const summary of plain(form).querySelectorAll<HTMLElement>('[fir-errors]')) {
    const items = Object.entries(errors).map(([field, message]) => {
      const id = controlsOf(form, field)[0]?.id
      return make('li', {}, id ? make('a', { href: `#${id}` }, message) : message)
    })
    const list = summary.querySelector('ul')
    // It is a live region: writing the same again would have it read out again.
    if (list && list.textContent !== Object.values(errors).join('')) write(merge, list, ...items)
    // Appearing while someone types would move the field, and the button, from under them.
    if (submitted || items.length === 0) summary.hidden = items.length === 0
  }
}

export class Messages extends Part {
  /** Forms that show errors now. A patch from someone else's event must not wipe them. */
  readonly #showing = new Map<Element, Errors>()
  /** What each form's last submit was told, and the values that it carried. */
  readonly #refusals = new WeakMap<Element, [Errors, Snapshot]>()
  readonly #merge: Merge
  #notice: HTMLElement | undefined

  constructor(merge: Merge) {
    super()
    this.#merge = merge
  }

  override start(): void {
    super.start()
    this.listen('reset', ({ target }) => this.#show(target as Element, {}), true)
  }

  errorsIn(form: Element): Errors {
    return this.#showing.get(form) ?? {}
  }

  showSubmitted(form: Element, errors: Errors, sent: Snapshot): void {
    this.#refusals.set(form, [errors, sent])
    this.#show(form, errors, true)
  }

  /** A check runs no handler, so it cannot take back what one said about a field that is still as it was sent. */
  showChecked(form: Element, errors: Errors): void {
    const [earlier = {}, sent = new Map()] = this.#refusals.get(form) ?? []
    const standing = Object.entries(earlier).filter(
      ([field]) =>
        field && this.errorsIn(form)[field] && controlsOf(form, field).every((control) => isUnedited(control, sent)),
    )
    this.#show(form, { ...errors, ...Object.fromEntries(standing) })
  }

  /** Call after a patch. */
  restore(): void {
    for (const [form, errors] of this.#showing) {
      if (plain(form).isConnected) fill(this.#merge, form, errors, errors)
      else this.#showing.delete(form)
    }
  }

  forget(): void {
    for (const form of this.#showing.keys()) this.#show(form, {})
    this.showNotice([])
  }

  /** False if the page has no slot for it. */
  showFlash(flash: Flash[]): boolean {
    const slot = document.querySelector('[fir-flash]')
    if (slot)
      write(
        this.#merge,
        slot,
        ...flash.map(({ kind, text }) => make('p', { class: `fir-flash fir-flash-${kind}` }, text)),
      )
    return !!slot
  }

  /** Shows whichever of an event's messages the page does not. */
  showUnseen(errors: Errors, form: Element | undefined): void {
    const flatten = (text: string) => text.replace(/\s+/g, ' ').trim().toLowerCase()
    // biome-ignore lint/performance/useDomNodeTextContent: a message in a hidden element has not been shown
    const read = (element: Element) => flatten((element as HTMLElement).innerText)
    let seen = read(document.body)
    // The same words in another form are about that form.
    for (const other of this.#showing.keys()) if (other !== form) seen = seen.replace(read(other), '')
    this.showNotice([...new Set(Object.values(errors))].filter((message) => !seen.includes(flatten(message))))
  }

  /** Shows messages above everything, a modal dialog included. It stands outside `<body>`, where no patch reaches. */
  showNotice(messages: string[]): void {
    this.#notice?.remove()
    this.#notice = undefined
    if (messages.length === 0) return
    const close = make('button', { 'aria-label': 'Dismiss' }, '×')
    close.style.cssText = 'all:revert;border:0;background:none;color:inherit;font:inherit;cursor:pointer'
    close.onclick = () => this.showNotice([])
    const text = make('span', {}, messages.join('\n'))
    const notice = make('div', { class: 'fir-notice', role: 'alert', popover: 'manual' }, text, close)
    notice.style.cssText =
      'position:fixed;inset:auto 0 1rem;z-index:2147483647;margin:auto;display:flex;gap:1em;width:fit-content;max-width:85vw;' +
      'padding:.75em 1em;border:0;border-radius:.5em;background:#991b1b;color:#fff;font:1rem system-ui;white-space:pre-line'
    document.documentElement.append(notice)
    notice.showPopover?.()
    this.#notice = notice
  }

  #show(form: Element, errors: Errors, submitted?: boolean): void {
    fill(this.#merge, form, errors, this.errorsIn(form), submitted)
    if (Object.keys(errors).length > 0) this.#showing.set(form, errors)
    else this.#showing.delete(form)
  }
}
