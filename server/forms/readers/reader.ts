import type { TSchema } from '@sinclair/typebox'
import { createProblem, type Problem, type ProblemCode } from '../problems.ts'
import type { FieldNode } from '../tree.ts'

/** Reads the part of a form that one schema describes. The node is `undefined` where nothing was sent. */
export interface Reader {
  /** How many non-blank values it would take. None means that the visitor left it empty. */
  filled(node: FieldNode | undefined): number
  /** The result means nothing if it added a problem. */
  read(node: FieldNode | undefined, field: string, problems: Problem[]): unknown
  /** A blank is a value to it, `null`, and not an absence. */
  nullable?: boolean | undefined
}

/** `place` is the schema's path, for the developer's errors. */
export type Compile = (schema: TSchema, place: string) => Reader

export const isBlank = (text: string): boolean => text.trim() === ''

/** The last value wins, which is what lets a checkbox overrule the hidden field before it. */
const lastValue = (node: FieldNode | undefined): string => node?.values.at(-1) ?? ''

export const filledOnce = (node: FieldNode | undefined): number => (isBlank(lastValue(node)) ? 0 : 1)

export const isAbsent = (reader: Reader, node: FieldNode | undefined): boolean =>
  node === undefined || (!reader.nullable && reader.filled(node) === 0)

export const childField = (field: string, key: string): string => (field === '' ? key : `${field}.${key}`)

export const unfillable = (place: string, cause: string): TypeError =>
  new TypeError(`No form can fill ${place ? `the field "${place}"` : 'this schema'}: ${cause}`)

/** Why a piece of text is not a value. */
export class Fault {
  readonly code: ProblemCode
  readonly params: Record<string, unknown>

  constructor(code: ProblemCode, params: Record<string, unknown> = {}) {
    this.code = code
    this.params = params
  }
}

/** A reader of one piece of text. `parse` gets it trimmed, and returns the value or a `Fault`. */
export function scalarReader(
  schema: TSchema,
  parse: (text: string) => unknown,
  blank: unknown = new Fault('required'),
): Reader {
  return {
    filled: filledOnce,
    read(node, field, problems) {
      const text = lastValue(node).trim()
      const value = text === '' ? blank : parse(text)
      if (value instanceof Fault) problems.push(createProblem(schema, field, value.code, { ...value.params }))
      return value
    },
  }
}
