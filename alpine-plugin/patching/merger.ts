// The only door to the code that makes nodes of the page match the server's.

import type { Alpine } from 'alpinejs'
import type { Drafts } from '../fields/drafts.ts'
import { Part } from '../page/part.ts'
import { asServer, mergeAttributes, watchAttributes } from './attributes.ts'
import { walkIdentities } from './identity.ts'
import { type MorphOptions, morph } from './morph.ts'
import { watchScrolling } from './place.ts'

export class Merger extends Part {
  readonly #alpine: Alpine
  readonly #drafts: Drafts

  constructor(alpine: Alpine, drafts: Drafts) {
    super()
    this.#alpine = alpine
    this.#drafts = drafts
  }

  override start(): void {
    super.start()
    watchAttributes(this.signal)
    watchScrolling(this.signal)
  }

  merge(target: Element, next: Element | DocumentFragment, options: MorphOptions): void {
    morph(target, next, options, this.#alpine, this.#drafts)
  }

  /** Merges the attributes alone. */
  mergeAttributes(element: Element, next: Element): void {
    asServer(() => mergeAttributes(element, next, false, () => false))
  }

  /** Sets an attribute as if the server had rendered it so. */
  setAttribute(element: Element, name: string, value: string): void {
    asServer(() => element.setAttribute(name, value))
  }

  insert(element: Element, where: 'append' | 'prepend' | 'before' | 'after', fragment: DocumentFragment): void {
    const added = [...fragment.children]
    // Methods come from the prototype, since a form's field named `remove` or `after` hides them.
    this.#alpine.mutateDom(() => Element.prototype[where].call(element, fragment))
    for (const root of added) this.#alpine.initTree(root as HTMLElement)
  }

  remove(element: Element): void {
    this.#alpine.mutateDom(() => Element.prototype.remove.call(element))
    this.#alpine.destroyTree(element as HTMLElement)
  }

  /** Calls `found` with a name for each element that holds state. The name is the same in another render of the page. */
  identify(found: (element: Element, identity: string) => void): void {
    walkIdentities(document.body.children, found)
  }
}
