// What the browser and Alpine make hard to ask of a node.

import { plain } from '../page/members.ts'

export const parentOf = (node: Node): ParentNode | null => plain(node).parentNode

/** To the page, that is, and not to a document that was parsed. */
export const isConnected = (node: Node): boolean => plain(node).isConnected && plain(node).ownerDocument === document

export const contains = (outer: Node, inner: Node | null): boolean => plain(outer).contains(inner)

export const detach = (node: Node): void => plain(node as ChildNode).remove()

export function childNodesOf(parent: Node): Node[] {
  const nodes: Node[] = []
  for (let node = plain(parent).firstChild; node; node = plain(node).nextSibling) nodes.push(node)
  return nodes
}

/** Where the browser can, a move keeps frames, animations and open dialogs as they are. */
export function put(node: Node, parent: Node, before: Node | null): void {
  const into = plain(parent) as Node & { moveBefore?(node: Node, before: Node | null): void }
  if (node === before || contains(node, parent)) return
  if (into.moveBefore && isConnected(parent) && isConnected(node)) into.moveBefore(node, before)
  else into.insertBefore(node, before)
}

export function copyAttribute(element: Element, from: Element, name: string): void {
  const attribute = plain(from).getAttributeNode(name)
  // `setAttribute` refuses names such as `@click` in some browsers.
  if (attribute) plain(element).setAttributeNode(attribute.cloneNode() as Attr)
  else plain(element).removeAttribute(name)
}

/** Alpine takes an attribute that is written again for a new directive. */
export function restartDirectives(element: Element, pattern: RegExp): void {
  for (const name of plain(element).getAttributeNames()) if (pattern.test(name)) copyAttribute(element, element, name)
}

/** Alpine has no public way to ask for these. */
export interface AlpineNode extends Node {
  _x_currentIfEl?: Element
  _x_lookup?: Map<unknown, Element>
  _x_teleport?: Element
  _x_teleportBack?: Element
  _x_dataStack?: Record<string, unknown>[]
}

/** The copies that `x-if`, `x-for` or `x-teleport` has made of a template. */
export const outputOf = (template: AlpineNode): Element[] =>
  [template._x_currentIfEl ?? template._x_teleport ?? [], ...(template._x_lookup?.values() ?? [])].flat()

/** A node, and the output that Alpine keeps after it. */
export const withOutput = (node: AlpineNode): Node[] => [
  node,
  ...(node._x_teleport ? [] : outputOf(node).flatMap(withOutput)),
]
