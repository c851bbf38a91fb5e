import { type Location, locate, TemplateError } from '../error.ts'
import { escapeHtml } from './escape.ts'
import { compileExpression, type Evaluate } from './expression.ts'
import { compileLoop } from './loop.ts'
import { compileMacro } from './macro.ts'
import { type Environment, type Node, SafeString } from './nunjucks.ts'
import { compileReference } from './references.ts'
import { Context, type Data, Frame } from './scope.ts'
import { type Expression, findBlock, type Reference, type Statement, type Template } from './syntax.ts'

export type Render = (frame: Frame) => string
type Follow = (reference: Reference, name: string) => Template | undefined

/** Turns statements into functions. A page and a lone block share the very same ones. */
export class Runner {
  readonly env: Environment
  readonly follow: Follow
  readonly #bodies = new WeakMap<Statement[], Render>()
  readonly #expressions = new WeakMap<Node, Evaluate>()

  constructor(env: Environment, follow: Follow) {
    this.env = env
    this.follow = follow
  }

  page(template: Template, data: Data): string {
    return this.file(template, new Frame('file', new Context(this.env, data, [template])))
  }

  /** Runs a template, then each layout above it. Only the last one's output counts. */
  file(template: Template, frame: Frame): string {
    const html = this.body(template.body)(frame)
    const { layout } = frame.context
    if (!layout) return html
    frame.context.layout = undefined
    return this.file(layout, frame)
  }

  body(statements: Statement[]): Render {
    let render = this.#bodies.get(statements)
    if (!render) {
      const parts = statements.map((statement) => this.#statement(statement))
      render = (frame) => {
        let html = ''
        for (const part of parts) html += typeof part === 'string' ? part : part(frame)
        return html
      }
      this.#bodies.set(statements, render)
    }
    return render
  }

  expression(expression: Expression): Evaluate {
    let evaluate = this.#expressions.get(expression.node)
    if (!evaluate) {
      evaluate = compileExpression(expression, this.env, (node) => this.#embedded(node, expression))
      this.#expressions.set(expression.node, evaluate)
    }
    return evaluate
  }

  /** Which branch an `if` or a `switch` takes. */
  chooser({ subject, cases, branches }: Statement<'choice'>): (frame: Frame) => number {
    const evaluate = this.expression(subject)
    if (!cases) return (frame) => (evaluate(frame) ? 0 : 1)
    const tests = cases.map(({ value, branch }) => ({ value: this.expression(value), branch }))
    return (frame) => {
      const found = evaluate(frame)
      return tests.find(({ value }) => value(frame) === found)?.branch ?? branches.length - 1
    }
  }

  #statement(statement: Statement): Render | string {
    switch (statement.kind) {
      case 'text':
        return statement.text
      case 'output': {
        const evaluate = this.expression(statement.value)
        return (frame) => this.#print(evaluate(frame), statement)
      }
      case 'choice': {
        const choose = this.chooser(statement)
        const branches = statement.branches.map((branch) => this.body(branch))
        return (frame) => (branches[choose(frame)] as Render)(frame)
      }
      case 'for':
        return compileLoop(statement, this)
      case 'set': {
        const evaluate = this.expression(statement.value)
        return (frame) => {
          const value = evaluate(frame)
          for (const name of statement.names) frame.set(name, value)
          return ''
        }
      }
      case 'macro': {
        const make = compileMacro(statement.macro, this)
        return (frame) => {
          frame.define(statement.name, make(frame))
          return ''
        }
      }
      case 'block':
        return (frame) => {
          const { context } = frame
          if (context.layout) return ''
          const block = context.chain.length > 1 ? (findBlock(context.chain, statement.name) ?? statement) : statement
          return this.body(block.body)(new Frame('block', context, frame, block))
        }
      case 'tag':
        return this.#tag(statement)
      default:
        return compileReference(statement, this)
    }
  }

  #embedded(node: Node, at: Location): Evaluate {
    if (node.typename === 'Capture') return this.body(node.statements)
    if (node.typename === 'Caller') return compileMacro(node.macro, this)
    return (frame) => {
      const own = frame.blockFrame()
      const block = own?.block && findBlock(frame.context.chain, own.block.name, own.block)
      if (!block) throw noSuper(at)
      return new SafeString(this.body(block.body)(new Frame('block', frame.context, own.parent, block)))
    }
  }

  #tag(statement: Statement<'tag'>): Render {
    const args = statement.args.map((arg) => this.expression(arg))
    const bodies = statement.bodies.map((body) => body && this.body(body))
    return (frame) => {
      const contents = bodies.map(
        (body) =>
          body &&
          ((done?: (error: null, html: string) => void) => {
            const html = body(frame)
            done?.(null, html)
            return html
          }),
      )
      try {
        const extension = this.env.extensions[statement.extension]
        const result =
          extension?.[statement.method]?.(frame.context, ...args.map((arg) => arg(frame)), ...contents) ?? ''
        return statement.escaped ? this.#print(result, statement) : String(result)
      } catch (error) {
        throw locate(error, statement)
      }
    }
  }

  #print(value: unknown, at: Location): string {
    if (typeof value === 'string') return escapeHtml(value)
    if (typeof value === 'number') return `${value}`
    if (value === undefined || value === null) {
      if (!this.env.opts.throwOnUndefined) return ''
      throw new TemplateError(
        at,
        `This value is ${value}, and throwOnUndefined is on. Supply it, or give it a default.`,
      )
    }
    try {
      return value instanceof SafeString ? value.toString() : escapeHtml(String(value))
    } catch (error) {
      throw locate(error, at)
    }
  }
}

const noSuper = (at: Location): TemplateError =>
  new TemplateError(
    at,
    'super() has nothing to render: no layout above has this block. Remove it, or correct the name of the block.',
  )
