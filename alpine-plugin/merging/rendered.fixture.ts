import { parseDocument } from 'htmlparser2'

/** The server's side of some markup, with no browser. Each `node` is its place in the markup, after `label`. */
export function rendered(html, label = '') {
  let count = 0
  const convert = (node, parent) => {
    const one = {
      tag: node.name ?? (node.type === 'root' ? 'body' : `#${node.type}`),
      attributes: new Map(Object.entries(node.attribs ?? {})),
      data: node.data ?? '',
      parent,
      node: `${label}${count++}`,
    }
    return Object.assign(one, { children: node.children?.map((child) => convert(child, one)) ?? [] })
  }
  return convert(parseDocument(html), undefined)
}
