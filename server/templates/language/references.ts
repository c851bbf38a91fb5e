import { locate, TemplateError } from '../error.ts'
import { didYouMean } from '../suggest.ts'
import { SafeString } from './nunjucks.ts'
import type { Render, Runner } from './runner.ts'
import { Context, type Data, Frame, find } from './scope.ts'
import { literalName, type Reference, type Statement, type Template } from './syntax.ts'

export const includeFrame = (template: Template, outer: Frame): Frame =>
  new Frame('file', outer.context.fork(template), outer)

export function compileReference(reference: Reference, runner: Runner): Render {
  const target = compileTarget(reference, runner)
  const run =
    reference.kind === 'import' ? importer(reference, runner) : reference.kind === 'extends' ? extend : include

  function include(template: Template, frame: Frame): string {
    return runner.file(template, includeFrame(template, frame))
  }

  function extend(template: Template, { context }: Frame): string {
    if (context.chain.includes(template)) throw circular(reference)
    context.chain = [...context.chain, template]
    context.layout = template
    return ''
  }

  return (frame) => {
    try {
      const template = target(frame)
      return template ? run(template, frame) : ''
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

function compileTarget(reference: Reference, runner: Runner): (frame: Frame) => Template | undefined {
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

function importer(statement: Statement<'import'>, runner: Runner): (template: Template, frame: Frame) => string {
  // A file of nothing but macros comes out the same each time.
  const constants = new Map<Template, Data>()

  function load(template: Template, outer: Frame): Data {
    const frame = statement.withContext
      ? includeFrame(template, outer)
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
