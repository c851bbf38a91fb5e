import { type Macro, macroFrame } from '../language/macro.ts'
import { includeFrame } from '../language/references.ts'
import type { Runner } from '../language/runner.ts'
import { Context, type Data, Frame, has } from '../language/scope.ts'
import type { Slice } from './slice.ts'
import type { Step } from './steps.ts'

/** Builds the frame that the page would have at the end of a slice. Names that the data lacks go into `misses`. */
export type Approach = (data: Data, misses?: string[]) => Frame

type Move = (frame: Frame, data: Data, misses: string[] | undefined) => Frame

export function compileApproach(slice: Slice, runner: Runner): Approach {
  const root = slice.trail[0]?.role
  const chain = root?.kind === 'view' ? [root.template] : []
  const moves = slice.trail
    .flatMap((step) => [enter(step, slice, runner), give(step, slice), run(step, slice, runner)])
    .filter((move) => move !== undefined)

  return (data, misses) => {
    const context = new Context(runner.env, data, chain)
    context.misses = misses
    let frame = new Frame('file', context)
    for (const move of moves) frame = move(frame, data, misses)
    return frame
  }
}

function enter(step: Step, slice: Slice, runner: Runner): Move | undefined {
  const { role } = step
  switch (role.kind) {
    case 'layout':
      return (frame) => {
        frame.context.chain = role.chain
        return frame
      }
    case 'include':
      return (frame) => includeFrame(role.template, frame)
    case 'block':
      return (frame) => new Frame('block', frame.context, frame, role.block)
    case 'super':
      return (frame) => new Frame('block', frame.context, frame.blockFrame()?.parent, role.block)
    case 'branch':
      return step.parent?.statement?.kind === 'for' ? (frame) => new Frame('loop', frame.context, frame) : undefined
    case 'call': {
      const callee = runner.expression(role.callee)
      const args = step.children.flatMap((child) =>
        child.role.kind === 'argument' && slice.kept.has(child)
          ? { ...child.role, evaluate: child.role.value && runner.expression(child.role.value) }
          : [],
      )
      const given = give(step, slice)
      return (outer, data, misses) => {
        const frame = macroFrame(role.macro, (callee(outer) as Macro).home)
        // A fallback may read an argument that the data supplies.
        given?.(frame, data, misses)
        for (const { name, evaluate, fallback } of args) frame.bind(name, evaluate?.(fallback ? frame : outer))
        return frame
      }
    }
    default:
      return undefined
  }
}

function give(step: Step, slice: Slice): Move | undefined {
  const names = [...(slice.given.get(step) ?? [])]
  if (!names.length) return undefined
  return (frame, data, misses) => {
    for (const name of names) {
      const present = has(data, name)
      if (!present) misses?.push(name)
      frame.bind(name, present ? data[name] : undefined)
    }
    return frame
  }
}

function run(step: Step, slice: Slice, runner: Runner): Move | undefined {
  const statements = step.children.flatMap((child) => slice.pruned(child))
  if (!statements.length) return undefined
  const body = runner.body(statements)
  return (frame) => {
    body(frame)
    return frame
  }
}
