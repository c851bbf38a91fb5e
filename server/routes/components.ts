import { resolveData } from './data.ts'
import { type TypedEvent, typedEventOf } from './event.ts'
import type { Component, Context, Handler, Result } from './types.ts'

type Components = Record<string, Component>

export interface NamedHandler {
  name: string
  handler: Handler
  typed: TypedEvent | undefined
}

/** A route's handlers and its components', which are called `INSTANCE-EVENT` and whose data is also under `INSTANCE`. */
export function allHandlers(onEvent: Component['onEvent'] = {}, components: Components = {}): NamedHandler[] {
  const named = (name: string, handler: Handler): NamedHandler => {
    if (typeof handler !== 'function')
      throw new TypeError(`onEvent: "${name}" must be a function, or event(schema, handler).`)
    return { name, handler, typed: typedEventOf(handler) }
  }
  const handlers = Object.entries(onEvent).map(([name, handler]) => named(name, handler))
  for (const [instance, component] of Object.entries(components)) {
    for (const [name, own] of Object.entries(component.onEvent ?? {})) {
      const handler: Handler = async (ctx) => {
        const data = await resolveData(own(ctx))
        return { ...data, [instance]: data }
      }
      handlers.push({ ...named(`${instance}-${name}`, own), handler })
    }
  }
  return handlers
}

/** A route's `onLoad`, with each component's data under the component's name. */
export function combinedLoader(onLoad: Component['onLoad'], components: Components = {}): (ctx: Context) => Result {
  const instances = Object.entries(components)
  if (instances.length === 0) return onLoad ?? (() => ({}))
  return async (ctx) => {
    // The route's own goes first: it may refuse the page.
    const data = { ...(await resolveData(onLoad?.(ctx))) }
    const loaded = await Promise.all(instances.map(async ([, component]) => resolveData(component.onLoad?.(ctx))))
    for (const [i, [instance]] of instances.entries()) data[instance] = loaded[i]
    return data
  }
}
