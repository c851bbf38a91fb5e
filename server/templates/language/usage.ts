import { isSuper, type Node, nameOf, operands } from './nunjucks.ts'
import { bodiesOf, captured, type Expression, expressionsOf, type Statement } from './syntax.ts'

/** What some statements do with names, as far as it decides whether those can be JavaScript's own variables. */
export class Usage {
  readonly reads = new Set<string>()
  readonly sets = new Set<string>()
  /** By `macro` and `import`. */
  readonly defines = new Set<string>()
  /** Other code is handed the frame, and may read or write any name in it. */
  sharesFrame = false

  constructor(body: Statement[], expressions: Expression[] = []) {
    for (const { node } of expressions) this.#node(node)
    this.#body(body)
  }

  #body(body: Statement[]): void {
    for (const statement of body) {
      if (statement.kind === 'set') for (const name of statement.names) this.sets.add(name)
      else if (!['text', 'output', 'choice', 'for'].includes(statement.kind)) this.sharesFrame = true
      if (statement.kind === 'macro') this.defines.add(statement.name)
      if (statement.kind === 'import') for (const { name } of statement.names) this.defines.add(name)
      if (statement.kind === 'macro' || statement.kind === 'block') continue
      for (const { node } of expressionsOf(statement)) this.#node(node)
      for (const inner of bodiesOf(statement)) this.#body(inner)
    }
  }

  #node(node: Node): void {
    if (node.typename === 'Symbol') this.reads.add(nameOf(node))
    if (node.typename === 'Capture') this.#body(captured(node))
    if (node.typename === 'Capture' || node.typename === 'Caller' || isSuper(node)) this.sharesFrame = true
    for (const operand of operands(node)) this.#node(operand)
  }
}
