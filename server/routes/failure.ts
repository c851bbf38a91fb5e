import { STATUS_CODES } from 'node:http'
import { type Errors, FieldError, Refusal } from '../errors.ts'
import type { Field } from '../forms/index.ts'
import type { Faults } from '../operations/faults.ts'
import { canonicalField } from '../protocol/names.ts'
import { FAULT_MESSAGE } from '../protocol/replies.ts'
import type { Call } from './call.ts'

/** Why a request did not succeed, in words that the visitor may read. */
export interface Failure {
  status: number
  /** By canonical field name. */
  errors: Errors
  event?: string | undefined
  /** What was sent, so that the page can show it again. */
  fields?: Field[] | undefined
  /** The `fir-key` of the row that sent it, if the browser said. */
  key?: string | undefined
  /** In a refresh, which has no `fields`: those of them that say which record the form was about. */
  ids?: Field[] | undefined
  /** In `dev`, the cause of a 500. */
  fault?: string | undefined
  /** The error, if it is for the app's error middleware to answer. */
  passed?: object
}

/** As `failureOf`, for an error that ends a request. */
export function endingFailure(faults: Faults, error: unknown, call: Call, event?: string): Failure {
  const isOurs = error instanceof FieldError || error instanceof Refusal || faults.showsItself(error)
  if (isOurs || !call.route.passesErrors) return failureOf(faults, error, call, event)
  // To Express, `next()` and `next('route')` are no errors.
  const passed = typeof error === 'object' && error ? error : new Error(`A route threw ${String(error)}`)
  const { status } = passed as { status?: unknown }
  return { status: typeof status === 'number' ? status : 500, errors: {}, passed }
}

/** Reports the error, unless it is one that was meant for the visitor. */
export function failureOf(faults: Faults, error: unknown, call: Call, event?: string): Failure {
  if (error instanceof FieldError) {
    const errors = Object.entries(error.errors).flatMap(([field, text]) =>
      text ? [[canonicalField(field), String(text)]] : [],
    )
    return { status: 422, errors: errors.length > 0 ? Object.fromEntries(errors) : { '': 'That was not accepted.' } }
  }
  const { status, message, expose } = Object(error) as { status?: unknown; message?: unknown; expose?: unknown }
  if (error instanceof Refusal || (Number.isInteger(status) && Number(status) >= 400 && Number(status) < 500)) {
    const text = expose !== false && typeof message === 'string' && message
    return {
      status: Number(status),
      errors: { '': text || (STATUS_CODES[Number(status)] ?? 'That was not accepted.') },
    }
  }
  const fault = faults.report(error, { route: call.route.id, event, req: call.req })
  return { status: 500, errors: { '': FAULT_MESSAGE }, fault }
}
