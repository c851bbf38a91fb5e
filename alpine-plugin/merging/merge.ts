// A patch is a merge of three: the server's last render, its new one, and the page as it is. What the server did not
// change is not touched. Where it did, what a script added stays, unless its parent goes.

import type { Alpine } from 'alpinejs'
import { withoutLikelyAdditions } from './attributes.ts'
import { detach, plain } from './dom.ts'
import type { Control, Drafts } from './fields.ts'
import { fieldsByIdentity } from './identity.ts'
import { attributesToUndo, isComponent, lastingComponents, leave } from './leaving.ts'
import { Ledger } from './ledger.ts'
import { matchBy, type Partners } from './matching.ts'
import { pair } from './pairing.ts'
import type { Patch } from './patch.ts'
import { type MergeOptions, Patcher } from './patcher.ts'
import { Plan, Spares } from './plan.ts'
import { type Attributes, attributesOf, isElement, outdate, type Rendered, read } from './tree.ts'

export type { Drafts, MergeOptions }

export type Position = 'append' | 'prepend' | 'before' | 'after'

const rootOf = (from: Document): Rendered => read(from.documentElement, () => true)

/** Each method that patches returns whether the page has changed. */
export class Merge {
  readonly #alpine: Alpine
  readonly #scrolled = new Set<Element>()
  readonly #ledger = new Ledger()
  readonly #patcher: Patcher
  #html!: Rendered
  #body!: Rendered
  /** The body's attributes once the first page had loaded. */
  #loaded!: Attributes
  #running: AbortController | undefined

  constructor(alpine: Alpine, drafts: Drafts) {
    this.#alpine = alpine
    this.#patcher = new Patcher(alpine, this.#ledger, drafts, this.#scrolled)
  }

  /** Takes the page as it is for the server's render. The sooner after parsing, the fewer scripts have been at it. */
  start(): void {
    this.stop()
    this.#running = new AbortController()
    const { signal } = this.#running
    this.#ledger.clear()
    this.#html = rootOf(document)
    this.#body = this.#ledger.enter(this.#ledger.snapshot(document.body))
    this.#loaded = this.#body.attributes
    addEventListener('load', () => (this.#loaded = attributesOf(document.body)), { signal })
    addEventListener('scroll', ({ target }) => target instanceof Element && this.#scrolled.add(target), {
      signal,
      capture: true,
    })
  }

  stop(): void {
    this.#running?.abort()
    this.#scrolled.clear()
  }

  /** Takes the render that the page was loaded from, and changes nothing. After a whole render it comes too late. */
  learn(truth: Document): void {
    const ledger = this.#ledger
    if (!ledger.guessed) return
    const body = read(truth.body)
    pair(body, this.#body)
    ledger.forget(this.#body)
    ledger.guessed = false
    this.#body = ledger.enter(body)
    this.#html = { ...rootOf(truth), node: document.documentElement }
  }

  /** Merges another render of this page: its body, and the attributes of `<html>`. It uses `next` up. */
  page(next: Document, options: MergeOptions = {}): boolean {
    return this.#patcher.inTurn(() => this.#whole(next, read(next.body), options))
  }

  /** Shows another page. `scripted` means that either has scripts which the other lacks. The caller places the focus. */
  visit(next: Document, scripted = false): boolean {
    return this.#patcher.inTurn(() => {
      const alpine = this.#alpine
      const old = this.#body
      const body = read(next.body)
      const lasting = lastingComponents(old, body)
      const restarts = [old, body].some(isComponent) && !lasting.has(old)
      if (restarts) lasting.clear()
      // What early scripts put on the body is the old page's, but `<html>` outlasts it.
      if (this.#ledger.guessed)
        this.#html.attributes = withoutLikelyAdditions(this.#html.attributes, attributesOf(next.documentElement))
      this.#ledger.guessed = false
      if (scripted) this.#loaded = new Map()
      alpine.mutateDom(() => {
        leave(old, lasting, scripted || restarts, (node) => {
          this.#patcher.destroy([node], true)
          detach(node)
        })
      })
      if (restarts) alpine.destroyTree(document.body)
      const bound = !restarts && [...old.attributes.keys()].some((name) => /^(x-bind)?:/.test(name))
      if (!bound) old.attributes = attributesToUndo(old.attributes, attributesOf(document.body), this.#loaded)
      outdate(old)
      this.#whole(next, body, {}, (patch) => {
        patch.autofocus.length = 0
        if (!restarts) return
        alpine.mutateDom(() => patch.seen.splice(0).forEach((change) => void change()))
        patch.restarted.push(document.body)
      })
      return true
    })
  }

  replaceChildren(element: Element, html: string, options: MergeOptions = {}): boolean {
    return this.#patcher.inTurn(() => {
      const parent = this.#ledger.find(element)
      return this.#patcher.splice(parent, 0, parent.children.length, parse(html, parent), options)
    })
  }

  /** A block with several roots has left its other roots beside the element, and those are merged where they stand. */
  replaceElement(element: Element, html: string, options: MergeOptions = {}): boolean {
    return this.#patcher.inTurn(() => {
      const old = this.#ledger.find(element)
      const parent = old.parent
      if (!parent) throw new Error('<body> cannot be replaced by a block. Replace its children, or refresh.')
      const all = parse(html.trim(), parent)
      const [nexts, changed] = this.#mergeTwins(parent, all, options, old)
      return (nexts !== all && !nexts.some(isElement) ? false : this.#patcher.replace(old, nexts, options)) || changed
    })
  }

  /** An element whose id is in the page, or whose key is among its new siblings, is merged where it stands. */
  insert(element: Element, position: Position, html: string, options: MergeOptions = {}): boolean {
    return this.#patcher.inTurn(() => {
      const target = this.#ledger.find(element)
      const inside = position.endsWith('pend')
      const parent = inside ? target : target.parent
      if (!parent) return false
      const all = parse(html, parent)
      const [nexts, changed] = this.#mergeTwins(parent, all, options)
      if (nexts !== all && !nexts.some(isElement)) return changed
      const { children } = parent
      const at = inside
        ? position === 'append'
          ? children.length
          : 0
        : children.indexOf(target) + +(position === 'after')
      return this.#patcher.splice(parent, at, 0, nexts, options) || changed
    })
  }

  remove(element: Element): boolean {
    return this.#patcher.inTurn(() => this.#patcher.replace(this.#ledger.find(element), [], {}))
  }

  /** The attribute as the server rendered it. `undefined` if the server did not render the element. */
  renderedAttribute(element: Element, name: string): string | null | undefined {
    const rendered = this.#ledger.get(element)
    return rendered && (rendered.attributes.get(name) ?? null)
  }

  /** Sets an attribute on the server's behalf, so that a later render can change it back. */
  setAttribute(element: Element, name: string, value: string): void {
    const rendered = this.#ledger.find(element)
    plain(element).setAttribute(name, value)
    rendered.attributes = new Map(rendered.attributes).set(name, value)
    outdate(rendered)
  }

  /** The page's fields, under names that hold across a reload. */
  fields(): Map<string, Control> {
    return fieldsByIdentity(read(document.body)) as Map<string, Control>
  }

  #whole(next: Document, body: Rendered, options: MergeOptions, adjust?: (patch: Patch) => void): boolean {
    const plan = new Plan(this.#ledger, new Spares(), [this.#body], [body])
    return this.#patcher.apply(plan, [this.#body], options, (patch) => {
      patch.attributes(this.#html, rootOf(next))
      patch.update(this.#body, body)
      this.#ledger.guessed = false
      adjust?.(patch)
    })
  }

  /** Returns the nodes that have no twin in the page but `self`: `nexts` itself if that is all of them. */
  #mergeTwins(parent: Rendered, nexts: Rendered[], options: MergeOptions, self?: Rendered): [Rendered[], boolean] {
    const keyOf = ({ attributes }: Rendered) => attributes.has('fir-key') && `=${attributes.get('fir-key')}`
    const twins: Partners = new Map()
    const keyed = nexts.filter(keyOf)
    // Trying `self` first spares most calls a search of its siblings.
    if (self) matchBy(twins, [self], keyed, keyOf)
    const wanted = new Set(keyed.filter((next) => !twins.has(next)).map(({ attributes }) => attributes.get('fir-key')))
    const siblings =
      wanted.size > 0 ? parent.children.filter(({ attributes }) => wanted.has(attributes.get('fir-key'))) : []
    matchBy(twins, siblings, keyed, keyOf)
    let changed = false
    const rest = nexts.filter((next) => {
      const byId = document.getElementById(next.attributes.get('id') ?? '')
      const twin = byId ? this.#ledger.find(byId) : twins.get(next)
      if (!twin || twin === self) return true
      changed = this.#patcher.replace(twin, [next], options) || changed
      return false
    })
    return [rest.length < nexts.length ? rest : nexts, changed]
  }
}

/** Any fragment, such as table rows or shapes. Its scripts will not run. */
function parse(html: string, { node }: Rendered): Rendered[] {
  const template = document.createElement('template')
  const inSvg = node instanceof SVGElement && node.localName !== 'foreignObject'
  template.innerHTML = inSvg ? `<svg>${html}</svg>` : html
  return read((inSvg && template.content.firstChild) || template.content).children
}
