import { type Location, TemplateError } from '../errors/error.ts'
import { ExpressionWriter } from './expression.ts'
import type { Environment, Node } from './nunjucks.ts'
import type { Frame } from './scope.ts'
import * as support from './support.ts'
import type { Expression } from './syntax.ts'

export type Evaluate = (frame: Frame) => unknown

/** Where the code being written finds names. */
export interface Names {
  /** Arguments and loop variables, each with the code that holds its value. */
  known: ReadonlyMap<string, string>
  /** The variable with the frame for all other names. A macro that needs no frame has only its context. */
  frame: string | undefined
}

/** One JavaScript function in the making. All that it runs is from one file. */
export class Unit {
  names: Names = { known: new Map(), frame: 'frame' }
  readonly #env: Environment
  readonly #embed: (node: Node, at: Location) => Evaluate
  readonly #lines: string[] = []
  readonly #constants: unknown[] = []
  readonly #temporaries = new Set(['found'])
  readonly #written: [Expression, string][] = []
  #count = 0

  constructor(env: Environment, embed: (node: Node, at: Location) => Evaluate) {
    this.#env = env
    this.#embed = embed
  }

  add(...lines: string[]): void {
    this.#lines.push(...lines)
  }

  variable(): string {
    return `v${this.#count++}`
  }

  /** Declares a variable with this value, and returns its name. */
  let(code: string): string {
    const name = this.variable()
    this.add(`let ${name} = ${code};`)
    return name
  }

  constant(value: unknown): string {
    return `k${this.#constants.push(value) - 1}`
  }

  /** Code for an expression's value, which also notes its line for any error. */
  expression(expression: Expression): string {
    return `(line = ${expression.line}, ${this.write(expression, (writer) => writer.code(expression.node))})`
  }

  write(expression: Expression, write: (writer: ExpressionWriter) => string): string {
    const writer = new ExpressionWriter({
      read: (name) => this.#read(name),
      embed: (node) => `${this.constant(this.#embed(node, expression))}(${this.names.frame})`,
      temporary: (depth) => {
        this.#temporaries.add(`t${depth}`)
        return `t${depth}`
      },
    })
    try {
      const code = write(writer)
      this.#written.push([expression, code])
      return code
    } catch (error) {
      throw invalid(expression, error)
    }
  }

  /** The first parameter is a frame, which gives the context. */
  finish<F>(parameters: string[], result: string, file: string): F {
    const code = `"use strict";
      const { ${Object.keys(support).join(', ')} } = support;
      const [${this.#constants.map((_, index) => `k${index}`).join(', ')}] = constants;
      return function (${parameters.join(', ')}) {
        const context = ${parameters[0]}.context;
        let line = 1, ${[...this.#temporaries].join(', ')};
        try {
          ${this.#lines.join('\n')}
          return ${result};
        } catch (error) { throw locate(error, { file, line }); }
      }`
    try {
      return new Function('support', 'constants', 'env', 'file', code)(support, this.#constants, this.#env, file)
    } catch (error) {
      // Nunjucks lets some faults through to JavaScript, as in a regular expression, and that names no template line.
      const culprit = this.#written.find(([, part]) => !parses(part))
      throw culprit ? invalid(culprit[0], error) : error
    }
  }

  #read(name: string): string {
    const { known, frame } = this.names
    const key = JSON.stringify(name)
    if (known.has(name)) return known.get(name) as string
    if (name in Object.prototype) return `${frame ?? 'context'}.lookup(${key})`
    const binding = `${frame ? `${frame}.resolve(${key}) ?? ` : ''}context.resolve(${key})`
    return `((found = ${binding}) !== undefined ? found.value : (found = context.data[${key}]) !== undefined ? found : context.otherwise(${key}))`
  }
}

function parses(code: string): boolean {
  try {
    new Function(`"use strict"; return (${code})`)
    return true
  } catch {
    return false
  }
}

function invalid(expression: Expression, error: unknown): TemplateError {
  if (error instanceof TemplateError) return error
  const cause = (error as Error).message.replace(/^\w+: /, '')
  return new TemplateError(expression, `This expression is not valid: ${cause}. Correct it.`, { cause: error })
}
