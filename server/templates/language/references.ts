import type { Drawing, Value } from '../drawing/drawing.ts'
import { locate, TemplateError } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { type Environment, SafeString } from './nunjucks.ts'
import { Context, type Data, Frame, find } from './scope.ts'
import { type Expression, literalName, type Reference, type Statement, type Template } from './syntax.ts'

/** What it takes to find another file and run it. */
export interface Files {
  env: Environment
  follow(reference: Reference, name: string): Template | undefined
  file(template: Template, frame: Frame, hint?: Value): Drawing
  expression(expression: Expression): (frame: Frame) => unknown
}

export const includeFrame = (template: Template, outer: Frame): Frame =>
  new Frame('file', outer.context.fork(template), outer)

export function compileReference(reference: Reference, runner: Files): (frame: Frame, hint?: Value) => Value {
  const target = compileTarget(reference, runner)
  const run =
    reference.kind === 'import' ? importer(reference, runner) : reference.kind === 'extends' ? extend : include

  function include(template: Template, frame: Frame, hint?: Value): Value {
    return runner.file(template, includeFrame(template, frame), hint)
  }

  function extend(template: Template, { context }: Frame): string {
    if (context.chain.includes(template)) throw circular(reference)
    context.chain = [...context.chain, template]
    context.layout = template
    return ''
  }

  return (frame, hint) => {
    try {
      const template = target(frame)
      return template ? run(template, frame, hint) : ''
    } catch (error) {
      throw locate(error, reference)
    }
  }
}

export const circular = (reference: Reference): TemplateError =>
  new TemplateError(
    reference,
    `This {% ${reference.kind} %} leads back to its own file without end. Remove it, or name another file.`,
  )

function compileTarget(reference: Reference, runner: Files): (frame: Frame) => Template | undefined {
  const literal = literalName(reference)
  if (literal !== undefined) {
    let found: { template: Template | undefined } | undefined
    return () => {
      found ??= { template: runner.follow(reference, literal) }
      return found.template
    }
  }
  const evaluate = runner.expression(reference.target)
  return (frame) => {
    const name = evaluate(frame)
    if (typeof name === 'string' || name instanceof SafeString) return runner.follow(reference, String(name))
    throw new TemplateError(
      reference,
      `The name of a template must be text, but this one is ${name === null ? 'null' : typeof name}. Check the data.`,
    )
  }
}

function importer(statement: Statement<'import'>, runner: Files): (template: Template, frame: Frame) => string {
  // A file of nothing but macros comes out the same each time.
  const constants = new Map<Template, Data>()

  function load(template: Template, outer: Frame): Data {
    const frame = statement.withContext
      ? new Frame('import', outer.context.fork(template), outer)
      : new Frame('file', new Context(runner.env, {}, [template]))
    runner.file(template, frame)
    const members: Data = Object.create(null)
    for (const name of template.exports) {
      const binding = find(frame.context.variables, name)
      if (binding) members[name] = binding.value
    }
    if (!statement.withContext && template.body.every(({ kind }) => kind === 'text' || kind === 'macro')) {
      constants.set(template, members)
    }
    return members
  }

  return (template, frame) => {
    const members = constants.get(template) ?? load(template, frame)
    for (const { name, member } of statement.names) {
      if (member !== undefined && !(member in members)) throw notExported(statement, member, template)
      frame.define(name, member === undefined ? members : members[member])
    }
    return ''
  }
}

export const notExported = (statement: Statement<'import'>, member: string, template: Template): TemplateError =>
  new TemplateError(
    statement,
    `${template.file} has no macro "${member}".${didYouMean(member, template.exports) || ' Define it there, or correct the name.'}`,
  )
