// What a browser shows with no listener: flash in its slot, and a refused form's errors beside what was typed.

import { type ChildNode, type Document, Element, Text } from 'domhandler'
import { belongsTo, messageFor } from '../protocol/field-errors.ts'
import type { Flash } from '../protocol/wire.ts'
import { controlsOf, type Entry, isEditable, markupFor } from './controls.ts'
import { isConnected, select, setChildren } from './markup.ts'

interface Refusal {
  errors: Record<string, string>
  typed: Entry[] | undefined
}

function make(name: string, attribs: Record<string, string>, child: ChildNode | string): Element {
  const element = new Element(name, attribs)
  setChildren(element, [typeof child === 'string' ? new Text(child) : child])
  return element
}

/** False if the page has no slot for it. */
export function showFlash(document: Document, flash: Flash[]): boolean {
  const [slot] = select('[fir-flash]', document)
  const messages = flash.map(({ kind, text }) => make('p', { class: `fir-flash fir-flash-${kind}` }, text))
  if (slot) setChildren(slot, messages)
  return !!slot
}

/** Refused forms. What they show lies over the server's markup, and outlasts changes to it. */
export class Refusals {
  readonly forms = new Map<Element, Refusal>()
  readonly #document: Document
  readonly #undo: (() => void)[] = []

  constructor(document: Document) {
    this.#document = document
  }

  /** `work` sees only the server's markup, and may change `forms`. */
  beneath<Result>(work: () => Result): Result {
    for (const undo of this.#undo.splice(0).reverse()) undo()
    try {
      return work()
    } finally {
      for (const [form, refusal] of this.forms) {
        if (isConnected(form)) this.#show(form, refusal)
        else this.forms.delete(form)
      }
    }
  }

  #show(form: Element, { errors, typed }: Refusal): void {
    const controls = controlsOf(form, this.#document).filter(({ attribs }) => attribs.name)
    for (const [element, name, value] of typed ? markupFor(controls, typed) : []) {
      if (name === undefined) this.#fill(element, [new Text(`\n${value}`)])
      else this.#set(element, name, value)
    }
    for (const control of controls.filter(isEditable))
      if (messageFor(errors, control.attribs.name ?? '')) this.#set(control, 'aria-invalid', 'true')
    for (const slot of select('[fir-error]', form))
      this.#fill(slot, [new Text(messageFor(errors, slot.attribs['fir-error'] ?? ''))])
    for (const summary of select('[fir-errors]', form)) {
      const items = Object.entries(errors).map(([field, message]) => {
        const id = controls.find(({ attribs }) => belongsTo(field, attribs.name ?? ''))?.attribs.id
        return make('li', {}, id ? make('a', { href: `#${id}` }, message) : message)
      })
      const [list] = select('ul', summary)
      if (list) this.#fill(list, items)
      this.#set(summary, 'hidden', undefined)
    }
  }

  #set(element: Element, name: string, value: string | undefined): void {
    const { attribs } = element
    this.#undo.push(() => Object.assign(element, { attribs }))
    const { [name]: _before, ...others } = attribs
    element.attribs = value === undefined ? others : { ...attribs, [name]: value }
  }

  #fill(element: Element, nodes: ChildNode[]): void {
    const { children } = element
    this.#undo.push(() => setChildren(element, children))
    setChildren(element, nodes)
  }
}
