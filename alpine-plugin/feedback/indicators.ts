// What the page shows while an event is on its way. All of it is lifted for each patch and each change, and laid on
// again afterwards, so overlapping events and patches cannot leave anything behind.

import type { Alpine } from 'alpinejs'
import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'

const PENDING_CLASS = 'fir-pending'

export class Indicators extends Part {
  readonly #alpine: Alpine
  readonly #waiting = new Set<Element[]>()
  readonly #undos: (() => void)[] = []

  constructor(alpine: Alpine) {
    super()
    this.#alpine = alpine
  }

  override start(): void {
    super.start()
    // Firefox notes which buttons are disabled as a page goes, and disables them again after a reload.
    this.listen('pagehide', () => this.#lift())
    this.listen('pageshow', () => this.without(() => {}))
  }

  override stop(): void {
    super.stop()
    this.without(() => this.#waiting.clear())
  }

  /** Returns the function that ends it. */
  showPending(sources: Element[]): () => void {
    const focused = document.activeElement as HTMLElement | null
    this.without(() => this.#waiting.add(sources))
    return () => {
      this.without(() => this.#waiting.delete(sources))
      // A button loses the focus while it is disabled.
      if (focused && sources.includes(focused) && document.activeElement === document.body)
        focused.focus({ preventScroll: true })
    }
  }

  without(change: () => void): void {
    this.#lift()
    try {
      change()
    } finally {
      for (const source of [...this.#waiting].flat()) {
        // A mistyped selector must not keep the event from ending.
        try {
          this.#indicate(source)
        } catch (error) {
          reportError(error)
        }
      }
    }
  }

  #lift(): void {
    for (const undo of this.#undos.splice(0).reverse()) undo()
  }

  #setAttribute(element: Element, name: string, value: string): void {
    const before = plain(element).getAttribute(name)
    plain(element).setAttribute(name, value)
    this.#undos.push(() => {
      // A binding such as `:disabled` has had its say since.
      if (plain(element).getAttribute(name) !== value) return
      if (before === null) plain(element).removeAttribute(name)
      else plain(element).setAttribute(name, before)
    })
  }

  #addClasses(element: Element, classes: string): void {
    const added = classes.split(/\s+/).filter((name) => name && !plain(element).classList.contains(name))
    const hadNone = !plain(element).hasAttribute('class')
    plain(element).classList.add(...added)
    this.#undos.push(() => {
      plain(element).classList.remove(...added)
      if (hadNone && plain(element).classList.length === 0) plain(element).removeAttribute('class')
    })
  }

  #setText(element: Element, text: string): void {
    if (element instanceof HTMLInputElement) return this.#setAttribute(element, 'value', text)
    const before = [...element.childNodes]
    // Unseen by Alpine, which would end the components inside and start them again.
    const fill = (...nodes: (Node | string)[]) => this.#alpine.mutateDom(() => element.replaceChildren(...nodes))
    fill(text)
    this.#undos.push(() => fill(...before))
  }

  #indicate(source: Element): void {
    const read = (name: string) => plain(source).getAttribute(`fir-${name}`)
    this.#setAttribute(source, 'aria-busy', 'true')
    this.#addClasses(source, PENDING_CLASS)
    const label = read('disable-with')
    if (label !== null) this.#setAttribute(source, 'disabled', '')
    if (label && plain(source).matches('button,a,[type=submit]')) this.#setText(source, label)

    const [selector, classes, attribute, text] = ['', '-class', '-attr', '-text'].map((part) =>
      read(`indicator${part}`),
    )
    for (const target of selector ? document.querySelectorAll(selector) : []) {
      if (classes || (!attribute && text === null)) this.#addClasses(target, classes || PENDING_CLASS)
      const [name, ...value] = attribute?.split('=') ?? []
      if (name) this.#setAttribute(target, name, value.join('='))
      if (typeof text === 'string') this.#setText(target, text)
    }
  }
}
