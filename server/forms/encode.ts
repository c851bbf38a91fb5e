// TypeBox can undo transforms too, but its module for that is slow to load, and knows none of our formats.

import { isDeepStrictEqual } from 'node:util'
import { TransformKind, type TSchema } from '@sinclair/typebox'
import type { Field } from './fields.ts'
import { isNested } from './flatten.ts'
import type { Problem } from './problems.ts'
import { asSent, compileReader } from './readers/compile.ts'
import type { Reader } from './readers/reader.ts'
import { spellFields } from './spell.ts'

/** The fields that decode to `value`. With the schema, its `Type.Transform`s are undone first. */
export const encodeFields = (value: Record<string, unknown>, schema?: TSchema): Field[] =>
  spellFields(undo(schema, value) as object)

function undo(schema: TSchema | undefined, decoded: unknown): unknown {
  if (!schema || decoded === undefined || !hasTransform(schema)) return decoded
  const codec = (schema as { [TransformKind]?: { Encode(value: unknown): unknown } })[TransformKind]
  const value = codec ? codec.Encode(decoded) : decoded
  if (schema.anyOf) return undoUnion(schema.anyOf, value)
  if (schema.allOf) return (schema.allOf as TSchema[]).reduce((rest, part) => undo(part, rest), value)
  if (!isNested(value) || !partsOf(schema).some(hasTransform)) return value
  if (Array.isArray(value)) {
    return value.map((item, at) => undo(Array.isArray(schema.items) ? schema.items[at] : schema.items, item))
  }
  const [ofRecord] = Object.values<TSchema>(schema.patternProperties ?? {})
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, undo(ofRecord ?? schema.properties?.[key], item)]),
  )
}

/** A decoded value does not say which variant made it. The one that reads it back unchanged did, or else one that can read it. */
function undoUnion(all: TSchema[], value: unknown): unknown {
  if (value === null && all.some(({ type }) => type === 'null')) return null
  const variants = all.filter(({ type }) => type !== 'null' && type !== 'undefined')
  if (variants.length === 1) return undo(variants[0], value)
  const readable: unknown[] = []
  for (const variant of variants) {
    try {
      const encoded = undo(variant, value)
      const problems: Problem[] = []
      const read = readerOf(variant).read(asSent(encoded), 'value', problems)
      if (problems.length > 0) continue
      if (isDeepStrictEqual(read, value)) return encoded
      readable.push(encoded)
    } catch {
      // Its Encode was written for another variant's values.
    }
  }
  return readable.length > 0 ? readable[0] : value
}

const readers = new WeakMap<TSchema, Reader>()

function readerOf(schema: TSchema): Reader {
  const reader = readers.get(schema) ?? compileReader(schema, '')
  readers.set(schema, reader)
  return reader
}

const partsOf = (schema: TSchema): TSchema[] =>
  schema.anyOf ??
  schema.allOf ??
  (schema.items ? [schema.items].flat() : Object.values(schema.patternProperties ?? schema.properties ?? {}))

const hasTransform = (schema: TSchema): boolean => TransformKind in schema || partsOf(schema).some(hasTransform)
