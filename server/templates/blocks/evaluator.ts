import { finding } from '../errors/error.ts'
import { isSuper, type Node, nameOf, operands } from '../language/nunjucks.ts'
import {
  callerOf,
  captured,
  type Expression,
  findBlock,
  type MacroDefinition,
  type Statement,
} from '../language/syntax.ts'
import {
  elementsIn,
  elementWith,
  entryOf,
  holding,
  isAlpine,
  type Passed,
  partsOf,
  withoutElements,
} from './attributes.ts'
import type { Branches } from './branches.ts'
import { Scope } from './scopes.ts'
import { type Piece, placeOf, Step } from './steps.ts'
import type { Found } from './summaries.ts'
import { either, PLAIN, safetyOf, UNKNOWN, type Value, worst } from './values.ts'

const NUMBER_FILTERS = new Set(['int', 'float', 'length', 'round', 'abs', 'wordcount'])
const TEXT_FILTERS = new Set(['upper', 'lower', 'capitalize', 'title', 'replace', 'string', 'join', 'default', 'd'])
const ESCAPING_FILTERS = new Set(['escape', 'e', 'forceescape', 'striptags', 'urlencode', 'dump'])
const NUMBERS_AND_BOOLEANS = new Set([
  'Sub',
  'Mul',
  'Div',
  'FloorDiv',
  'Mod',
  'Pow',
  'Neg',
  'Pos',
  'Compare',
  'In',
  'Is',
])
const CHANGING_METHODS = new Set(
  'push pop shift unshift splice sort reverse fill add set delete clear next reset'.split(' '),
)

const INDIRECT = 'it is rendered inside an expression, a {% set %} or a {% filter %}'

const mayHoldElement = (piece: Piece): boolean =>
  piece.kind === 'block' || (piece.kind === 'text' && piece.text.includes('<'))

/** Where an expression stands. `printed` means that its value goes straight into the page. */
interface Site {
  expression: Expression
  scope: Scope
  step: Step
  printed: boolean
}

/** Walks the statements that an expression leads to. */
export interface Walker {
  branches: Branches
  found: Found
  body(statements: Statement[], scope: Scope, parent: Step): Piece[]
  call(callee: Extract<Value, { kind: 'macro' }>, args: Value[], scope: Scope, step: Step): Piece[]
  bounded(what: MacroDefinition, walk: () => Piece[]): Piece[]
}

/** Notes what an expression depends on, and walks the macros that it calls. */
export class Evaluator {
  readonly #tracer: Walker

  constructor(tracer: Walker) {
    this.#tracer = tracer
  }

  evaluate(expression: Expression, scope: Scope, step: Step, printed = false): Value {
    return this.#value(expression.node, { expression, scope, step, printed })
  }

  /** A value goes to a macro or a loop, which may write the attributes in it. */
  pass(value: Value): Value {
    const elements = elementsIn(value)
    for (const element of elements) this.#tracer.found.passed.add(element)
    return elements.length > 0 ? withoutElements(value) : value
  }

  /** A value goes where it cannot be followed, so its markup may be shown and its macros may be called. */
  release(value: Value, step: Step): void {
    if (value.kind === 'either') for (const option of value.options) this.release(option, step)
    else if (value.kind === 'module') for (const member of value.members.values()) this.release(member, step)
    else if (value.kind === 'markup') {
      if (value.pieces.some(mayHoldElement))
        this.#tracer.found.fragments.add({ pieces: value.pieces, standing: 'maybe' })
    } else if (value.kind === 'macro') {
      const { macro } = value
      const inside = new Step(
        { kind: 'doubt', reason: 'its macro is called in a way that is only known while rendering' },
        step,
      )
      const walk = () => {
        const scope = Scope.inside(value)
        if (macro.kind === 'macro') scope.bind('caller', inside, UNKNOWN)
        for (const { name, fallback } of macro.params) {
          if (fallback) this.evaluate(fallback, scope, inside)
          scope.bind(name, inside, UNKNOWN)
        }
        return this.#tracer.call(value, [UNKNOWN, ...macro.params.map(() => UNKNOWN)], scope, inside)
      }
      const standing = macro.kind === 'caller' ? 'loose' : 'maybe'
      const { found } = this.#tracer
      const { passed } = found
      found.passed = new Set()
      this.#tracer.branches.oneOf([
        () => found.fragments.add({ pieces: this.#tracer.bounded(macro, walk), standing }),
        () => {},
      ])
      for (const element of found.passed) passed.add(standing === 'maybe' ? { ...element, standing } : element)
      found.passed = passed
    }
  }

  #value(node: Node, site: Site): Value {
    const inner = { ...site, printed: false }
    switch (node.typename) {
      case 'Literal':
        return typeof node.value === 'string' ? { kind: 'text', text: node.value } : PLAIN
      case 'Symbol':
        return node.value === 'undefined' ? PLAIN : site.scope.read(nameOf(node), site.step)
      case 'Group':
        return node.children.map((child) => this.#value(child, inner)).at(-1) ?? UNKNOWN
      case 'LookupVal':
        return this.#member(node, inner)
      case 'Capture':
        return {
          kind: 'markup',
          pieces: this.#tracer.body(captured(node), site.scope, this.#parent(inner)),
          safe: false,
        }
      case 'Caller':
        return { kind: 'macro', macro: callerOf(node), home: site.scope }
      case 'Dict':
        return this.#dictionary(node, inner)
      case 'Filter':
        return this.#filter(node, site)
      case 'FunCall':
        return isSuper(node) ? this.#super(site) : this.#call(node, site)
      case 'InlineIf':
        this.#value(node.cond, inner)
        return either([this.#value(node.body, inner), node.else_ ? this.#value(node.else_, inner) : PLAIN])
      case 'Or':
        return either([this.#value(node.left, inner), this.#value(node.right, inner)])
      case 'And':
        // The left side only comes out when it is falsy.
        this.#value(node.left, inner)
        return either([PLAIN, this.#value(node.right, inner)])
    }
    const values = operands(node).map((operand) => this.#value(operand, inner))
    if (NUMBERS_AND_BOOLEANS.has(node.typename)) return PLAIN
    // Nunjucks writes `not a ~ b` as `!a + b`, which is no boolean.
    if (node.typename === 'Not' && !['Add', 'Concat'].includes(node.target.typename)) return PLAIN
    return this.#compound(values, site)
  }

  #compound(values: Value[], { step }: Site): Value {
    for (const value of values) this.release(value, step)
    return holding({ kind: worst(values.map(safetyOf)) }, values.flatMap(elementsIn))
  }

  /** `around` is the dictionary that holds this one, where design systems take the element's id. */
  #dictionary(node: Node, site: Site, around?: Node): Value {
    const at = ({ lineno }: Node) => placeOf({ file: site.expression.file, line: lineno + 1 }, site.step)
    const parts = (whole: Node) => partsOf(whole).map((part) => this.#value(part, site))
    const attributes: Passed[] = []
    const values = node.children.flatMap(({ key, value }) => {
      const entry = value as Node
      if (!isAlpine(key))
        return entry.typename === 'Dict' ? this.#dictionary(entry, site, node) : this.#value(entry, site)
      // An attribute may also be given as `{ value, optional }`.
      const code = entry.typename === 'Dict' ? entryOf(entry, 'value') : undefined
      const passed = { name: nameOf(key), parts: parts(code ?? entry), at: at(key) }
      attributes.push(passed)
      return code ? this.#value(entry, site) : passed.parts
    })
    const whole = this.#compound(values, site)
    if (attributes.length === 0) return whole
    const id = entryOf(node, 'id') ?? (around && entryOf(around, 'id'))
    if (id) attributes.push({ name: 'id', parts: parts(id), at: at(id) })
    return holding(whole, [...elementsIn(whole), elementWith(attributes, at(node))])
  }

  #warn({ expression }: Site, message: string): void {
    this.#tracer.found.findings.add(finding('warning', expression, message))
  }

  #parent({ step, printed }: Site): Step {
    return printed ? step : new Step({ kind: 'doubt', reason: INDIRECT }, step)
  }

  #member(node: Node, site: Site): Value {
    const target = this.#value(node.target, site)
    this.#value(node.val, site)
    const pick = (from: Value): Value => {
      if (from.kind === 'either') return either(from.options.map(pick))
      if (from.kind !== 'module') return holding(from.kind === 'plain' ? PLAIN : UNKNOWN, elementsIn(from))
      if (node.val.typename === 'Literal') return from.members.get(nameOf(node.val)) ?? UNKNOWN
      return either([...from.members.values(), UNKNOWN])
    }
    const member = pick(target)
    return node.val.typename === 'Literal' && node.val.value === 'length' && target.kind !== 'module' ? PLAIN : member
  }

  #filter(node: Node, site: Site): Value {
    const name = nameOf(node.name)
    const keeps = name === 'safe' || name === 'trim'
    const [input = UNKNOWN, ...args] = node.args.children.map((arg) =>
      this.#value(arg, { ...site, printed: site.printed && keeps }),
    )
    if (name === 'js') return { kind: 'js' }
    if (NUMBER_FILTERS.has(name)) return { kind: worst(args.map(safetyOf)) }
    if (keeps && input.kind === 'markup') return { ...input, safe: input.safe || name === 'safe' }
    if (ESCAPING_FILTERS.has(name)) return safetyOf(input) === 'plain' ? PLAIN : UNKNOWN
    for (const value of [input, ...args]) this.release(value, site.step)
    if (keeps) return { kind: safetyOf(input) }
    const isPlain = TEXT_FILTERS.has(name) && worst([input, ...args].map(safetyOf)) === 'plain'
    // A filter may merge dictionaries, or pick one. What it does to text is no attribute.
    return holding(isPlain ? PLAIN : UNKNOWN, input.kind === 'text' ? [] : [input, ...args].flatMap(elementsIn))
  }

  #super(site: Site): Value {
    const own = site.scope.blockScope()
    const block = own?.block && findBlock(own.file.chain, own.block.name, own.block)
    if (!block) return UNKNOWN
    const step = new Step({ kind: 'super', block }, this.#parent(site))
    return {
      kind: 'markup',
      pieces: this.#tracer.body(block.body, new Scope('block', own.file, own.parent, block), step),
      safe: true,
    }
  }

  #call(node: Node, site: Site): Value {
    const inner = { ...site, printed: false }
    const callee = this.#value(node.name, inner)
    if (callee.kind === 'macro') {
      return {
        kind: 'markup',
        pieces: this.#tracer.bounded(callee.macro, () => this.#enter(callee, node, site)),
        safe: true,
      }
    }

    const args = node.args.children.map((arg) => this.#value(arg, inner))
    for (const value of [callee, ...args]) this.release(value, site.step)
    if (callee.kind === 'either' && callee.options.some(({ kind }) => kind === 'macro'))
      for (const arg of args) this.pass(arg)
    if (node.name.typename === 'Symbol')
      return node.name.value === 'range' && args.every((arg) => safetyOf(arg) === 'plain') ? PLAIN : UNKNOWN
    if (node.name.typename !== 'LookupVal') return UNKNOWN

    const method = nameOf(node.name.val)
    let owner = node.name.target
    const imported = owner.typename === 'Symbol' && node.name.val.typename === 'Literal' && this.#value(owner, inner)
    // An import whose name is computed has no members that we know of.
    if (imported && imported.kind === 'module' && imported.members.size > 0 && !imported.members.has(method)) {
      this.#warn(site, `${nameOf(owner)} has no macro "${method}". It has ${[...imported.members.keys()].join(', ')}.`)
    }
    if (owner.value === 'fir' && method === 'action' && args[0]?.kind === 'text')
      return { kind: 'action', event: args[0].text }
    while (owner.typename === 'LookupVal') owner = owner.target
    if (owner.typename === 'Symbol' && CHANGING_METHODS.has(method)) site.scope.change(nameOf(owner), site.step)
    return UNKNOWN
  }

  #enter(callee: Extract<Value, { kind: 'macro' }>, node: Node, site: Site): Piece[] {
    const { macro } = callee
    const at = (part: Node): Expression => ({ ...site.expression, node: part })
    const step = new Step({ kind: 'call', callee: at(node.name), macro }, this.#parent(site))
    this.#value(node.name, { ...site, step, printed: false })

    const scope = Scope.inside(callee)
    const positional = node.args.children.filter((arg) => arg.typename !== 'KeywordArgs')
    const pairs = node.args.children.find((arg) => arg.typename === 'KeywordArgs')?.children ?? []
    const named = new Map(pairs.map((pair) => [nameOf(pair.key), pair.value as Node]))
    const params = macro.kind === 'macro' ? [...macro.params, { name: 'caller' }] : macro.params
    const unused = new Set([...positional, ...named.values()])
    const stray = [...named.keys()].find((name) => !params.some((param) => param.name === name))
    if (stray && macro.kind === 'macro') {
      const taken = macro.params.map(({ name }) => name).join(', ') || 'none'
      this.#warn(site, `This macro has no argument "${stray}", so it is ignored. It takes ${taken}.`)
    }

    const args = params.map((param, index) => {
      const given = (index < macro.params.length ? positional[index] : undefined) ?? named.get(param.name)
      const value = given ? at(given) : 'fallback' in param ? param.fallback : undefined
      const argument = new Step({ kind: 'argument', name: param.name, value, fallback: !given }, step)
      const known = value ? this.pass(this.evaluate(value, given ? site.scope : scope, argument)) : PLAIN
      scope.bind(param.name, argument, known)
      if (given) unused.delete(given)
      return known
    })
    for (const arg of unused) this.evaluate(at(arg), site.scope, site.step)
    return this.#tracer.call(callee, args, scope, step)
  }
}
