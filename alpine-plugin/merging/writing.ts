import { plain } from '../page/members.ts'
import type { Rendered } from './tree.ts'

function write({ node, attributes, data, children }: Rendered, owner: Document): Node {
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

/** A detached element that says what the server rendered, whatever scripts have made of the page's. */
export const elementOf = (rendered: Rendered): HTMLElement =>
  write(rendered, document.implementation.createHTMLDocument()) as HTMLElement
