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

  /** Those systems give a control its name as its id. The whole form's message has no link. */
  get href(): string | undefined {
    return this.#control ? `#${this.#control}` : undefined
  }
}

export function fieldMessages({ errors, fields = [] }: Failure): FieldMessage[] {
  // The field `home.town` may have been sent as `home[town]`, and `tags.2` as one of the values of `tags[]`.
  const names = new Map(fields.map(([name]) => [canonicalField(name), name]))
  return Object.entries(errors).map(([field, message]) => {
    const list = field.replace(/\.\d+$/, '')
    return new FieldMessage(field, message, field && (names.get(field) ?? names.get(list) ?? list))
  })
}
