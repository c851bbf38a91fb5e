import { type Drawing, textOf, type Value } from '../drawing/drawing.ts'
import { SafeString } from './nunjucks.ts'
import { type Data, Frame } from './scope.ts'
import type { MacroDefinition } from './syntax.ts'

/** `count` is the number of `args`. */
export type DrawMacro = (
  home: Frame,
  hint: Value | undefined,
  named: Data | undefined,
  count: number,
  ...args: unknown[]
) => Drawing

/** A macro whose result goes straight into the page is called by this key, and its result stays a drawing. */
export const DRAW: unique symbol = Symbol('draw')

export interface Macro {
  (...args: unknown[]): object
  /** The frame that defined it. */
  home: Frame
  [DRAW]: DrawMacro
}

export const macroFrame = ({ kind }: MacroDefinition, home: Frame): Frame =>
  new Frame(kind, home.context, kind === 'caller' ? home : undefined)

export function makeMacro(draw: DrawMacro, home: Frame): Macro {
  const macro = (...args: unknown[]) => {
    const last = args.at(-1)
    const named =
      typeof last === 'object' && last && Object.hasOwn(last, '__keywords') ? (args.pop() as Data) : undefined
    return new SafeString(textOf(draw(home, undefined, named, args.length, ...args)))
  }
  macro.home = home
  macro[DRAW] = draw
  return macro
}
