import type { Limits } from '../limits.ts'
import { type Field, type FormFile, tooDeep } from './fields.ts'

/**
 * Everything sent under one name. A node may hold text, files and children at once, so names that disagree
 * about a shape cannot clash: the schema takes the part that it wants.
 */
export interface FieldNode {
  values: string[]
  files: FormFile[] | undefined
  children: Map<string, FieldNode> | undefined
  /** The name ended in `[]`. */
  list: boolean
}

export const createNode = (values: string[] = [], files?: FormFile[]): FieldNode => ({
  values,
  files,
  children: undefined,
  list: false,
})

export function buildTree(fields: Field[], limits: Limits, files?: [string, FormFile][]): FieldNode {
  const root = createNode()
  for (const [name, value] of fields) nodeFor(root, name, limits)?.values.push(value)
  if (!files) return root
  for (const [name, file] of files) {
    const node = nodeFor(root, name, limits)
    if (!node) continue
    node.files ??= []
    node.files.push(file)
  }
  return root
}

/** `lines[0][qty]` and `lines.0.qty` have the same steps. A dot within brackets is part of its key. */
export function splitName(name: string, limits: Limits): string[] {
  const steps: string[] = []
  for (const [plain, bracketed] of name.matchAll(/\[([^[\]]+)\]|[^.[\]]+/g)) {
    if (steps.push(bracketed ?? plain) > limits.depth) throw tooDeep(limits)
  }
  return steps
}

export const isIndex = (key: string): boolean => /^(0|[1-9]\d*)$/.test(key)

/** The numbered children in order. Indexes are only compared, so gaps close and a huge one costs nothing. */
export function indexedChildren(node: FieldNode): [string, FieldNode][] {
  if (!node.children) return []
  return [...node.children].filter(([key]) => isIndex(key)).sort(([a], [b]) => a.length - b.length || (a < b ? -1 : 1))
}

const NESTED = /[.[\]]/

function nodeFor(root: FieldNode, name: string, limits: Limits): FieldNode | undefined {
  if (!NESTED.test(name)) return name === '__proto__' || name === '' ? undefined : child(root, name)
  const steps = splitName(name, limits)
  if (steps.length === 0 || steps.some(reachesPrototype)) return undefined
  const node = steps.reduce(child, root)
  if (name.endsWith('[]')) node.list = true
  return node
}

// `constructor.prototype` is harmless here, but not in a deep merge that a handler might pass its input to.
const reachesPrototype = (step: string, at: number, steps: string[]): boolean =>
  step === '__proto__' || (step === 'prototype' && steps[at - 1] === 'constructor')

function child(parent: FieldNode, key: string): FieldNode {
  parent.children ??= new Map()
  let node = parent.children.get(key)
  if (!node) {
    node = createNode()
    parent.children.set(key, node)
  }
  return node
}
