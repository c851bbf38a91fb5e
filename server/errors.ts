/** Messages by field name. The key `''` is the whole form. */
export type Errors = Record<string, string>

/**
 * Throw this from a handler to show the visitor what to correct. A string alone is about the whole form.
 *
 * @example
 * if (store.has(ctx.input.name)) throw new FieldError({ name: 'Already on the list' })
 */
export class FieldError extends Error {
  override name = 'FieldError'
  readonly errors: Errors

  constructor(messages: Errors | string) {
    const errors = typeof messages === 'string' ? { '': messages } : messages
    super(Object.values(errors).join(' '))
    this.errors = errors
  }
}

/** A request that we turn away. The message is for the visitor. */
export class Refusal extends Error {
  override name = 'Refusal'
  readonly status: number

  constructor(status: number, message: string) {
    super(message)
    this.status = status
  }
}
