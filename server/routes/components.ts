import { rejectUnknownOptions } from '../options.ts'
import { mergeData, resolveData } from './data.ts'
import { type TypedEvent, typedEventOf } from './event.ts'
import type { Component, Context, Handler, Result } from './types.ts'

type AnyComponent = Component<Context['params'], Context['query']>

/** A use of a component, by the name that `$self` stands for in it. */
type Instance = [name: string, component: AnyComponent]

export interface NamedHandler {
  name: string
  handler: Handler
  typed: TypedEvent | undefined
}

/** A route's components and theirs, which are called `OUTER_INNER`. */
export function instancesOf(components: AnyComponent['components'] = {}, prefix = ''): Instance[] {
  return Object.entries(components).flatMap(([own, component]): Instance[] => {
    const name = prefix + own
    if (!/^[a-z]\w*$/i.test(own)) {
      throw new TypeError(`components: a template cannot name "${own}". Use letters, digits and _, a letter first.`)
    }
    if (typeof component !== 'object' || component === null) {
      const fix = typeof component === 'function' ? ' Call the function that makes it.' : ''
      throw new TypeError(`components: "${name}" must be an object such as { onLoad, onEvent }.${fix}`)
    }
    rejectUnknownOptions(`Component "${name}"`, component, ['onLoad', 'onEvent', 'components'])
    return [[name, component], ...instancesOf(component.components, `${name}_`)]
  })
}

/** A route's handlers and its components', which are called `INSTANCE-EVENT` and whose data is also under `INSTANCE`. */
export function allHandlers(onEvent: AnyComponent['onEvent'] = {}, instances: Instance[]): NamedHandler[] {
  const named = (name: string, handler: Handler): NamedHandler => {
    if (typeof handler !== 'function')
      throw new TypeError(`onEvent: "${name}" must be a function, or event(schema, handler).`)
    return { name, handler, typed: typedEventOf(handler) }
  }
  const handlers = Object.entries(onEvent).map(([name, handler]) => named(name, handler))
  for (const [instance, component] of instances) {
    for (const [name, own] of Object.entries(component.onEvent ?? {})) {
      const handler: Handler = async (ctx) => {
        const data = await resolveData(own(ctx))
        // A loop's variable has no `$self` in front of it, so a row's block finds it at the top.
        return mergeData(data, { [instance]: data })
      }
      handlers.push({ ...named(`${instance}-${name}`, own), handler })
    }
  }
  return handlers
}

/** A route's `onLoad`, with each component's data under the component's name. */
export function combinedLoader(onLoad: AnyComponent['onLoad'], instances: Instance[]): (ctx: Context) => Result {
  if (instances.length === 0) return onLoad ?? (() => ({}))
  return async (ctx) => {
    let redirected = false
    const redirect: Context['redirect'] = (url, options) => {
      redirected = true
      ctx.redirect(url, options)
    }
    // The route's own goes first: it may be the guard that the components count on.
    const own: Context = Object.defineProperties({} as Context, Object.getOwnPropertyDescriptors(ctx))
    const data = await resolveData(onLoad?.(Object.assign(own, { redirect })))
    if (redirected || ctx.res.headersSent) return data
    const taken = instances.find(([name, component]) => component.onLoad && Object.hasOwn(data, name))
    if (taken) throw new Error(`onLoad returns "${taken[0]}", which is also a component's name. Rename one of them.`)
    const loaded = await Promise.all(instances.map(async ([, component]) => resolveData(component.onLoad?.(ctx))))
    return mergeData(data, Object.fromEntries(instances.map(([name], i) => [name, data[name] ?? loaded[i]])))
  }
}
