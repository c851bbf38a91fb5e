import type { Limits } from '../limits.ts'
import type { Field } from './fields.ts'
import { buildTree, type FieldNode, indexedChildren } from './tree.ts'

/**
 * The input of a handler that has no schema. Each value is a string, or an array or object of them, and the
 * visitor decides which. Use `event(schema, handler)` to be sure.
 */
// biome-ignore lint/suspicious/noExplicitAny: unchecked input, typed as Express types req.body
export type RawInput = Record<string, any>

export function rawInput(fields: Field[], limits: Limits): RawInput {
  return rawObject(buildTree(fields, limits))
}

export function rawValue(node: FieldNode): unknown {
  if (!node.children) return node.list || node.values.length > 1 ? node.values : node.values[0]
  const items = indexedChildren(node)
  if (items.length < node.children.size) return rawObject(node)
  return [...node.values, ...items.map(([, item]) => rawValue(item))]
}

export function rawObject(node: FieldNode): RawInput {
  const object: RawInput = {}
  if (node.children) for (const [key, child] of node.children) object[key] = rawValue(child)
  return object
}
