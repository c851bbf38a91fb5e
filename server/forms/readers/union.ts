import { OptionalKind, type TSchema } from '@sinclair/typebox'
import { type Problem, replacement } from '../problems.ts'
import type { FieldNode } from '../tree.ts'
import { choiceReader, optionsOf } from './choice.ts'
import { type Compile, childField, type Reader, unfillable } from './reader.ts'

export function unionReader(schema: TSchema, place: string, compile: Compile): Reader {
  const all: TSchema[] = schema.anyOf
  const variants = all.filter(({ type }) => type !== 'null' && type !== 'undefined')
  if (variants.length === 0) throw unfillable(place, 'it allows no value but null or undefined.')
  const readers = variants.map((variant) => compile(variant, place))
  const nullable = all.some(({ type }) => type === 'null') || readers.some((reader) => reader.nullable)
  const mayBeEmpty = nullable || variants.length < all.length
  const tag = findTag(variants)
  const filled = (node: FieldNode | undefined) => Math.max(...readers.map((reader) => reader.filled(node)))

  function readTagged(node: FieldNode | undefined, field: string, problems: Problem[]): unknown {
    if (!tag) return readBest(readers, node, field, problems)
    const before = problems.length
    const value = tag.reader.read(node?.children?.get(tag.key), childField(field, tag.key), problems)
    if (problems.length > before) return undefined
    const tagged = readers.filter((_reader, at) => tag.options[at]?.includes(value))
    return readBest(tagged, node, field, problems)
  }

  return {
    nullable,
    filled,
    read(node, field, problems) {
      if (mayBeEmpty && filled(node) === 0) return nullable ? null : undefined
      const before = problems.length
      const value = readTagged(node, field, problems)
      for (const problem of problems.slice(before)) {
        if (problem.field === field) problem.text = replacement(schema, problem.code) ?? problem.text
      }
      return value
    },
  }
}

/**
 * Tries the variants that take the most of what was sent. Unknown fields are dropped, so a variant that takes
 * less could succeed only by ignoring something that the visitor typed.
 */
function readBest(readers: Reader[], node: FieldNode | undefined, field: string, problems: Problem[]): unknown {
  const counts = readers.map((reader) => reader.filled(node))
  const most = Math.max(...counts)
  let closest: Problem[] = []
  for (const [at, reader] of readers.entries()) {
    if (counts[at] !== most) continue
    const found: Problem[] = []
    const value = reader.read(node, field, found)
    if (found.length === 0) return value
    if (closest.length === 0 || distance(found) < distance(closest)) closest = found
  }
  for (const problem of closest) problems.push(problem)
  return undefined
}

// A variant whose literal does not match is further off than one whose value is merely out of range.
const distance = (problems: Problem[]): number =>
  problems.reduce((sum, { code }) => sum + (code === 'choice' ? 2 : 1), 0)

/** The property, such as `kind`, whose literal says which of several objects a form is. */
function findTag(variants: TSchema[]): { key: string; options: unknown[][]; reader: Reader } | undefined {
  if (variants.length < 2) return undefined
  for (const [key, first] of Object.entries<TSchema>(variants[0]?.properties ?? {})) {
    const options = variants.map(({ properties }) => {
      const property: TSchema | undefined = properties?.[key]
      return property && !(OptionalKind in property) && property.default === undefined ? optionsOf(property) : undefined
    })
    if (!options.every((list) => list !== undefined) || new Set(options.map(String)).size === 1) continue
    return { key, options, reader: choiceReader(first, [...new Set(options.flat())]) }
  }
  return undefined
}
