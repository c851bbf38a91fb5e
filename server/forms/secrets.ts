import type { TSchema } from '@sinclair/typebox'
import { canonicalField } from '../protocol/names.ts'
import { isIndex } from './tree.ts'

const SECRET_NAME = /pass ?(word|wd|phrase|code)|\b(pass|pwd?|secret|pin|t?otp|cvv|cvc)\b/

/** Whether a field's value must never be written back into a page. */
export function isSecretField(schema: TSchema | undefined, field: string): boolean {
  const words = field
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ')
  return SECRET_NAME.test(words) || (schema !== undefined && marksSecret(schema, canonicalField(field).split('.')))
}

function marksSecret(schema: TSchema, steps: string[]): boolean {
  if (schema.format === 'password' || schema.writeOnly === true) return true
  const variants: TSchema[] | undefined = schema.anyOf ?? schema.allOf
  if (variants) return variants.some((variant) => marksSecret(variant, steps))

  const [step = '', ...rest] = steps
  if (schema.items) {
    const items: TSchema[] = [schema.items].flat()
    return items.some((item) => marksSecret(item, isIndex(step) ? rest : steps))
  }
  if (schema.patternProperties) {
    return Object.values<TSchema>(schema.patternProperties).some((value) => marksSecret(value, rest))
  }
  return Object.hasOwn(schema.properties ?? {}, step) && marksSecret(schema.properties[step], rest)
}
