import { withPageQuery } from '../../server/protocol/actions.ts'
import { withoutIndicators } from '../events/indicators.ts'
import { restoreErrors } from '../events/messages.ts'
import { childrenWithKey } from '../keys.ts'
import type { Heard } from '../listeners.ts'
import { announce, page } from '../page.ts'
import type { Policy } from './drafts.ts'
import { morph } from './morph.ts'

/** Wraps every change that we make to the page. */
export function patch(target: Element, action: string, change: () => void): void {
  const parent = target.parentElement
  if (!announce(target, 'before-patch', { action }, true)) return
  withoutIndicators(change)
  restoreErrors()
  announce(target.isConnected ? target : (parent ?? document), 'after-patch', { action })
}

function parse(html: string, parent: Element | null): DocumentFragment {
  const template = document.createElement('template')
  const inSvg = parent instanceof SVGElement && parent.localName !== 'foreignObject'
  const markup = withPageQuery(html, page.config.query)
  template.innerHTML = inSvg ? `<svg>${markup}</svg>` : markup
  if (inSvg) template.content.replaceChildren(...(template.content.firstChild?.childNodes ?? []))
  return template.content
}

function morphInto(element: Element, nodes: Node[], policy: Policy | undefined): void {
  const fragment = (nodes[0]?.ownerDocument ?? document).createDocumentFragment()
  fragment.append(...nodes)
  morph(element, fragment, { part: 'self', policy })
}

/** For each new element, the one in the page that stands for the same thing. */
function twinsOf(roots: Element[], parent: Element | null): (Element | undefined)[] {
  const twins: (Element | undefined)[] = []
  for (const root of roots) {
    const key = root.getAttribute('fir-key')
    const keyed = key === null ? [] : childrenWithKey(parent, key)
    twins.push(document.getElementById(root.getAttribute('id') ?? '') ?? keyed.find((one) => !twins.includes(one)))
  }
  return twins
}

function replaceEl(element: Element, html: string, policy: Policy | undefined): void {
  const parent = element.parentElement
  const fragment = parse(html.trim(), parent)
  const roots = [...fragment.children]
  const twins = twinsOf(roots, parent)
  // A block with several roots has left its other roots beside the element.
  for (const [i, twin] of twins.entries()) if (twin && twin !== element) morphInto(twin, roots.slice(i, i + 1), policy)
  if (fragment.firstElementChild || !twins.some(Boolean)) morph(element, fragment, { part: 'self', policy })
}

// Methods come from the prototype, since a form's field named `remove` or `after` hides them.
const insert =
  (where: 'append' | 'prepend' | 'before' | 'after') =>
  (element: Element, html: string, policy: Policy | undefined) => {
    const parent = where.endsWith('pend') ? element : element.parentElement
    if (!parent) return
    const fragment = parse(html, parent)
    const roots = [...fragment.children]
    for (const [i, twin] of twinsOf(roots, parent).entries()) if (twin) morphInto(twin, roots.slice(i, i + 1), policy)
    const added = [...fragment.children]
    if (roots.length > 0 && added.length === 0) return
    page.alpine.mutateDom(() => Element.prototype[where].call(element, fragment))
    for (const root of added) page.alpine.initTree(root as HTMLElement)
  }

function remove(element: Element | null): void {
  if (!element) return
  page.alpine.mutateDom(() => Element.prototype.remove.call(element))
  page.alpine.destroyTree(element as HTMLElement)
}

const ACTIONS = {
  replace: (element: Element, html: string, policy: Policy | undefined) =>
    morph(element, parse(html, element), { part: 'children', policy }),
  replaceEl,
  appendEl: insert('append'),
  prependEl: insert('prepend'),
  beforeEl: insert('before'),
  afterEl: insert('after'),
  removeEl: remove,
  removeParentEl: (element: Element) => remove(element.parentElement),
}

export type Action = keyof typeof ACTIONS

export const ACTION_NAMES = Object.keys(ACTIONS) as Action[]

export function act(action: Action, element: Element, heard: Heard | undefined): void {
  const changesInside = /^(replace|appendEl|prependEl)/.test(action)
  if (
    heard?.stale ||
    !element.isConnected ||
    (changesInside ? element : element.parentElement)?.closest('[fir-ignore]')
  )
    return
  if (heard?.html === undefined && !action.startsWith('remove')) {
    // With a short form, a block that is under a false `if` simply does not come.
    if (heard) return
    throw new Error(`$fir.${action}() needs a block: call it from a listener such as @fir:EVENT:ok::BLOCK.`)
  }
  patch(element, action, () => ACTIONS[action](element, heard?.html ?? '', heard?.policy))
}
