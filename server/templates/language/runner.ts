import { type Drawing, html, textOf, type Value } from '../drawing/drawing.ts'
import { type Location, TemplateError } from '../errors/error.ts'
import { makeMacro } from './macro.ts'
import { type Environment, type Node, SafeString } from './nunjucks.ts'
import { compileReference, type Files } from './references.ts'
import { Context, type Data, Frame } from './scope.ts'
import { compileBody, compileExpression, compileMacro, type Draw, type DrawBody, type Linker } from './statements.ts'
import { print } from './support.ts'
import {
  callerOf,
  captured,
  type Expression,
  findBlock,
  type Reference,
  type Statement,
  type Template,
} from './syntax.ts'
import type { Evaluate } from './unit.ts'

/** Compiles each body once, and joins bodies and files up. Pages, drawings and lone blocks run the same functions. */
export class Runner implements Files, Linker {
  readonly env: Environment
  readonly follow: Files['follow']
  readonly #bodies = new WeakMap<Statement[], DrawBody>()
  readonly #expressions = new WeakMap<Node, Evaluate>()

  constructor(env: Environment, follow: Files['follow']) {
    this.env = env
    this.follow = follow
  }

  page(template: Template, data: Data, hint?: Drawing): Drawing {
    return this.file(template, new Frame('file', new Context(this.env, data, [template])), hint)
  }

  /** Runs a template, then each layout above it. Only the last one's output counts. */
  file(template: Template, frame: Frame, hint?: Value): Drawing {
    const drawing = this.body(template.body)(frame, hint)
    const { layout } = frame.context
    if (!layout) return drawing
    frame.context.layout = undefined
    return this.file(layout, frame, hint)
  }

  body(statements: Statement[]): DrawBody {
    let draw = this.#bodies.get(statements)
    if (!draw) {
      draw = compileBody(statements, this)
      this.#bodies.set(statements, draw)
    }
    return draw
  }

  expression(expression: Expression): Evaluate {
    let evaluate = this.#expressions.get(expression.node)
    if (!evaluate) {
      evaluate = compileExpression(expression, this)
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

  link(statement: Reference | Statement<'block' | 'tag'>): Draw {
    if (statement.kind === 'block') return this.#block(statement)
    return statement.kind === 'tag' ? this.#tag(statement) : compileReference(statement, this)
  }

  super(at: Location): DrawBody {
    return (frame, hint) => {
      const own = frame.blockFrame()
      const block = own?.block && findBlock(frame.context.chain, own.block.name, own.block)
      if (!block) throw noSuper(at)
      return this.body(block.body)(new Frame('block', frame.context, own.parent, block), hint)
    }
  }

  embed(node: Node, at: Location): Evaluate {
    if (node.typename === 'Caller') {
      const draw = compileMacro(callerOf(node), at, this)
      return (frame) => makeMacro(draw, frame)
    }
    if (node.typename === 'Capture') {
      const draw = this.body(captured(node))
      return (frame) => textOf(draw(frame))
    }
    const draw = this.super(at)
    return (frame) => new SafeString(textOf(draw(frame)))
  }

  #block(statement: Statement<'block'>): Draw {
    // A block in a loop is asked for in every round, under the same layouts.
    let last: { chain: readonly Template[]; block: Statement<'block'>; draw: DrawBody } | undefined
    return (frame, hint) => {
      const { context } = frame
      if (context.layout) return ''
      const { chain } = context
      if (last?.chain !== chain) {
        const block = chain.length > 1 ? (findBlock(chain, statement.name) ?? statement) : statement
        last = { chain, block, draw: this.body(block.body) }
      }
      return last.draw(new Frame('block', context, frame, last.block), hint)
    }
  }

  #tag(statement: Statement<'tag'>): Draw {
    const args = statement.args.map((arg) => this.expression(arg))
    const bodies = statement.bodies.map((body) => body && this.body(body))
    return (frame, hint) => {
      const contents = bodies.map(
        (body) =>
          body &&
          ((done?: (error: null, text: string) => void) => {
            const text = textOf(body(frame))
            done?.(null, text)
            return text
          }),
      )
      const extension = this.env.extensions[statement.extension]
      const result = extension?.[statement.method]?.(frame.context, ...args.map((arg) => arg(frame)), ...contents) ?? ''
      return statement.escaped ? print(result, hint, this.env) : html(String(result), hint)
    }
  }
}

const noSuper = (at: Location): TemplateError =>
  new TemplateError(
    at,
    'super() has nothing to render: no layout above has this block. Remove it, or correct the name of the block.',
  )
