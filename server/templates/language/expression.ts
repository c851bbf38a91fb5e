import { locate, TemplateError } from '../error.ts'
import { didYouMean } from '../suggest.ts'
import { compiler, type Environment, isSuper, type Node, nameOf, operands, runtime } from './nunjucks.ts'
import type { Frame } from './scope.ts'
import type { Expression } from './syntax.ts'

export type Evaluate = (frame: Frame) => unknown

/** Nunjucks' compiler, reading names from our frames and leaving to us whatever renders statements. */
class ExpressionCompiler extends compiler.Compiler {
  readonly embedded: Node[] = []

  override compileSymbol(node: Node): void {
    const name = nameOf(node)
    if (name === 'undefined') this._emit('undefined')
    else this._emit(`frame.${name in Object.prototype ? 'lookup' : 'read'}(${JSON.stringify(name)})`)
  }

  override compileFunCall(node: Node): void {
    if (isSuper(node)) this.compileCapture(node)
    else super.compileFunCall(node)
  }

  compileCaller(node: Node): void {
    this.compileCapture(node)
  }

  compileCapture(node: Node): void {
    this._emit(`embedded[${this.embedded.push(node) - 1}](frame)`)
  }
}

/** `embed` supplies `super()`, and the bodies of `call`, `filter` and `set` tags. */
export function compileExpression(expression: Expression, env: Environment, embed: (node: Node) => Evaluate): Evaluate {
  const { file, line, node } = expression
  try {
    const writer = new ExpressionCompiler()
    writer.compile(node)
    const code = `return function (frame) {
      var context = frame.context, lineno = ${line - 1}, colno
      try { return ${writer.getCode()} } catch (error) { throw fail(error, lineno) }
    }`
    const fail = (error: unknown, lineno: number) => locate(error, { file, line: lineno + 1 })
    return new Function('env', 'runtime', 'embedded', 'fail', code)(env, runtime, writer.embedded.map(embed), fail)
  } catch (error) {
    if (error instanceof TemplateError) throw error
    const cause = (error as Error).message.replace(/^\w+: /, '')
    throw new TemplateError(expression, `This expression is not valid: ${cause}. Correct it.`, { cause: error })
  }
}

/** Nunjucks would only notice an unknown filter once a visitor reached it. */
export function requireFilters({ file, node }: Expression, env: Environment): void {
  const at = { file, line: node.lineno + 1 }
  if (node.typename === 'Filter' || node.typename === 'Is') {
    const [noun, known, name] =
      node.typename === 'Is'
        ? ['test', env.tests, nameOf(node.right.name ?? node.right)]
        : ['filter', env.filters, nameOf(node.name)]
    if (!Object.hasOwn(known, name)) {
      const fix = `${didYouMean(name, Object.keys(known))} Add your own in the "nunjucks" option of createFir.`
      throw new TemplateError(at, `There is no ${noun} "${name}".${fix}`)
    }
    if (noun === 'filter' && env.asyncFilters.includes(name)) {
      throw new TemplateError(
        at,
        `Views render synchronously, so the filter "${name}" cannot run. Do its work in onLoad.`,
      )
    }
  }
  for (const operand of operands(node)) requireFilters({ ...at, node: operand }, env)
}
