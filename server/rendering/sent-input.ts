import { canonicalField, canonicalName } from '../protocol/names.ts'
import type { Failure } from '../routes/failure.ts'

/** A failure's messages and typed values, by field. A page asks about each of its fields, so it must not search. */
export class SentInput {
  readonly failure: Failure
  readonly #values = new Map<string, string[]>()
  readonly #messages: Map<string, string>

  constructor(failure: Failure) {
    this.failure = failure
    for (const [name, value] of failure.fields ?? []) {
      const field = canonicalField(name)
      const values = this.#values.get(field)
      if (values) values.push(value)
      else this.#values.set(field, [value])
    }
    this.#messages = new Map(Object.entries(failure.errors))
    // A message about one of a list's values belongs to the control that holds them all.
    for (const [field, message] of Object.entries(failure.errors)) {
      const list = field.slice(0, field.lastIndexOf('.'))
      if (/^\.\d+$/.test(field.slice(list.length)) && !this.#messages.has(list)) this.#messages.set(list, message)
    }
  }

  /** `add.title` names the event too, and is nothing after any other. */
  field(name: unknown): string {
    const field = canonicalField(String(name ?? ''))
    const [first = '', ...rest] = field.split('.')
    const isOwnName = Object.hasOwn(this.failure.errors, field) || this.#values.has(field)
    return rest.length > 0 && !isOwnName && canonicalName(first) === this.failure.event ? rest.join('.') : field
  }

  message(field: string): string {
    return this.#messages.get(field) ?? ''
  }

  values(field: string): string[] {
    return [...(this.#values.get(field) ?? [])]
  }
}
