// Finds the nodes of a render in a page that scripts have been at: adding, wrapping, moving and removing.

import { isRow, nameOf } from './identity.ts'
import { type Key, marry, matchBy, type Partners } from './matching.ts'
import { headOf, isElement, isSame, outdate, type Rendered, textOf, walk } from './tree.ts'

/** Scripts add classes, but seldom in front. */
const lookOf = ({ tag, attributes }: Rendered): string =>
  `${tag} ${attributes.get('name')} ${attributes.get('class')?.match(/\S+/)}`

/** These hold at any depth, for a node that is the only one of its sort. */
const ANYWHERE: Key[] = [
  (one) => isRow(one) && nameOf(one),
  textOf,
  (one) => one.attributes.size > 0 && headOf(one),
  (one) => one.attributes.has('name') && one.tag + one.attributes.get('name'),
  (one) => one.attributes.has('class') && lookOf(one),
]

const byTag: Key = (one, gap) => isElement(one) && !isRow(one) && gap + one.tag

const AMONG_SIBLINGS: Key[] = [
  (one, gap) => isElement(one) && gap + lookOf(one),
  byTag,
  (one, gap) => !isElement(one) && gap + textOf(one),
  (one, gap) => !isElement(one) && gap + one.tag,
]

/** Gives each node of `truth` the page's node of its counterpart in `seen`. One that has none keeps its own. */
export function pair(truth: Rendered, seen: Rendered): void {
  const partners: Partners = new Map()
  const singlesIn = (root: Rendered) => {
    const singles: Rendered[] = []
    walk(root, (one) => {
      const partner = partners.get(one)
      if (!partner && isElement(one)) singles.push(one)
      return !(one.patched || partner?.patched || (partner && isSame(one, partner)))
    })
    return singles
  }

  marry(partners, truth, seen)
  walk(truth, (one) => {
    const partner = partners.get(one)
    if (!partner) return true
    one.node = partner.node
    if (partner.patched) {
      // What an action has put there is newer than this render.
      one.children = partner.children
      for (const child of one.children) child.parent = one
      outdate(one)
      return false
    }
    if (isSame(one, partner)) {
      for (const [index, child] of one.children.entries()) marry(partners, child, partner.children[index] as Rendered)
      return true
    }
    for (const key of ANYWHERE) matchBy(partners, singlesIn(partner), singlesIn(one), key, true)
    for (const child of one.children) {
      // An element whose attributes a script has rewritten is still the one around its children.
      const around = child.children.map((inner) => partners.get(inner)?.parent).find(Boolean)
      if (around?.tag === child.tag && !partners.has(around) && !partners.has(child)) marry(partners, child, around)
    }
    // As many as the server rendered, so none was added.
    const [found, wanted] = [partner, one].map(({ children }) =>
      children.filter((child) => isElement(child) && !partners.has(child)).map(({ tag }) => tag),
    )
    if (`${found}` === `${wanted}`) matchBy(partners, partner.children, one.children, byTag)
    for (const key of AMONG_SIBLINGS) matchBy(partners, partner.children, one.children, key)
    return true
  })
}
