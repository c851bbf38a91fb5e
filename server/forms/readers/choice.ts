import { TransformKind, type TSchema } from '@sinclair/typebox'
import { createProblem } from '../problems.ts'
import { Fault, filledOnce, isBlank, type Reader, scalarReader } from './reader.ts'

const parseBoolean = (text: string): boolean | undefined => {
  if (/^(on|true|1|yes)$/i.test(text)) return true
  return /^(off|false|0|no)$/i.test(text) ? false : undefined
}

/** An unticked box sends nothing, so nothing is false. */
export const booleanReader = (schema: TSchema): Reader =>
  scalarReader(schema, (text) => parseBoolean(text) ?? new Fault('choice', { options: [true, false] }), false)

/** `Type.Literal(true)` is a box that has to be ticked. */
export function booleanLiteralReader(schema: TSchema): Reader {
  const wanted: boolean = schema.const
  const fault = wanted ? new Fault('checked') : new Fault('choice', { options: [false] })
  return scalarReader(schema, (text) => (parseBoolean(text) === wanted ? wanted : fault), wanted && fault)
}

/** The values of a schema that allows only a fixed list of strings or numbers. */
export function optionsOf(schema: TSchema): unknown[] | undefined {
  if (Array.isArray(schema.enum)) return schema.enum
  if (typeof schema.const === 'string' || typeof schema.const === 'number') return [schema.const]
  const variants: TSchema[] | undefined = schema.anyOf
  const lists = variants?.map((variant) => (TransformKind in variant ? undefined : optionsOf(variant)))
  return lists?.every((list) => list !== undefined) ? lists.flat() : undefined
}

export function choiceReader(schema: TSchema, options: unknown[]): Reader {
  const byText = new Map(options.map((option) => [String(option ?? ''), option]))
  return {
    filled: filledOnce,
    read(node, field, problems) {
      const sent = node?.values.at(-1) ?? ''
      const text = byText.has(sent) ? sent : sent.trim()
      if (byText.has(text)) return byText.get(text)
      problems.push(
        isBlank(text) ? createProblem(schema, field, 'required') : createProblem(schema, field, 'choice', { options }),
      )
      return undefined
    },
  }
}
