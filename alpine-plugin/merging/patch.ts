// Carries out a plan: in the page, on the server's side of it, and in Alpine.

import type { Alpine } from 'alpinejs'
import { plain } from '../page/members.ts'
import { arrange, removeStandIns } from './arranging.ts'
import { changedAttributes, isDirective, withoutLikelyAdditions, writeAttribute } from './attributes.ts'
import { mergeData, surroundingsOf } from './components.ts'
import { copyAttribute, detach, isConnected, parentOf, put, withOutput } from './dom.ts'
import { isFilledByAlpine } from './identity.ts'
import type { Ledger } from './ledger.ts'
import { isIgnored, type Plan } from './plan.ts'
import { componentOf } from './syntax.ts'
import { isCustom, isElement, isSame, isShadow, type Rendered, textOf, UNLIKE, walk } from './tree.ts'

export interface Setting {
  alpine: Alpine
  ledger: Ledger
  /** Whether a field in this component holds a draft of that path in its data. */
  isDraft(component: Rendered, path: string): boolean
}

const sourcesOf = (children: Rendered[]): string => `${children.filter(({ tag }) => tag === 'source').map(textOf)}`

/** What Alpine set up below an element holds only while this stays the same. */
const roleOf = ({ attributes }: Rendered): string =>
  `${attributes.get('fir-key')} ${componentOf(attributes.get('x-data'))}`

export class Patch {
  /** Elements for Alpine to start. */
  readonly started: Node[] = []
  readonly restarted: Node[] = []
  /** Elements that have moved to another component or row, each with the data that was around it. */
  readonly rescoped: [Element, object[]][] = []
  /** Elements that have left the page. */
  readonly removed: Node[] = []
  readonly autofocus: Node[] = []
  /** Changes that Alpine must see, once the nodes are in place. */
  readonly seen: (() => void)[] = []
  readonly #setting: Setting
  readonly #plan: Plan

  constructor(setting: Setting, plan: Plan) {
    this.#setting = setting
    this.#plan = plan
  }

  /** Turns `olds`, which stand between `left` and `right` in `parent`, into `nexts`. Returns what stands there now. */
  children(parent: Rendered, olds: Rendered[], nexts: Rendered[], left: Rendered[] = [], right: Rendered[] = []) {
    const { partners, moved } = this.#plan
    const { ledger } = this.#setting
    const present = olds.filter((old) => !moved.has(old))
    const children = nexts.map((next) => partners.get(next) ?? next)
    // A player looks at its sources only when it is told to.
    if (parent.node instanceof HTMLMediaElement && sourcesOf(olds) !== sourcesOf(nexts))
      this.seen.push(() => (parent.node as HTMLMediaElement).load())
    const rewritten = present.some((old) => old.tag === '#text' && old.data.trim() && !isConnected(old.node))
    arrange({
      parent,
      before: [...left, ...present, ...right],
      after: [...left, ...children, ...right],
      clear: () => {
        for (const old of present) if (!partners.has(old) && old.text !== UNLIKE) this.remove(old)
      },
      insert: (child, into, before) => {
        if (moved.has(child)) return this.#move(child, into, before)
        this.#create(child, parent, into, before)
        if (rewritten && child.tag === '#text' && child.data.trim())
          removeStandIns(child.node, left.length + olds.length + right.length === 1, ledger.has)
      },
      isChild: (node) => ledger.get(node)?.parent === parent,
    })
    for (const [index, child] of children.entries()) {
      child.parent = parent
      if (child !== nexts[index]) this.update(child, nexts[index] as Rendered)
    }
    return children
  }

  update(old: Rendered, next: Rendered): void {
    if (isSame(old, next) || isIgnored(old, next)) return
    const { node } = old
    if (!isElement(old)) node.nodeValue = next.data
    else if (node instanceof HTMLTemplateElement && !isShadow(old)) {
      for (const copy of this.#plan.copies.get(old) ?? []) this.update(...copy)
      node.content.replaceChildren((next.node as HTMLTemplateElement).content)
    } else if (!isFilledByAlpine(next)) old.children = this.children(old, old.children, next.children)
    // After the children, which a custom element may read or replace when an attribute changes.
    this.attributes(old, next)
    Object.assign(old, { data: next.data, text: textOf(next) })
  }

  attributes(old: Rendered, next: Rendered): void {
    const { alpine, ledger, isDraft } = this.#setting
    const [element, from] = [old.node, next.node] as [HTMLElement, HTMLElement]
    const after = next.attributes
    const doubted = ledger.guessed && (isCustom(old) || /^(html|body)$/.test(old.tag))
    const before = doubted ? withoutLikelyAdditions(old.attributes, after) : old.attributes
    const restarts = roleOf(old) !== roleOf(next)
    if (restarts) this.restarted.push(element)
    for (const name of changedAttributes(before, after)) {
      const [was = '', is = ''] = [before.get(name), after.get(name)]
      const write = () => writeAttribute(element, from, name, before, after)
      if (name === 'autofocus' && after.has(name)) this.autofocus.push(element)
      // Alpine leaves an element as hidden as it last made it.
      if (name === 'x-show' && !after.has(name)) plain(element).style.display = plain(from).style.display
      if (restarts || !isDirective(name)) write()
      else if (name !== 'x-data') this.seen.push(write)
      else {
        write()
        this.seen.push(() => {
          if (!mergeData(alpine, element, was, is, (path) => isDraft(old, path))) copyAttribute(element, from, name)
        })
      }
    }
    Object.assign(old, { attributes: after, head: undefined, name: undefined })
  }

  /** Also takes what a script has moved out of it. */
  remove(root: Rendered): void {
    walk(root, (one) => {
      if (this.#plan.partners.has(one)) return false
      if (one === root ? parentOf(one.node) : isConnected(one.node)) {
        for (const node of withOutput(one.node)) detach(node)
        this.removed.push(one.node)
      }
      return true
    })
  }

  #move(row: Rendered, into: Node, before: Node | null): void {
    const { alpine } = this.#setting
    const { node, parent } = row
    // A script has lifted it out to the top of the page, as is done with dialogs.
    if (parentOf(node) === document.body && parent?.node !== document.body) return
    const from = parentOf(node) ?? (parent as Rendered).node
    const surroundings = surroundingsOf(from)
    const outer = alpine.closestDataStack(from as HTMLElement)
    for (const part of withOutput(node)) put(part, into, before)
    if (surroundings !== surroundingsOf(into)) this.rescoped.push([node as Element, outer])
  }

  /** The parser's nodes go into the page themselves, whole, so that a custom element finds its children. */
  #create(root: Rendered, parent: Rendered, into: Node, before: Node | null): void {
    const { partners } = this.#plan
    const arrivals: [old: Rendered, next: Rendered, marker: Comment][] = []
    const shadows: Rendered[] = []
    root.parent = parent
    walk(root, (one) => {
      if (partners.has(one)) return false
      if (isShadow(one)) shadows.push(one)
      if (one.attributes.has('autofocus')) this.autofocus.push(one.node)
      one.children = one.children.map((next) => {
        const old = partners.get(next)
        if (!old) return next
        const marker = new Comment()
        plain(next.node as ChildNode).replaceWith(marker)
        arrivals.push([old, next, marker])
        return old
      })
      return true
    })
    for (const template of shadows) attachShadow(template)
    this.#setting.ledger.enter(root)
    if (!isShadow(root)) put(root.node, into, before)
    if (isElement(root)) this.started.push(root.node)
    for (const [old, next, marker] of arrivals) {
      if (marker.parentNode) this.#move(old, marker.parentNode, marker)
      marker.remove()
      old.parent = next.parent
      this.update(old, next)
    }
  }
}

/** Only the parser of a whole document does this by itself. */
function attachShadow(template: Rendered): void {
  const { node, parent, attributes } = template
  const host = plain(parent?.node as Element)
  try {
    const mode = attributes.get('shadowrootmode') as ShadowRootMode
    const root =
      host.shadowRoot ?? host.attachShadow({ mode, delegatesFocus: attributes.has('shadowrootdelegatesfocus') })
    root.replaceChildren((node as HTMLTemplateElement).content)
    template.home = root
    detach(node)
  } catch {
    // This element can have no shadow root, and the parser too would leave the template as it is.
  }
}
