import type { Alpine } from 'alpinejs'
import { Idiomorph } from 'idiomorph'
import type { Drafts, Policy } from '../fields/drafts.ts'
import { adopt, asServer, copyAttribute, isDirective, mergeAttributes } from './attributes.ts'
import { mergeData } from './components.ts'
import { childrenOf, componentOf, LENT_ID, lendIds, outputOf } from './identity.ts'
import { guardPlace } from './place.ts'

export interface MorphOptions {
  /** `self` morphs the target into the new nodes. `page` morphs its children, and its attributes into `next`'s. */
  part: 'children' | 'self' | 'page'
  policy?: Policy | undefined
  /** It is another page, so what scripts did to this one does not carry over. */
  fresh?: boolean
}

/** idiomorph decides which node is which. Attributes, values and Alpine's life cycle are decided here. */
export function morph(
  target: Element,
  next: Element | DocumentFragment,
  { part, policy, fresh = false }: MorphOptions,
  alpine: Alpine,
  drafts: Drafts,
): void {
  const parent = target.parentElement ?? target
  const restoreDrafts = drafts.guard(target, policy)
  const restorePlace = guardPlace(target)
  const templates = [...target.querySelectorAll('template')]
  const foreign = new Set([...templates.flatMap(outputOf), ...target.querySelectorAll('[data-teleport-target]')])
  // A parser with scripting off has made elements of what the page holds as text.
  for (const noscript of next.querySelectorAll('noscript')) noscript.textContent = noscript.innerHTML

  const arriving = new Set<Node>()
  const added: Element[] = []
  const restarted: Element[] = []
  const directiveChanges: [Element, Element, string][] = []
  const removals = new MutationObserver(() => {})

  /** Returns whether idiomorph should go on to the children. */
  const update = (element: Element, to: Element, forget = fresh): boolean => {
    if (element.isEqualNode(to)) {
      adopt(element)
      return false
    }
    if (element.hasAttribute('fir-ignore') && to.hasAttribute('fir-ignore')) return false
    // Whatever Alpine set up below it belongs to another row or scope.
    const restarts =
      element.getAttribute('fir-key') !== to.getAttribute('fir-key') || componentOf(element) !== componentOf(to)
    const isNew = arriving.has(to)
    if (restarts && !isNew) restarted.push(element)
    const alpineFillsIt =
      !isNew && ['x-text', 'x-html'].some((name) => element.hasAttribute(name) && to.hasAttribute(name))
    mergeAttributes(element, to, forget, (name) => {
      if (name === LENT_ID) return true
      if (isNew || restarts || !isDirective(name)) return false
      return (
        !(name === 'x-data' && !fresh && mergeData(element, to, alpine, drafts)) &&
        directiveChanges.push([element, to, name]) > 0
      )
    })
    if (element instanceof HTMLTextAreaElement && element.defaultValue !== to.textContent)
      element.defaultValue = to.textContent ?? ''
    return !alpineFillsIt && !/^(input|textarea)$/.test(element.localName)
  }

  asServer(() => {
    // Alpine must not see the nodes half-way: it would start a component twice.
    alpine.mutateDom(() => {
      const lent = lendIds(part === 'self' ? [target] : childrenOf(target), [...next.children], foreign)
      removals.observe(part === 'self' ? parent : target, { childList: true, subtree: true })
      if (part === 'page') update(target, next as Element, false)
      Idiomorph.morph(target, next.childNodes as unknown as Node[], {
        morphStyle: part === 'self' ? 'outerHTML' : 'innerHTML',
        restoreFocus: false,
        callbacks: {
          beforeNodeMorphed: (node, to) => !(node instanceof Element) || update(node, to as Element),
          beforeAttributeUpdated: () => false,
          beforeNodeAdded: (node) => !!arriving.add(node),
          afterNodeAdded: (node) => void (node instanceof Element && added.push(node)),
          beforeNodeRemoved: (node) => !foreign.has(node),
        },
      })
      const copies = added.flatMap((element) => [element, ...element.querySelectorAll(`[${LENT_ID}]`)])
      for (const element of [...lent, ...copies]) element.removeAttribute(LENT_ID)
      for (const template of templates) {
        const output = outputOf(template)
        if (template.isConnected && output[0] && template.nextSibling !== output[0]) template.after(...output)
      }
    })
    // These it must see, to swap the directive.
    for (const change of directiveChanges) copyAttribute(...change)
  })

  const removed = removals.takeRecords().flatMap((record) => [...record.removedNodes])
  removals.disconnect()
  for (const node of removed) if (node instanceof Element && !node.isConnected) alpine.destroyTree(node as HTMLElement)
  for (const element of restarted) alpine.destroyTree(element as HTMLElement)
  restoreDrafts()
  // Outermost first, since a child's directives need its parent's scope.
  const starting = [...restarted, ...added].sort((a, b) =>
    a.compareDocumentPosition(b) & Node.DOCUMENT_POSITION_FOLLOWING ? -1 : 1,
  )
  for (const element of starting) alpine.initTree(element as HTMLElement)
  restorePlace()
}
