import { TemplateError } from '../errors/error.ts'
import { didYouMean } from '../errors/suggest.ts'
import { compiler, type Environment, isSuper, type Node, nameOf, operands, runtime } from './nunjucks.ts'
import type { Expression } from './syntax.ts'

/** What an expression's code needs from the function that it stands in. */
export interface Surroundings {
  /** Code for the value of a name. */
  read(name: string): string
  /** Code for `super()`, or for the body of a `call`, `filter` or `set` tag. */
  embed(node: Node): string
  /** A variable that no expression around this one uses. */
  temporary(depth: number): string
}

/** `installJinjaCompat()` gives lists and objects more members, which only Nunjucks' own lookup knows. */
const hasPlainMembers = (): boolean => runtime.memberLookup([], 'append') === undefined

/**
 * Nunjucks' compiler, with names read our way. Members are looked up and functions called in place: through a shared
 * helper, the engine could not learn what kind of object each place in a template sees.
 */
export class ExpressionWriter extends compiler.Compiler {
  readonly #around: Surroundings
  #depth = 0
  #negations = 0

  constructor(around: Surroundings) {
    super()
    this.#around = around
  }

  code(node: Node): string {
    const outer = this.codebuf
    this.codebuf = []
    this.compile(node)
    const code = this.getCode()
    this.codebuf = outer
    return code
  }

  /** Code that leaves the function of a call in `callee`, and its `this` in `self`. */
  prepare(call: Node, callee: string, self: string): string {
    const { name } = call
    const isMethod = name.typename === 'LookupVal' && hasPlainMembers()
    const [start, member] = isMethod ? this.#member(name, self, callee) : [`${self} = context`]
    const find = `${start}, ${callee} = ${isMethod ? `${self}?.[${member}]` : `(${this.code(name)})`}`
    const written = JSON.stringify(this._getNodeName(name))
    return `line = ${call.lineno + 1}, ${find}, typeof ${callee} === "function" || uncallable(${callee}, ${written})`
  }

  compileSymbol(node: Node): void {
    const name = nameOf(node)
    this._emit(name === 'undefined' ? name : this.#around.read(name))
  }

  override compileLookupVal(node: Node): void {
    if (!hasPlainMembers()) return super.compileLookupVal(node)
    this.#withTemporaries((owner, key) => {
      const [start, member] = this.#member(node, owner, key)
      // A method is bound to its owner. A macro has no use for one, and must stay recognizable.
      return `(${start}, typeof (found = ${owner}?.[${member}]) === "function" && !found[DRAW] ? runtime.memberLookup(${owner}, ${member}) : found)`
    })
  }

  compileFunCall(node: Node): void {
    if (isSuper(node)) return this.compileCapture(node)
    this.#withTemporaries((callee, self) => {
      const args = [self, ...node.args.children.map((arg) => this.code(arg))]
      return `(${this.prepare(node, callee, self)}, ${callee}.call(${args.join(', ')}))`
    })
  }

  compileFilter(node: Node): void {
    const name = JSON.stringify(nameOf(node.name))
    const args = ['context', ...node.args.children.map((arg) => this.code(arg))]
    this._emit(`(env.filters[${name}] ?? env.getFilter(${name})).call(${args.join(', ')})`)
  }

  // With no space, two signs would change the variable that follows them.
  compileNeg(node: Node): void {
    this._emit(`- ${this.code(node.target)}`)
  }

  compilePos(node: Node): void {
    this._emit(`+ ${this.code(node.target)}`)
  }

  compileNot(node: Node): void {
    this.#negations++
    this._emit(`!${this.code(node.target)}`)
    this.#negations--
  }

  /** Nunjucks writes no brackets, so these run from left to right, and a `not` or a `-` binds as in JavaScript. */
  compileConcat(node: Node): void {
    const [first, ...rest] = chainOf(node)
    const isBare = this.#negations > 0 || [first, ...rest].some(({ term }) => term.typename === 'Sub')
    let code = this.code(first.term)
    for (const { term, joins } of rest) {
      const next = this.code(term)
      code = isBare ? `${code} + ${joins ? '"" + ' : ''}${next}` : `${joins ? 'concat' : 'add'}(${code}, ${next})`
    }
    this._emit(code)
  }

  compileAdd(node: Node): void {
    this.compileConcat(node)
  }

  compileCaller(node: Node): void {
    this.compileCapture(node)
  }

  compileCapture(node: Node): void {
    this._emit(this.#around.embed(node))
  }

  /** Code that leaves the owner of a member in a variable, and then code for its key. */
  #member({ target, val }: Node, owner: string, key: string): [string, string] {
    const start = `${owner} = (${this.code(target)})`
    return val.typename === 'Literal' ? [start, this.code(val)] : [`${start}, ${key} = (${this.code(val)})`, key]
  }

  #withTemporaries(write: (one: string, other: string) => string): void {
    const code = write(this.#around.temporary(this.#depth++), this.#around.temporary(this.#depth++))
    this.#depth -= 2
    this._emit(code)
  }
}

/** `joins` tells a `~` before the term from a `+`. */
type Link = { term: Node; joins: boolean }

function chainOf(term: Node, joins = false): [Link, ...Link[]] {
  if (term.typename !== 'Concat' && term.typename !== 'Add') return [{ term, joins }]
  return [...chainOf(term.left, joins), ...chainOf(term.right, term.typename === 'Concat')]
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
      const fix = `${didYouMean(name, Object.keys(known))} Add your own in the "nunjucks" option of createFir, before the route is made.`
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
