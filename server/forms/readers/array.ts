import { Kind, type TSchema } from '@sinclair/typebox'
import { countMessage } from '../../protocol/files.ts'
import { createProblem, type Problem, replacement } from '../problems.ts'
import { createNode, type FieldNode, indexedChildren } from '../tree.ts'
import { FILE_KIND } from './file.ts'
import { type Compile, childField, isAbsent, type Reader, unfillable } from './reader.ts'

type Item = [index: string | undefined, node: FieldNode]

export function arrayReader(schema: TSchema, place: string, compile: Compile): Reader {
  if (schema.contains) throw unfillable(place, '"contains" is not supported. Check it in the handler.')
  const reader = compile(schema.items, childField(place, '*'))
  const { minItems = 0, maxItems = Infinity } = schema
  const ofFiles = schema.items[Kind] === FILE_KIND

  function checkList(values: unknown[], field: string): Problem | undefined {
    if (values.length < minItems) {
      const sentence = minItems === 1 ? 'Choose a file' : `Choose at least ${minItems} files`
      return createProblem(schema, field, 'minItems', { limit: minItems }, ofFiles ? sentence : undefined)
    }
    if (values.length > maxItems) {
      return createProblem(schema, field, 'maxItems', { limit: maxItems }, ofFiles ? countMessage(maxItems) : undefined)
    }
    return undefined
  }

  return {
    filled: (node) => itemsOf(node).reduce((sum, [, item]) => sum + reader.filled(item), 0) || misnamed(node),
    read(node, field, problems) {
      const before = problems.length
      const items = itemsOf(node)
      if (items.length === 0 && misnamed(node)) problems.push(createProblem(schema, field, 'invalid'))
      const values: unknown[] = []
      for (const [index, item] of items) {
        if (isAbsent(reader, item)) continue
        // A problem goes by the name that was sent, which is where the page will look for it.
        values.push(reader.read(item, index === undefined ? field : childField(field, index), problems))
      }
      for (const problem of problems.slice(before)) {
        if (problem.field !== field || replacement(schema.items, problem.code) !== undefined) continue
        problem.text = replacement(schema, problem.code) ?? problem.text
      }
      const problem = checkList(values, field)
      if (problem) problems.push(problem)
      if (schema.uniqueItems && problems.length === before && new Set(values.map(fingerprint)).size < values.length) {
        problems.push(createProblem(schema, field, 'uniqueItems'))
      }
      return values
    },
  }
}

export function tupleReader(schema: TSchema, place: string, compile: Compile): Reader {
  const schemas: TSchema[] = schema.items ?? []
  const readers = schemas.map((item, at) => compile(item, childField(place, String(at))))
  const itemAt = (node: FieldNode | undefined, at: number) => {
    const value = node?.values[at]
    return value === undefined ? node?.children?.get(String(at)) : createNode([value])
  }
  return {
    filled: (node) => readers.reduce((sum, reader, at) => sum + reader.filled(itemAt(node, at)), 0),
    read(node, field, problems) {
      const sent = node?.values.length ?? 0
      if (sent > readers.length) problems.push(createProblem(schema, field, 'maxItems', { limit: readers.length }))
      return readers.map((reader, at) =>
        reader.read(itemAt(node, at), sent ? field : childField(field, String(at)), problems),
      )
    },
  }
}

function itemsOf(node: FieldNode | undefined): Item[] {
  if (!node) return []
  return [
    ...node.values.map((value): Item => [undefined, createNode([value])]),
    ...(node.files ?? []).map((file): Item => [undefined, createNode([], [file])]),
    ...indexedChildren(node),
  ]
}

/** Rows without numbers, as in `lines[][qty]`, cannot be told apart, and must not pass as an empty list. */
const misnamed = (node: FieldNode | undefined): number => (node?.children && indexedChildren(node).length === 0 ? 1 : 0)

const fingerprint = (value: unknown): string =>
  JSON.stringify(value, (_key, item) => (typeof item === 'bigint' ? `${item}n` : item))
