import { OptionalKind, type TSchema } from '@sinclair/typebox'
import { createProblem, type Problem } from '../problems.ts'
import type { FieldNode } from '../tree.ts'
import { type Compile, childField, filledOnce, isAbsent, type Reader, unfillable } from './reader.ts'

export function objectReader(schema: TSchema, place: string, compile: Compile): Reader {
  const properties = Object.entries<TSchema>(schema.properties ?? {}).map(([key, property]) => {
    if (/^$|^__proto__$|[.[\]]/.test(key)) {
      throw unfillable(childField(place, key), 'a key cannot be empty or hold dots or brackets. Nest a Type.Object.')
    }
    const optional = OptionalKind in property || !schema.required?.includes(key)
    return { key, reader: compile(property, childField(place, key)), skips: optional && property.default === undefined }
  })
  const counts = schema.minProperties !== undefined || schema.maxProperties !== undefined

  return {
    filled: (node) => properties.reduce((sum, { key, reader }) => sum + reader.filled(node?.children?.get(key)), 0),
    read(node, field, problems) {
      const object: Record<string, unknown> = {}
      for (const { key, reader, skips } of properties) {
        const child = node?.children?.get(key)
        if (skips && isAbsent(reader, child)) continue
        object[key] = reader.read(child, childField(field, key), problems)
      }
      if (counts) checkCount(schema, object, field, problems)
      return object
    },
  }
}

export function recordReader(schema: TSchema, place: string, compile: Compile): Reader {
  const [[pattern, value]] = Object.entries(schema.patternProperties) as [[string, TSchema]]
  const keys = new RegExp(pattern)
  const reader = compile(value, childField(place, '*'))
  const entriesOf = (node: FieldNode | undefined) => [...(node?.children ?? [])].filter(([key]) => keys.test(key))

  return {
    filled: (node) => entriesOf(node).reduce((sum, [, child]) => sum + reader.filled(child), 0) || filledOnce(node),
    read(node, field, problems) {
      // An extended body parser turns `qty[17]=2` into a list. With the keys lost, an empty record would be a lie.
      if (!node?.children && filledOnce(node)) problems.push(createProblem(schema, field, 'invalid'))
      const record: Record<string, unknown> = {}
      for (const [key, child] of entriesOf(node)) {
        if (!isAbsent(reader, child)) record[key] = reader.read(child, childField(field, key), problems)
      }
      checkCount(schema, record, field, problems)
      return record
    },
  }
}

export function intersectReader(schema: TSchema, place: string, compile: Compile): Reader {
  const readers = (schema.allOf as TSchema[]).map((part) => compile(part, place))
  return {
    nullable: readers.every((reader) => reader.nullable),
    filled: (node) => readers.reduce((sum, reader) => sum + reader.filled(node), 0),
    read: (node, field, problems) => readers.map((reader) => reader.read(node, field, problems)).reduce(merge),
  }
}

function checkCount(schema: TSchema, object: object, field: string, problems: Problem[]): void {
  const { minProperties = 0, maxProperties = Infinity } = schema
  const count = Object.keys(object).length
  if (count < minProperties) problems.push(createProblem(schema, field, 'minItems', { limit: minProperties }))
  if (count > maxProperties) problems.push(createProblem(schema, field, 'maxItems', { limit: maxProperties }))
}

function merge(first: unknown, second: unknown): unknown {
  if (Array.isArray(first) && Array.isArray(second) && first.length === second.length) {
    return first.map((item, at) => merge(item, second[at]))
  }
  if (first === second || !isPlain(first) || !isPlain(second)) return second
  const merged = { ...first }
  for (const [key, value] of Object.entries(second)) merged[key] = merge(first[key], value)
  return merged
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
