// The server's side of the page, and which of its nodes each node in the page is.

import { type AlpineNode, childNodesOf, isConnected, outputOf, parentOf } from './dom.ts'
import { matchBy, type Partners } from './matching.ts'
import { pair } from './pairing.ts'
import type { Surroundings } from './plan.ts'
import { type Attributes, isAway, isElement, type Rendered, read, rootOf, textOf, walk } from './tree.ts'

const copyOf = (template: Rendered): Rendered[] => {
  const root = (template.node as HTMLTemplateElement).content.firstElementChild
  return root ? [read(Node.prototype.cloneNode.call(root, true))] : []
}

export class Ledger implements Surroundings {
  readonly #known = new WeakMap<Node, Rendered>()
  #truth: (() => Document) | undefined

  guessed = true

  readonly isAway = isAway

  readonly has = (node: Node): boolean => this.#known.has(node)

  // Until the true render is known, the page as it is stands for it. The sooner after parsing, the fewer scripts have been at it.
  html = rootOf(document)
  body = this.enter(this.snapshot(document.body))
  /** The body's attributes once the first page had loaded. */
  loaded: Attributes = this.body.attributes

  /** Takes the render that the page was loaded from. It is parsed only if the page is ever patched. */
  learn(truth: () => Document): void {
    this.#truth = truth
  }

  /** Call before a patch. Once a whole render has been merged, the first one comes too late. */
  settle(): void {
    const truth = this.guessed && this.#truth?.()
    this.#truth = undefined
    if (!truth) return
    const body = read(truth.body)
    pair(body, this.body)
    walk(this.body, (one) => void this.#known.delete(one.node))
    this.guessed = false
    this.body = this.enter(body)
    this.html = { ...rootOf(truth), node: document.documentElement }
  }

  get(node: Node): Rendered | undefined {
    return this.#known.get(node)
  }

  enter(root: Rendered): Rendered {
    walk(root, (one) => void this.#known.set(one.node, one))
    return root
  }

  /** The node as it is now, without Alpine's output and what is known already. */
  snapshot(root: Node): Rendered {
    const output = new Set<Node>()
    return read(root, (node: AlpineNode) => {
      for (const copy of outputOf(node)) output.add(copy)
      return output.has(node) || !!node._x_teleportBack || this.has(node)
    })
  }

  /** The server's side of each copy that Alpine has made of a template. */
  outputOf(template: Rendered): Rendered[] {
    const copies = outputOf(template.node).flatMap(
      (element) =>
        this.get(element) ??
        copyOf(template).map((copy) => {
          pair(copy, this.snapshot(element))
          return this.enter(copy)
        }),
    )
    for (const copy of copies) copy.parent = template
    return copies
  }

  copies(old: Rendered, next: Rendered): [Rendered, Rendered][] {
    return this.outputOf(old).flatMap((copy) => copyOf(next).map((fresh): [Rendered, Rendered] => [copy, fresh]))
  }

  /** An element that the server did not render is taken as it is, with a parent of its own. */
  find(element: Element): Rendered {
    if (!this.has(element)) {
      for (const node of document.querySelectorAll('template')) {
        const template = this.get(node)
        if (template) this.outputOf(template)
      }
    }
    const known = this.get(element)
    if (known) return known
    const rendered = this.enter(this.snapshot(element))
    rendered.parent = {
      tag: '',
      attributes: new Map(),
      data: '',
      children: [rendered],
      node: parentOf(element) as Node,
    }
    return rendered
  }

  /** Where a script has put a copy in place of one of these, as writing `innerHTML` does, the copy takes over. */
  mend(olds: Rendered[]): void {
    const parent = olds[0]?.parent?.node
    const lost = olds.filter(({ node }) => !isConnected(node))
    if (!parent || !isConnected(parent) || lost.length === 0) return
    const strays: Rendered[] = []
    for (const node of childNodesOf(parent)) {
      if (this.has(node)) continue
      walk(this.snapshot(node), (one) => {
        if (isElement(one) || one.data.trim()) strays.push(one)
      })
    }
    const copies: Partners = new Map()
    matchBy(copies, lost, strays, textOf)
    for (const old of lost) {
      const copy = copies.get(old)
      if (!copy || this.has(copy.node)) continue
      pair(old, copy)
      this.enter(old)
    }
  }
}
