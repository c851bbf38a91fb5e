import type { TSchema } from '@sinclair/typebox'
import { compileDecoder, type Decoder } from '../forms/index.ts'
import { rejectUnknownOptions } from '../options.ts'
import type { EventOptions, Handler, Result, TypedContext } from './types.ts'

export interface TypedEvent extends EventOptions {
  schema: TSchema
  decode: Decoder<unknown>
}

const typedEvents = new WeakMap<object, TypedEvent>()

export const typedEventOf = (handler: object): TypedEvent | undefined => typedEvents.get(handler)

/**
 * An `onEvent` entry whose input is decoded and checked against a schema before the handler runs.
 *
 * @example
 * onEvent: {
 *   add: event(Type.Object({ title: Type.String({ minLength: 1 }) }), (ctx) => ({ todo: store.add(ctx.input.title) })),
 * }
 */
export function event<Schema extends TSchema, Params = unknown, Query = unknown>(
  schema: Schema,
  handler: (ctx: TypedContext<Schema, Params, Query>) => Result,
  options: EventOptions = {},
): Handler<Params, Query> {
  if (typeof schema !== 'object' || typeof handler !== 'function') {
    throw new TypeError('event: give a schema, then a handler, as in event(Type.Object({}), (ctx) => {}).')
  }
  rejectUnknownOptions('event', options, ['broadcast', 'signed'])
  if (![undefined, 'refresh', false].includes(options.broadcast)) {
    throw new TypeError(`event: broadcast is 'refresh' or false, not ${String(options.broadcast)}.`)
  }
  // A function of its own, since one handler may serve several events with different schemas.
  const entry: Handler<Params, Query> = (ctx) => handler(ctx as never)
  typedEvents.set(entry, { ...options, schema, decode: compileDecoder(schema) })
  return entry
}
