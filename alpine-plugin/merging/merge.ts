// A patch is a merge of three: the server's last render, its new one, and the page as it is. What the server did not
// change is not touched. Where it did, what a script added stays, unless its parent goes.

import type { Alpine } from 'alpinejs'
import type { Drafts } from '../fields/drafts.ts'
import { plain } from '../page/members.ts'
import { Part } from '../page/part.ts'
import type { Ledger } from './ledger.ts'
import { matchBy, type Partners } from './matching.ts'
import type { Patch } from './patch.ts'
import { Plan, Spares } from './plan.ts'
import { type MergeOptions, Splicer } from './splicer.ts'
import { attributesOf, isElement, outdate, type Rendered, read, rootOf, write } from './tree.ts'

export type { MergeOptions }

export type Position = 'append' | 'prepend' | 'before' | 'after'

/** Takes out what must not reach the next page. What it returns sees the patch before Alpine does. */
export type Departure = (ledger: Ledger, body: Rendered) => (patch: Patch) => void

export class Merge extends Part {
  readonly #scrolled = new Set<Element>()
  readonly #ledger: Ledger
  readonly #splicer: Splicer

  constructor(alpine: Alpine, ledger: Ledger, drafts: Drafts) {
    super()
    this.#ledger = ledger
    this.#splicer = new Splicer(alpine, ledger, drafts, this.#scrolled)
  }

  override start(): void {
    super.start()
    this.listen('load', () => (this.#ledger.loaded = attributesOf(document.body)))
    this.listen('scroll', ({ target }) => target instanceof Element && this.#scrolled.add(target), true)
  }

  /** Takes the render that the page was loaded from, and changes nothing. */
  learn(truth: () => Document): void {
    this.#ledger.learn(truth)
  }

  /** A copy of the body as the server has made it, without what scripts and the visitor did. */
  renderedBody(): HTMLElement {
    this.#ledger.settle()
    return write(this.#ledger.body, document.implementation.createHTMLDocument()) as HTMLElement
  }

  /** Merges a whole render: its body, and the attributes of `<html>`. It uses `next` up. */
  page(next: Document, options: MergeOptions, depart?: Departure): void {
    this.#splicer.inTurn(() => {
      const ledger = this.#ledger
      const body = read(next.body)
      const adjust = depart?.(ledger, body)
      const plan = new Plan(ledger, new Spares(), [ledger.body], [body])
      this.#splicer.apply(plan, [ledger.body], options, (patch) => {
        patch.attributes(ledger.html, rootOf(next))
        patch.update(ledger.body, body)
        ledger.guessed = false
        adjust?.(patch)
      })
    })
  }

  replaceChildren(element: Element, html: string, options: MergeOptions = {}): void {
    this.#splicer.inTurn(() => {
      const parent = this.#ledger.find(element)
      this.#splicer.splice(parent, 0, parent.children.length, parse(html, parent), options)
    })
  }

  /** A block with several roots has left its other roots beside the element, and those are merged where they stand. */
  replaceElement(element: Element, html: string, options: MergeOptions = {}): void {
    this.#splicer.inTurn(() => {
      const old = this.#ledger.find(element)
      const parent = old.parent
      if (!parent) throw new Error('<body> cannot be replaced by a block. Replace its children, or refresh.')
      const all = parse(html.trim(), parent)
      const nexts = this.#mergeTwins(parent, all, options, old)
      if (nexts === all || nexts.some(isElement)) this.#splicer.replace(old, nexts, options)
    })
  }

  /** An element whose id is in the page, or whose key is among its new siblings, is merged where it stands. */
  insert(element: Element, position: Position, html: string, options: MergeOptions = {}): void {
    this.#splicer.inTurn(() => {
      const target = this.#ledger.find(element)
      const inside = position.endsWith('pend')
      const parent = inside ? target : target.parent
      if (!parent) return
      const all = parse(html, parent)
      const nexts = this.#mergeTwins(parent, all, options)
      if (nexts !== all && !nexts.some(isElement)) return
      const { children } = parent
      const at = inside
        ? position === 'append'
          ? children.length
          : 0
        : children.indexOf(target) + +(position === 'after')
      this.#splicer.splice(parent, at, 0, nexts, options)
    })
  }

  remove(element: Element): void {
    this.#splicer.inTurn(() => this.#splicer.replace(this.#ledger.find(element), [], {}))
  }

  /** Sets an attribute on the server's behalf, so that a later render can change it back. */
  setAttribute(element: Element, name: string, value: string): void {
    this.#ledger.settle()
    const rendered = this.#ledger.find(element)
    plain(element).setAttribute(name, value)
    rendered.attributes = new Map(rendered.attributes).set(name, value)
    outdate(rendered)
  }

  /** Returns the nodes that have no twin in the page but `self`: `nexts` itself if that is all of them. */
  #mergeTwins(parent: Rendered, nexts: Rendered[], options: MergeOptions, self?: Rendered): Rendered[] {
    const keyOf = ({ attributes }: Rendered) => attributes.has('fir-key') && `=${attributes.get('fir-key')}`
    const twins: Partners = new Map()
    const keyed = nexts.filter(keyOf)
    // Trying `self` first spares most calls a search of its siblings.
    if (self) matchBy(twins, [self], keyed, keyOf)
    const wanted = new Set(keyed.filter((next) => !twins.has(next)).map(({ attributes }) => attributes.get('fir-key')))
    const siblings =
      wanted.size > 0 ? parent.children.filter(({ attributes }) => wanted.has(attributes.get('fir-key'))) : []
    matchBy(twins, siblings, keyed, keyOf)
    const rest = nexts.filter((next) => {
      const byId = document.getElementById(next.attributes.get('id') ?? '')
      const twin = byId ? this.#ledger.find(byId) : twins.get(next)
      if (!twin || twin === self) return true
      this.#splicer.replace(twin, [next], options)
      return false
    })
    return rest.length < nexts.length ? rest : nexts
  }
}

/** Any fragment, such as table rows or shapes. Its scripts will not run. */
function parse(html: string, { node }: Rendered): Rendered[] {
  const template = document.createElement('template')
  const inSvg = node instanceof SVGElement && node.localName !== 'foreignObject'
  template.innerHTML = inSvg ? `<svg>${html}</svg>` : html
  return read((inSvg && template.content.firstChild) || template.content).children
}
