import type { Result } from './types.ts'

export type TemplateData = Record<string, unknown>

export const isPromise = <T>(value: T | PromiseLike<T>): value is PromiseLike<T> =>
  typeof (value as PromiseLike<T> | undefined)?.then === 'function'

/** What a handler returned, with its promises awaited together. Stays synchronous when there are none. */
export function resolveData(result: Result): TemplateData | Promise<TemplateData> {
  if (isPromise(result)) return Promise.resolve(result).then(resolveData)
  // `(ctx) => store.remove(id)` returns whatever it returns, and means to render nothing.
  if (typeof result !== 'object' || result === null || Array.isArray(result)) return {}
  const data = result as TemplateData
  for (const name in data) if (isPromise(data[name])) return resolveValues(data)
  return data
}

async function resolveValues(data: TemplateData): Promise<TemplateData> {
  const values = await Promise.all(Object.values(data))
  return mergeData(data, Object.fromEntries(Object.keys(data).map((name, i) => [name, values[i]])))
}

/** As spreading does, but a class's getters are kept. They run only if a template reads them. */
export function mergeData(...layers: (TemplateData | undefined)[]): TemplateData {
  const merged: TemplateData = {}
  let inherited: object | undefined
  for (const layer of layers) {
    if (!layer) continue
    for (const name of inheritedNames(layer)) {
      delete merged[name]
      inherited = Object.defineProperty(inherited ?? {}, name, { configurable: true, get: () => layer[name] })
    }
    Object.assign(merged, layer)
  }
  return inherited ? Object.setPrototypeOf(merged, inherited) : merged
}

function inheritedNames(data: object): string[] {
  const parent: object | null = Object.getPrototypeOf(data)
  if (parent === null || parent === Object.prototype) return []
  return [...Object.getOwnPropertyNames(parent).filter((name) => name !== 'constructor'), ...inheritedNames(parent)]
}
