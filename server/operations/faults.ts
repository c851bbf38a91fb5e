import type { Request } from 'express'
import { TemplateError } from '../templates/index.ts'
import { explain } from './development.ts'
import type { Logger } from './logger.ts'

/** Where an unexpected error happened. `req` is absent for `route.publish`. */
export interface ErrorSource {
  route: string
  event?: string | undefined
  req?: Request | undefined
}

export type OnError = (error: unknown, source: ErrorSource) => unknown

/** Tells the operator of errors that were not meant for a visitor. */
export class Faults {
  readonly #logger: Logger
  readonly #onError: OnError | undefined
  readonly #dev: boolean

  constructor(logger: Logger, onError: OnError | undefined, dev: boolean) {
    this.#logger = logger
    this.#onError = onError
    this.#dev = dev
  }

  /** Never throws, since its callers have turns to end and requests to answer. In `dev` it gives the cause, to show. */
  report(error: unknown, source: ErrorSource): string | undefined {
    const failed = (err: unknown) => this.#log({ err }, 'onError failed')
    this.#log({ err: error, route: source.route, event: source.event }, 'A route failed')
    try {
      Promise.resolve(this.#onError?.(error, source)).catch(failed)
    } catch (err) {
      failed(err)
    }
    return this.#dev ? explain(error) : undefined
  }

  /** In `dev` a broken template has a page of its own, which shows the line and loads again when it is mended. */
  showsItself(error: unknown): boolean {
    return this.#dev && error instanceof TemplateError
  }

  #log(fields: object, message: string): void {
    try {
      this.#logger.error(fields, message)
    } catch {
      // There is nowhere left to say it.
    }
  }
}
