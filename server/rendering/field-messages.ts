import { canonicalField } from '../protocol/names.ts'
import type { Failure } from '../routes/failure.ts'

/** An item of `fir.errors()`. It is also one of a design system's `errorList`, with no more keys in JSON or a loop. */
export class FieldMessage {
  readonly field: string
  readonly message: string
  readonly #control: string

  constructor(field: string, message: string, control: string) {
    this.field = field
    this.message = message
    this.#control = control
  }

  get text(): string {
    return this.message
  }

  /** The whole form's message has no link. */
  get href(): string | undefined {
    return this.#control ? `#${this.#control}` : undefined
  }
}

export function fieldMessages({ errors, fields = [] }: Failure): FieldMessage[] {
  const names = new Map(fields.map(([name]) => [canonicalField(name), name]))
  return Object.entries(errors).map(([field, message]) => new FieldMessage(field, message, field && idOf(field, names)))
}

/** The id that design systems give a field's control: its name as it was sent, but for the three parts of a date. */
function idOf(field: string, names: Map<string, string>): string {
  const date = field.replace(/\.(day|month|year)$/, '')
  const isDate = ['day', 'month', 'year'].every((part) => names.has(`${date}.${part}`) || names.has(`${date}-${part}`))
  if (isDate) return `${date}-${field.slice(date.length + 1) || 'day'}`
  // `tags.2` is one of the values of `tags[]`.
  const list = field.replace(/\.\d+$/, '')
  return names.get(field) ?? names.get(list) ?? list
}
