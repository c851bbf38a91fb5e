// The steps around every patch: what is guarded before it, and what Alpine ends and starts after it.

import type { Alpine } from 'alpinejs'
import type { Control } from '../fields/controls.ts'
import type { Drafts, Policy } from '../fields/drafts.ts'
import { plain } from '../page/members.ts'
import { rescope } from './components.ts'
import { contains, isConnected, parentOf } from './dom.ts'
import { isField, isRow, nameOf } from './identity.ts'
import type { Ledger } from './ledger.ts'
import { Patch } from './patch.ts'
import { autofocus, guardPlace } from './place.ts'
import { Plan, Spares } from './plan.ts'
import { isElement, outdate, type Rendered, read, textOf, walk } from './tree.ts'
import { guardDrafts } from './values.ts'

export interface MergeOptions {
  /** By default the server's value wins if it has changed and the field was never touched. */
  policy?: Policy | undefined
  /** It answers the visitor's own event, so `autofocus` may take the focus from the button that they pressed. */
  own?: boolean | undefined
}

/** One delivery may take a row from one list and give it to another, in either order. It ends with the microtask. */
interface Delivery {
  spares: Spares
  /** Rows that have been removed, and that Alpine has yet to hear of. */
  left: Set<Node>
  /** Rows that have been added, by name, each with a copy of its markup. */
  added: Map<string, [Rendered, Node]>
  restorers: (() => void)[]
}

/** The siblings from `from` on, as far as the second element that is still there. */
function neighbours({ children, node }: Rendered, from: number, step: number): Rendered[] {
  const found: Rendered[] = []
  for (let at = from, elements = 0; children[at] && elements < 2; at += step) {
    const one = children[at] as Rendered
    if (!contains(node, one.node)) continue
    found.push(one)
    if (isElement(one)) elements++
  }
  return found
}

export class Splicer {
  readonly #alpine: Alpine
  readonly #ledger: Ledger
  readonly #drafts: Drafts
  readonly #scrolled: Set<Element>
  #delivery: Delivery | undefined
  #busy = false

  constructor(alpine: Alpine, ledger: Ledger, drafts: Drafts, scrolled: Set<Element>) {
    this.#alpine = alpine
    this.#ledger = ledger
    this.#drafts = drafts
    this.#scrolled = scrolled
  }

  /** A script that a patch sets off may ask for another, which must wait until both sides agree again. */
  inTurn(change: () => void): void {
    this.#ledger.settle()
    if (this.#busy) queueMicrotask(change)
    else change()
  }

  replace(old: Rendered, nexts: Rendered[], options: MergeOptions): void {
    const { parent, node } = old
    const at = parent?.children.indexOf(old) ?? -1
    if (parent && at >= 0) return this.splice(parent, at, 1, nexts, options)
    // The root of a template's output has no place among the template's children.
    this.splice({ ...old, children: [old], node: parentOf(node) as Node }, 0, 1, nexts, options)
    old.parent = parent
  }

  /** Costs about as much as the nodes concerned, however many siblings they have. */
  splice(parent: Rendered, start: number, count: number, nexts: Rendered[], options: MergeOptions): void {
    const { children } = parent
    const end = start + count
    const olds = children.slice(start, end)
    const delivery = this.#currentDelivery()
    const plan = new Plan(this.#ledger, delivery.spares, olds, nexts, parent)
    const added = plan.come.map(([next]) => next).filter((next) => isRow(next) && !plan.partners.has(next))
    for (const row of added) delivery.added.set(nameOf(row), [row, plain(row.node).cloneNode(true)])
    const change = (patch: Patch) => {
      const [left, right] = [neighbours(parent, start - 1, -1).reverse(), neighbours(parent, end, 1)]
      const present = patch.children(parent, olds, nexts, left, right)
      if (present.length === count) for (const [index, one] of present.entries()) children[start + index] = one
      else parent.children = children.slice(0, start).concat(present, children.slice(end))
      parent.patched = true
      outdate(parent)
    }
    // A field's own listener may replace its options or its text.
    this.apply(plan, isField(parent) ? [parent] : [...olds, ...plan.moved], options, change, delivery)
    for (const old of plan.gone) {
      const [double, markup] = delivery.added.get(nameOf(old)) ?? []
      if (!double?.parent || !markup || plan.partners.has(old) || !delivery.left.has(old.node)) continue
      // It was given to its new list first, so it takes the place of what was made for it there.
      delivery.added.delete(nameOf(old))
      const at = double.parent.children.indexOf(double)
      if (at < 0) continue
      this.splice(double.parent, at, 1, [], {})
      delivery.spares.drop(double)
      this.splice(double.parent, at, 0, [read(markup)], options)
    }
  }

  /** `roots` hold all that the patch may change or move. */
  apply(
    plan: Plan,
    roots: Rendered[],
    options: MergeOptions,
    change: (patch: Patch) => void,
    delivery?: Delivery,
  ): void {
    const alpine = this.#alpine
    const drafts = this.#drafts
    const { policy = drafts.policy({ is: 'update' }), own } = options
    const isDraft = (component: Rendered, path: string) =>
      this.#controlsIn([component]).some(
        (control) =>
          drafts.has(control) &&
          [...control.attributes].some(
            ({ name, value }) => /^x-model/.test(name) && `${value}.`.startsWith(`${path}.`),
          ),
      )
    const patch = new Patch({ alpine, ledger: this.#ledger, isDraft }, plan)
    const focused = document.activeElement
    const restoreDrafts = guardDrafts(this.#controlsIn(roots), policy, drafts)
    for (const element of this.#scrolled) if (!isConnected(element)) this.#scrolled.delete(element)
    const restorePlace = guardPlace([...this.#scrolled].filter((box) => roots.some(({ node }) => contains(node, box))))
    this.#busy = true
    try {
      // Alpine must not see the nodes half-way: it would start a component twice.
      alpine.mutateDom(() => {
        change(patch)
        for (const old of plan.gone) patch.remove(old)
      })
      for (const seen of patch.seen) seen()
    } finally {
      this.#busy = false
    }

    const waiting = new Set<Node>()
    for (const old of plan.gone) {
      // Alpine must be done with an `x-ref` before it starts another element that has the same.
      const mayReturn = isRow(old) && !(patch.started.length > 0 && textOf(old).includes('\0 x-ref='))
      if (delivery && mayReturn) waiting.add(old.node)
      else delivery?.spares.drop(old)
    }
    this.destroy(patch.removed.filter((node) => !waiting.has(node)))
    this.destroy(patch.restarted, true)
    restoreDrafts()
    // Outermost first, since a child's directives need its parent's scope.
    for (const node of [...patch.restarted.reverse(), ...patch.started]) {
      if (isConnected(node)) alpine.initTree(node as HTMLElement)
    }
    for (const [element, before] of patch.rescoped) if (isConnected(element)) rescope(alpine, element, before)
    restorePlace()
    if (delivery) {
      if (plan.moved.size > 0) for (const restore of delivery.restorers) restore()
      if (waiting.size > 0) delivery.restorers.push(restorePlace)
      for (const node of waiting) delivery.left.add(node)
    }
    // By then Alpine has taken `x-cloak` off.
    if (patch.autofocus.length > 0) queueMicrotask(() => autofocus(patch.autofocus, own, focused))
  }

  /** Ends Alpine's work on those that have left the page or, with `all`, on each. */
  destroy(nodes: Iterable<Node>, all?: boolean): void {
    for (const node of nodes) {
      if (node instanceof Element && (all || !isConnected(node))) this.#alpine.destroyTree(node as HTMLElement)
    }
  }

  #currentDelivery(): Delivery {
    if (this.#delivery) return this.#delivery
    const delivery: Delivery = { spares: new Spares(), left: new Set(), added: new Map(), restorers: [] }
    this.#delivery = delivery
    queueMicrotask(() => {
      this.#delivery = undefined
      this.destroy(delivery.left)
    })
    return delivery
  }

  /** The fields that the server rendered in these, wherever they are now. */
  #controlsIn(roots: Rendered[]): Control[] {
    const controls = new Set<Control>()
    const visit = (one: Rendered): boolean => {
      if (one.attributes.has('fir-ignore')) return false
      // By the type that was rendered: a picker may have hidden its field, and keep the draft there.
      const holdsValue = isField(one) && !/^(hidden|submit|button|reset|image)$/i.test(one.attributes.get('type') ?? '')
      if (holdsValue && one.node instanceof HTMLElement) controls.add(one.node as Control)
      if (one.tag === 'template' && /<(input|textarea|select)/.test(one.data))
        for (const copy of this.#ledger.outputOf(one)) walk(copy, visit)
      return true
    }
    for (const root of roots) walk(root, visit)
    return [...controls]
  }
}
