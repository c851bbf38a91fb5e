import { Kind, TransformKind, type TSchema, TypeRegistry } from '@sinclair/typebox'
import { FieldError } from '../../errors.ts'
import { DEFAULT_LIMITS } from '../../limits.ts'
import { canonicalField } from '../../protocol/names.ts'
import { createProblem } from '../problems.ts'
import { rawObject, rawValue } from '../raw.ts'
import { spellFields } from '../spell.ts'
import { buildTree, type FieldNode } from '../tree.ts'
import { arrayReader, tupleReader } from './array.ts'
import { booleanLiteralReader, booleanReader, choiceReader, optionsOf } from './choice.ts'
import { dateReader } from './date.ts'
import { FILE_KIND, fileReader } from './file.ts'
import { numberReader } from './number.ts'
import { intersectReader, objectReader, recordReader } from './object.ts'
import { childField, filledOnce, isAbsent, type Reader, unfillable } from './reader.ts'
import { stringReader } from './string.ts'
import { unionReader } from './union.ts'

export function compileReader(schema: TSchema, place: string): Reader {
  let reader = baseReader(schema, place)
  if (TypeRegistry.Has(schema[Kind])) reader = withRegisteredCheck(reader, schema)
  if (schema.default !== undefined) reader = withDefault(reader, schema.default)
  if (TransformKind in schema) reader = withTransform(reader, schema)
  return reader
}

// By JSON Schema keyword more than by TypeBox kind, so that Type.Unsafe works too.
function baseReader(schema: TSchema, place: string): Reader {
  const kind = schema[Kind]
  if (kind === FILE_KIND) return fileReader(schema)
  if (kind === 'Any' || kind === 'Unknown') return anyReader
  if (kind === 'Tuple') return tupleReader(schema, place, compileReader)
  if (typeof schema.const === 'boolean') return booleanLiteralReader(schema)
  const options = optionsOf(schema)
  if (options) return choiceReader(schema, options)
  if (schema.anyOf) return unionReader(schema, place, compileReader)
  if (schema.allOf) return intersectReader(schema, place, compileReader)
  if (schema.$ref) throw unfillable(place, 'references and recursion are not supported. Write the schema inline.')

  switch (schema.type) {
    case 'string':
    case 'RegExp':
      return stringReader(schema, place)
    case 'number':
    case 'integer':
    case 'bigint':
      return numberReader(schema)
    case 'boolean':
      return booleanReader(schema)
    case 'Date':
      return dateReader(schema)
    case 'array':
      return arrayReader(schema, place, compileReader)
    case 'object':
      return (schema.patternProperties ? recordReader : objectReader)(schema, place, compileReader)
    default:
      throw unfillable(
        place,
        `a form cannot send a ${kind ?? 'value of no type'}. Use file(), or a Type.Transform of text.`,
      )
  }
}

const anyReader: Reader = {
  filled: (node) => node?.children?.size ?? filledOnce(node),
  read: (node, field) => node && (field === '' ? rawObject(node) : rawValue(node)),
}

export const asSent = (value: unknown): FieldNode | undefined =>
  buildTree(spellFields({ value }), DEFAULT_LIMITS).children?.get('value')

/** The default is read as if it had been sent, so each handler gets its own copy, with inner transforms applied. */
function withDefault(reader: Reader, given: unknown): Reader {
  const fixed = typeof given === 'function' ? undefined : asSent(given)
  return {
    ...reader,
    read(node, field, problems) {
      if (!isAbsent(reader, node)) return reader.read(node, field, problems)
      if (given === null) return null
      return reader.read(typeof given === 'function' ? asSent(given()) : fixed, field, problems)
    },
  }
}

function withRegisteredCheck(reader: Reader, schema: TSchema): Reader {
  return {
    ...reader,
    read(node, field, problems) {
      const before = problems.length
      const value = reader.read(node, field, problems)
      if (problems.length === before && !TypeRegistry.Get(schema[Kind])?.(schema, value)) {
        problems.push(createProblem(schema, field, 'invalid'))
      }
      return value
    },
  }
}

function withTransform(reader: Reader, schema: TSchema & { [TransformKind]: unknown }): Reader {
  const codec = schema[TransformKind] as { Decode(value: unknown): unknown }
  return {
    ...reader,
    read(node, field, problems) {
      const before = problems.length
      const value = reader.read(node, field, problems)
      if (problems.length > before) return undefined
      try {
        return codec.Decode(value)
      } catch (error) {
        // Only a FieldError was written for the visitor to read.
        const written = error instanceof FieldError ? Object.entries(error.errors) : []
        for (const [key, message] of written) {
          const target = key === '' ? field : childField(field, canonicalField(key))
          problems.push({ field: target, code: 'custom', params: { message }, text: message })
        }
        if (written.length === 0) problems.push(createProblem(schema, field, 'invalid'))
        return undefined
      }
    },
  }
}
