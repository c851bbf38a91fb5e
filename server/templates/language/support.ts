// What generated code calls. Each export is in its scope under the same name.
import { html, type Value } from '../drawing/drawing.ts'
import { joinCode } from './js-filter.ts'
import { type Environment, runtime, SafeString } from './nunjucks.ts'

export { Drawing } from '../drawing/drawing.ts'
export { Rows } from '../drawing/rows.ts'
export { locate } from '../errors/error.ts'
export { DRAW, makeMacro } from './macro.ts'
export { runtime } from './nunjucks.ts'
export { Frame } from './scope.ts'

/** What a drawing keeps of a value: never the object, which may change, but what it prints as now. */
export function print(value: unknown, hint: Value | undefined, env: Environment): Value {
  if (typeof value === 'string') return value
  if (typeof value === 'number') return Number.isNaN(value) ? 'NaN' : value
  if (value === undefined || value === null) {
    if (!env.opts.throwOnUndefined) return ''
    throw new Error(`This value is ${value}, and throwOnUndefined is on. Supply it, or give it a default.`)
  }
  return value instanceof SafeString ? html(`${value.toString()}`, hint) : String(value)
}

/** `~`. The types are a fiction here and in `add`: any values are joined as JavaScript would. */
export const concat = (left: string, right: string): unknown =>
  // biome-ignore lint/style/useTemplate: a template literal asks an object for its text, and Nunjucks for its value
  ((typeof left === 'object' || typeof right === 'object') && joinCode(left, right)) || left + '' + right

export const add = (left: number, right: number): unknown =>
  ((typeof left === 'object' || typeof right === 'object') && joinCode(left, right)) || left + right

export function uncallable(callee: unknown, name: string): never {
  throw new Error(`Unable to call \`${name}\`, which is ${callee ? 'not a function' : 'undefined or falsey'}`)
}

export function listOf(items: unknown, pairs: boolean): ArrayLike<unknown> {
  if (Array.isArray(items)) return items
  const list = runtime.fromIterator(items) || []
  return pairs && !Array.isArray(list) ? Object.entries(list) : (list as ArrayLike<unknown>)
}
