// A merge would hand one page's drafts, open dialogs and scripts' work to the next. So those are taken out first.

import type { Alpine } from 'alpinejs'
import { plain } from '../page/members.ts'
import { classesOf, isDirective, withoutLikelyAdditions } from './attributes.ts'
import { type AlpineNode, childNodesOf, detach, isConnected, parentOf } from './dom.ts'
import { isField } from './identity.ts'
import type { Departure } from './merge.ts'
import { type Attributes, attributesOf, findAll, isCustom, isShadow, outdate, type Rendered, walk } from './tree.ts'

const STATEFUL = /^(form|details|dialog|script|template|canvas|iframe|video|audio)$/

const isComponent = ({ attributes }: Rendered): boolean => !!attributes.get('x-data') || attributes.has('x-init')

const isEditable = (rendered: Rendered): boolean => isField(rendered) || rendered.attributes.has('contenteditable')

const holdsState = (rendered: Rendered): boolean =>
  STATEFUL.test(rendered.tag) ||
  [isEditable, isComponent, isCustom].some((test) => test(rendered)) ||
  rendered.children.some(isShadow) ||
  ['popover', 'fir-ignore', 'fir-key'].some((name) => rendered.attributes.has(name))

const hasDirectives = ({ attributes }: Rendered): boolean => [...attributes.keys()].some(isDirective)

/** The components that both pages give the same id and data. One with a field could carry a draft across. */
export function lastingComponents(old: Rendered, next: Rendered): Set<Rendered> {
  const named = (root: Rendered) => findAll(root, (one) => one.attributes.get('id') && isComponent(one))
  const nameOf = ({ attributes }: Rendered) =>
    JSON.stringify(['id', 'x-data', 'x-init'].map((name) => attributes.get(name)))
  const coming = new Set(named(next).map(nameOf))
  return new Set(
    named(old).filter(
      (one) => coming.has(nameOf(one)) && !findAll(one, (inner) => isEditable(inner) || inner.tag === 'script').length,
    ),
  )
}

/** Of the body's attributes, those for the next page to undo: all but what scripts added in `kept`, and its style. */
export function attributesToUndo(rendered: Attributes, present: Attributes, kept: Attributes): Attributes {
  const undone = new Map([...present].filter(([name]) => name === 'style' || rendered.has(name) || !kept.has(name)))
  const [own, early] = [rendered, kept].map((attributes) => classesOf(attributes.get('class'))) as [string[], string[]]
  const classes = classesOf(present.get('class')).filter((one) => own.includes(one) || !early.includes(one))
  if (classes.length > 0) undone.set('class', classes.join(' '))
  else undone.delete('class')
  // Alpine takes this one off as it starts.
  if (rendered.has('x-cloak')) undone.set('x-cloak', '')
  return undone
}

/**
 * Discards what must not reach the next page, and has the server's side own up to what scripts did to the rest, so that
 * the merge undoes it. Plain elements stay for the sake of the layout's scripts, which do not run again, unless
 * `everything` is set.
 */
function leave(body: Rendered, lasting: Set<Rendered>, everything: boolean, discard: (node: Node) => void): void {
  const holders = new Set<Rendered>()
  for (const component of lasting) for (let one = component.parent; one; one = one.parent) holders.add(one)
  const leavers: Rendered[] = []
  const strays: AlpineNode[] = []
  const sweep = (parent: Rendered) => {
    parent.text = parent.name = parent.home = undefined
    parent.children = parent.children.filter((child) => {
      const { node } = child
      if (lasting.has(child) && isConnected(node)) return true
      const isPlain = !everything && !hasDirectives(child) && !plain(node as Element).scrollTop
      if (parentOf(node) !== parent.node || holdsState(child) || !(isPlain || holders.has(child))) {
        leavers.push(child)
        return false
      }
      if (!(node instanceof Element)) child.data = node.nodeValue ?? ''
      else if (!hasDirectives(child)) child.attributes = attributesOf(node)
      child.head = undefined
      sweep(child)
      return true
    })
    const kept = new Set(parent.children.map(({ node }) => node))
    for (const node of childNodesOf(parent.node)) if (!kept.has(node)) strays.push(node)
  }
  sweep(body)
  // Only now, since each reading of `scrollTop` after a change would lay the page out again.
  for (const leaver of leavers) walk(leaver, ({ node }) => void (isConnected(node) && discard(node)))
  for (const node of strays)
    if (isConnected(node) && !(node._x_teleportBack && isConnected(node._x_teleportBack))) discard(node)
}

/** `scripted` means that either page has scripts which the other lacks. The caller places the focus. */
export const departure =
  (alpine: Alpine, next: Document, scripted: boolean): Departure =>
  (ledger, body) => {
    const { html, body: old } = ledger
    const lasting = lastingComponents(old, body)
    const restarts = [old, body].some(isComponent) && !lasting.has(old)
    if (restarts) lasting.clear()
    // What early scripts put on the body is the old page's, but `<html>` outlasts it.
    if (ledger.guessed) html.attributes = withoutLikelyAdditions(html.attributes, attributesOf(next.documentElement))
    ledger.guessed = false
    if (scripted) ledger.loaded = new Map()
    alpine.mutateDom(() => {
      leave(old, lasting, scripted || restarts, (node) => {
        if (node instanceof Element) alpine.destroyTree(node as HTMLElement)
        detach(node)
      })
    })
    if (restarts) alpine.destroyTree(document.body)
    const bound = !restarts && [...old.attributes.keys()].some((name) => /^(x-bind)?:/.test(name))
    if (!bound) old.attributes = attributesToUndo(old.attributes, attributesOf(document.body), ledger.loaded)
    outdate(old)
    return (patch) => {
      patch.autofocus.length = 0
      if (!restarts) return
      alpine.mutateDom(() => patch.seen.splice(0).forEach((change) => void change()))
      patch.restarted.push(document.body)
    }
  }
