import { Kind, type StaticDecode, type TSchema } from '@sinclair/typebox'
import type { Limits } from '../limits.ts'
import type { Field, FormFile } from './fields.ts'
import { onePerField, type Problem } from './problems.ts'
import { compileReader } from './readers/compile.ts'
import { unfillable } from './readers/reader.ts'
import { buildTree } from './tree.ts'

export type Decoded<T> = { input: T } | { problems: Problem[] }

export type Decoder<T> = (fields: Field[], limits: Limits, files?: [name: string, file: FormFile][]) => Decoded<T>

/** Analyses a schema once. Throws if no form could fill it. */
export function compileDecoder<S extends TSchema>(schema: S): Decoder<StaticDecode<S>> {
  if (!hasFields(schema)) throw unfillable('', 'a form is a set of named fields. Wrap it in Type.Object({ name: … }).')
  const reader = compileReader(schema, '')
  return (fields, limits, files) => {
    const problems: Problem[] = []
    const input = reader.read(buildTree(fields, limits, files), '', problems) as StaticDecode<S>
    return problems.length === 0 ? { input } : { problems: onePerField(problems) }
  }
}

function hasFields(schema: TSchema): boolean {
  const parts: TSchema[] | undefined = schema.anyOf ?? schema.allOf
  return parts ? parts.every(hasFields) : schema.type === 'object' || ['Any', 'Unknown'].includes(schema[Kind])
}
