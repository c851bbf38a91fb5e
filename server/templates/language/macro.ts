import type { Evaluate } from './expression.ts'
import { SafeString } from './nunjucks.ts'
import type { Render, Runner } from './runner.ts'
import { type Data, Frame } from './scope.ts'
import type { MacroDefinition } from './syntax.ts'

export interface Macro {
  (...args: unknown[]): object
  /** The frame that defined it. */
  home: Frame
}

export const macroFrame = ({ kind }: MacroDefinition, home: Frame): Frame =>
  new Frame(kind, home.context, kind === 'caller' ? home : undefined)

export function compileMacro(definition: MacroDefinition, runner: Runner): (home: Frame) => Macro {
  const body: Render = runner.body(definition.body)
  const params: { name: string; fallback: Evaluate | undefined }[] = definition.params.map(({ name, fallback }) => ({
    name,
    fallback: fallback && runner.expression(fallback),
  }))

  return (home) => {
    const macro = (...args: unknown[]) => {
      const last = args.at(-1)
      const named =
        typeof last === 'object' && last && Object.hasOwn(last, '__keywords') ? (args.pop() as Data) : undefined
      const frame = macroFrame(definition, home)
      // A call's body keeps the `caller` of the macro that it stands in.
      if (definition.kind === 'macro') frame.bind('caller', named?.caller)
      let position = 0
      for (const { name, fallback } of params) {
        if (position < args.length) frame.bind(name, args[position++])
        else frame.bind(name, named && Object.hasOwn(named, name) ? named[name] : fallback?.(frame))
      }
      return new SafeString(body(frame))
    }
    macro.home = home
    return macro
  }
}
