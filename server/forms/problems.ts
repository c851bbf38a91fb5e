import type { TSchema } from '@sinclair/typebox'
import { sizeMessage, typeMessage } from '../protocol/files.ts'
import { formatSentence } from './formats.ts'

type Params = Record<string, unknown>

const count = (limit: unknown, noun: string) => `${limit} ${noun}${limit === 1 ? '' : 's'}`

const SENTENCES = {
  required: () => 'This field is required',
  checked: () => 'Tick this box',
  choice: () => 'Choose one of the options',
  number: () => 'Enter a number',
  integer: () => 'Enter a whole number',
  comma: ({ integer }) =>
    integer ? 'Enter a whole number without a comma' : 'Enter the number without a comma, and use a point for decimals',
  minimum: ({ limit }) => `Enter ${limit} or more`,
  maximum: ({ limit }) => `Enter ${limit} or less`,
  exclusiveMinimum: ({ limit }) => `Enter more than ${limit}`,
  exclusiveMaximum: ({ limit }) => `Enter less than ${limit}`,
  multipleOf: ({ limit }) => `Enter a multiple of ${limit}`,
  earliest: ({ limit }) => `Enter ${limit} or later`,
  latest: ({ limit }) => `Enter ${limit} or earlier`,
  minLength: ({ limit }) => `Enter at least ${count(limit, 'character')}`,
  maxLength: ({ limit }) => `Enter at most ${count(limit, 'character')}`,
  pattern: () => 'Enter this in the format asked for',
  format: ({ format }) => formatSentence(String(format)),
  minItems: ({ limit }) => `Choose at least ${count(limit, 'item')}`,
  maxItems: ({ limit }) => `Choose at most ${count(limit, 'item')}`,
  uniqueItems: () => 'Remove the repeated items',
  maxSize: ({ limit }) => sizeMessage(Number(limit)),
  accept: ({ accept }) => typeMessage(accept as string[]),
  upload: () => 'The file did not arrive. Choose it again',
  invalid: () => 'Enter a valid value',
  custom: ({ message }) => String(message),
} satisfies Record<string, (params: Params) => string>

export type ProblemCode = keyof typeof SENTENCES

/** Something that the visitor has to correct. */
export interface Problem {
  /** The canonical name, such as `lines.0.qty`. `''` is the whole form. */
  field: string
  code: ProblemCode
  params: Record<string, unknown>
  /** The English sentence, or the schema's replacement for it. */
  text: string
}

/** Schema options that replace the sentences for one field. */
export interface MessageOptions {
  /** For any problem. */
  message?: string
  /** By code. These win over `message`. */
  messages?: Partial<Record<ProblemCode, string>>
}

export function createProblem(
  schema: TSchema,
  field: string,
  code: ProblemCode,
  params: Params = {},
  sentence: string = SENTENCES[code](params),
): Problem {
  return { field, code, params, text: replacement(schema, code) ?? sentence }
}

export function replacement(schema: TSchema, code: ProblemCode): string | undefined {
  const { message, messages } = schema as MessageOptions
  return messages?.[code] ?? message
}

/** Keeps the first problem of each field. */
export function onePerField(problems: Problem[]): Problem[] {
  const seen = new Set<string>()
  return problems.filter(({ field }) => !seen.has(field) && seen.add(field))
}
