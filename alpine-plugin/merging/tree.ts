// The server's side of the page, as plain data.

import { plain } from '../page/members.ts'
import { childNodesOf, contains, isConnected } from './dom.ts'

export type Attributes = ReadonlyMap<string, string>

/** A node as the server rendered it. */
export interface Rendered {
  /** An element's local name, `#text` or `#comment`. */
  tag: string
  attributes: Attributes
  /** What a text or comment says, or a template's markup. */
  data: string
  children: Rendered[]
  parent?: Rendered | undefined
  /** Its node in the page. Until a new render is merged, that is the node which the parser made. */
  node: Node
  /** Caches of `headOf`, `textOf` and `nameOf`. */
  head?: string | undefined
  text?: string | undefined
  name?: string | undefined
  /** The element that a script last kept its children in. */
  home?: Node | undefined
  /** An action has changed its children. */
  patched?: boolean
}

/** A text that no render has. The parser lets no NUL through, which makes it a safe separator too. */
export const UNLIKE = '\0*'

const NONE: Attributes = new Map()

export const isElement = ({ tag }: Rendered): boolean => tag[0] !== '#'

export const isCustom = ({ tag }: Rendered): boolean => tag.includes('-')

export const isShadow = ({ tag, attributes }: Rendered): boolean =>
  tag === 'template' && attributes.has('shadowrootmode')

export function attributesOf(element: Element): Attributes {
  const attributes = new Map<string, string>()
  const own = plain(element)
  // A document accepts only the nonce that it was loaded with.
  for (const name of own.getAttributeNames()) if (name !== 'nonce') attributes.set(name, own.getAttribute(name) ?? '')
  return attributes
}

/** Leaves out the nodes below `node` that `skip` accepts. */
export function read(node: Node, skip?: (node: Node) => boolean, parent?: Rendered): Rendered {
  const element = node instanceof Element && plain(node)
  const rendered: Rendered = {
    tag: element ? element.localName : node.nodeName,
    attributes: element ? attributesOf(node) : NONE,
    data: element ? '' : (node.nodeValue ?? ''),
    children: [],
    parent,
    node,
  }
  let holder = node
  if (node instanceof HTMLTemplateElement) {
    if (isShadow(rendered)) holder = node.content
    else rendered.data = node.innerHTML
  }
  // A parser with scripting off has made elements of what the page holds as text.
  if (element && rendered.tag === 'noscript' && element.firstElementChild) element.textContent = element.innerHTML
  for (const child of childNodesOf(holder)) if (!skip?.(child)) rendered.children.push(read(child, skip, rendered))
  return rendered
}

/** `<html>` alone. */
export const rootOf = (from: Document): Rendered => read(from.documentElement, () => true)

/** Nodes of `owner` that say what the server rendered, whatever scripts have made of the page's. */
export function write({ node, attributes, data, children }: Rendered, owner: Document): Node {
  const copy = owner.importNode(node)
  if (!(copy instanceof Element)) return Object.assign(copy, { nodeValue: data })
  const element = plain(copy)
  for (const name of element.getAttributeNames()) if (!attributes.has(name)) element.removeAttribute(name)
  for (const [name, value] of attributes) if (element.getAttribute(name) !== value) element.setAttribute(name, value)
  if (data) copy.innerHTML = data
  const holder = copy instanceof HTMLTemplateElement ? copy.content : element
  for (const child of children) holder.append(write(child, owner))
  return copy
}

/** Its tag and attributes. */
export function headOf(rendered: Rendered): string {
  if (!rendered.head) {
    rendered.head = `\0<${rendered.tag}`
    for (const [name, value] of rendered.attributes) rendered.head += `\0 ${name}=${value}`
  }
  return rendered.head
}

/** Equal for two trees just when their markup is. */
export function textOf(rendered: Rendered): string {
  if (!rendered.text) {
    let text = `${headOf(rendered)}\0:${rendered.data}`
    for (const child of rendered.children) text += textOf(child)
    rendered.text = `${text}\0>`
  }
  return rendered.text
}

export const isSame = (a: Rendered, b: Rendered): boolean => textOf(a) === textOf(b)

/** Call when something in it has changed. */
export function outdate(changed: Rendered): void {
  for (let one: Rendered | undefined = changed; one; one = one.parent) {
    // A template's output has changed, which its markup does not show.
    one.text = one.tag === 'template' && one.data ? UNLIKE : undefined
    one.head = one.name = undefined
  }
}

/** Parents first. It does not go below a node for which `visit` returns false. */
export function walk(rendered: Rendered, visit: (rendered: Rendered) => unknown): void {
  if (visit(rendered) !== false) for (const child of rendered.children) walk(child, visit)
}

export function findAll(root: Rendered, test: (rendered: Rendered) => unknown): Rendered[] {
  const found: Rendered[] = []
  walk(root, (one) => void (test(one) && found.push(one)))
  return found
}

/** A script has taken it, and all that the server put in it, out of the page. */
export function isAway(rendered: Rendered): boolean {
  const { node, parent, children } = rendered
  if (isConnected(node)) return false
  // A row that is between two lists has left the page with its parent.
  if (parent && !isConnected(parent.node) && contains(parent.node, node)) return false
  return !children.some((child) => findAll(child, (one) => isConnected(one.node)).length)
}
