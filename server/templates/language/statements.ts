// Writes statements as JavaScript. A body works out its values, and returns its hint if that has the very same ones.
import { Drawing, Shape, type Source, type Value } from '../drawing/drawing.ts'
import type { Location } from '../errors/error.ts'
import type { DrawMacro } from './macro.ts'
import { type Environment, isStockSafe, isSuper, type Node, nameOf } from './nunjucks.ts'
import type { Frame } from './scope.ts'
import type { Expression, MacroDefinition, Reference, Statement } from './syntax.ts'
import { type Evaluate, Unit } from './unit.ts'
import { Usage } from './usage.ts'

/** A hint is what the same place gave in an earlier render. It may be anything, and is only ever compared. */
export type Draw = (frame: Frame, hint?: Value) => Value
export type DrawBody = (frame: Frame, hint?: Value) => Drawing

/** Supplies what leads out of the statements at hand. */
export interface Linker {
  env: Environment
  link(statement: Reference | Statement<'block' | 'tag'>): Draw
  super(at: Location): DrawBody
  embed(node: Node, at: Location): Evaluate
}

export function compileBody(body: Statement[], linker: Linker): DrawBody {
  const writer = new StatementWriter(linker)
  return writer.unit.finish(['frame', 'hint'], writer.body(body, 'hint'), body[0]?.file ?? '')
}

export function compileExpression(expression: Expression, linker: Linker): Evaluate {
  const { unit } = new StatementWriter(linker)
  return unit.finish(['frame'], unit.expression(expression), expression.file)
}

export function compileMacro({ kind, params, body }: MacroDefinition, at: Location, linker: Linker): DrawMacro {
  const writer = new StatementWriter(linker)
  const { unit } = writer
  const fallbacks = params.flatMap(({ fallback }) => fallback ?? [])
  const names = params.map(({ name }) => name)
  unit.names = { known: new Map(), frame: kind === 'caller' ? 'home' : undefined }
  const bind = writer.enter(kind, new Usage(body, fallbacks), names)
  // A call's body keeps the `caller` of the macro that it stands in.
  if (kind === 'macro') bind('caller', 'named?.caller')
  for (const [index, { name, fallback }] of params.entries()) {
    const key = JSON.stringify(name)
    const isNamed = name in Object.prototype ? `Object.hasOwn(named, ${key})` : `${key} in named`
    const otherwise = fallback ? unit.expression(fallback) : 'undefined'
    bind(name, `count > ${index} ? a${index} : named !== undefined && ${isNamed} ? named[${key}] : ${otherwise}`)
  }
  const parameters = ['home', 'hint', 'named', 'count', ...params.map((_, index) => `a${index}`)]
  return unit.finish(parameters, writer.body(body, 'hint'), at.file)
}

function prints(statement: Statement): boolean {
  if ('branches' in statement) return statement.branches.some((branch) => branch.some(prints))
  return !['set', 'macro', 'import', 'extends'].includes(statement.kind)
}

/** Each method takes the code of a hint, adds its lines to the unit, and returns the code of its result. */
class StatementWriter {
  readonly unit: Unit
  readonly #linker: Linker

  constructor(linker: Linker) {
    this.#linker = linker
    this.unit = new Unit(linker.env, (node, at) => linker.embed(node, at))
  }

  body(statements: Statement[], hint: string): string {
    const { unit } = this
    const sources = statements.filter(prints).map((each): Source => {
      const { file, line } = each
      return each.kind === 'text' ? { file, line, text: each.text } : { file, line }
    })
    const shape = new Shape(sources)
    const isFixed = shape.texts.length === 1
    const key = unit.constant(isFixed ? new Drawing(shape, []) : shape)
    const old = isFixed
      ? ''
      : unit.let(`typeof ${hint} === "object" && ${hint}.shape === ${key} ? ${hint}.values : null`)
    const values: string[] = []
    for (const statement of statements) {
      if (statement.kind === 'text') continue
      if (prints(statement)) values.push(this.#statement(statement, unit.let(`${old}?.[${values.length}]`)))
      else this.#statement(statement, 'undefined')
    }
    if (isFixed) return key
    const unchanged = values.map((value, index) => `${old}[${index}] === ${value}`).join(' && ')
    return unit.let(`${old} !== null && ${unchanged} ? ${hint} : new Drawing(${key}, [${values.join(', ')}])`)
  }

  /**
   * Opens the scope of a loop or a macro, and returns the way to bind its names. They are plain variables, and there
   * is no frame, unless other code gets to see them or a `set` may make a new one.
   */
  enter(kind: Frame['kind'], usage: Usage, own: string[]): (name: string, value: string) => string {
    const { unit } = this
    const known = new Map([...unit.names.known].filter(([name]) => !usage.defines.has(name)))
    const framed = usage.sharesFrame || [...usage.sets].some((name) => !known.has(name) && !own.includes(name))
    const frame = framed ? unit.let(`new Frame("${kind}", context, ${unit.names.frame})`) : unit.names.frame
    unit.names = { known, frame }
    return (name, value) => {
      const place = framed ? `${unit.let(`${frame}.bind(${JSON.stringify(name)}, ${value})`)}.value` : unit.let(value)
      known.set(name, place)
      return place
    }
  }

  #statement(statement: Exclude<Statement, { kind: 'text' }>, hint: string): string {
    const { unit } = this
    const { known, frame } = unit.names
    switch (statement.kind) {
      case 'output':
        return this.#output(statement.value, hint)
      case 'choice':
        return this.#choice(statement, hint)
      case 'for':
        return this.#loop(statement, hint)
      case 'set': {
        const value = unit.let(unit.expression(statement.value))
        for (const name of statement.names) {
          unit.add(
            known.has(name) ? `${known.get(name)} = ${value};` : `${frame}.set(${JSON.stringify(name)}, ${value});`,
          )
        }
        return '""'
      }
      case 'macro': {
        const draw = unit.constant(compileMacro(statement.macro, statement, this.#linker))
        unit.add(`${frame}.define(${JSON.stringify(statement.name)}, makeMacro(${draw}, ${frame}));`)
        return '""'
      }
      default:
        return unit.let(`(line = ${statement.line}, ${unit.constant(this.#linker.link(statement))}(${frame}, ${hint}))`)
    }
  }

  #output(expression: Expression, hint: string): string {
    const { unit } = this
    const { node } = expression
    const isSafe = node.typename === 'Filter' && nameOf(node.name) === 'safe' && isStockSafe(this.#linker.env)
    const call = isSafe && node.args.children.length === 1 ? (node.args.children[0] as Node) : node
    if (isSuper(call)) return unit.let(`${unit.constant(this.#linker.super(expression))}(${unit.names.frame}, ${hint})`)
    if (call.typename !== 'FunCall') {
      const value = unit.let(unit.expression(expression))
      unit.add(`if (typeof ${value} !== "string") ${value} = print(${value}, ${hint}, env);`)
      return value
    }

    const [callee, self] = [unit.let('undefined'), unit.let('undefined')]
    unit.add(`${unit.write(expression, (writer) => writer.prepare(call, callee, self))};`)
    const args = call.args.children.map((arg) => unit.let(unit.write(expression, (writer) => writer.code(arg))))
    const hasNamed = call.args.children.at(-1)?.typename === 'KeywordArgs'
    const positional = hasNamed ? args.slice(0, -1) : args
    const drawn = [`${callee}.home`, hint, hasNamed ? args.at(-1) : 'undefined', positional.length, ...positional]
    const called = `${callee}.call(${[self, ...args].join(', ')})`
    const printed = `print(${call === node ? called : `env.filters.safe(${called})`}, ${hint}, env)`
    unit.add(`line = ${call.lineno + 1};`)
    return unit.let(`${callee}[DRAW] !== undefined ? ${callee}[DRAW](${drawn.join(', ')}) : ${printed}`)
  }

  #choice(statement: Statement<'choice'>, hint: string): string {
    const { unit } = this
    const { subject, cases, branches } = statement
    const result = unit.let('""')
    unit.add(cases ? `switch (${unit.expression(subject)}) {` : `if (${unit.expression(subject)})`)
    for (const [index, branch] of branches.entries()) {
      for (const each of cases ?? []) if (each.branch === index) unit.add(`case ${unit.expression(each.value)}:`)
      if (index === branches.length - 1) unit.add(cases ? 'default:' : 'else')
      unit.add('{')
      unit.add(`${result} = ${this.#branch(branch, statement, hint)};`, cases ? 'break; }' : '}')
    }
    if (cases) unit.add('}')
    return result
  }

  /** One value needs no drawing around it, unless that has another line to tell of. */
  #branch(body: Statement[], around: Location, hint: string): string {
    const [only] = body
    if (!only) return '""'
    const isBare = body.length === 1 && only.kind !== 'text' && only.line === around.line
    return isBare ? this.#statement(only, hint) : this.body(body, hint)
  }

  #loop(statement: Statement<'for'>, hint: string): string {
    const { unit } = this
    const { names, items } = statement
    const [body = [], otherwise = []] = statement.branches
    const outer = unit.names
    const result = unit.let('""')
    const list = unit.let(`listOf(${unit.expression(items)}, ${names.length > 1})`)
    const length = unit.let(`${list}.length`)

    unit.add(`if (${length}) {`)
    const usage = new Usage(body)
    const bind = this.enter('loop', usage, names)
    const isCounted = usage.sharesFrame || usage.reads.has('loop') || usage.sets.has('loop')
    const counts = `{ index: 0, index0: 0, revindex: 0, revindex0: 0, first: true, last: true, length: ${length} }`
    const loop = isCounted ? unit.let(counts) : undefined
    if (loop) bind('loop', loop)
    const places = names.map((name) => bind(name, 'undefined'))
    const rows = body.some(prints) ? unit.let(`new Rows(${hint})`) : undefined
    const i = unit.variable()
    unit.add(`for (let ${i} = 0; ${i} < ${list}.length; ${i}++) {`)
    for (const [index, place] of places.entries()) {
      unit.add(`${place} = ${list}[${i}]${places.length > 1 ? `?.[${index}]` : ''};`)
    }
    if (loop) {
      unit.add(
        `${loop}.index = ${i} + 1; ${loop}.index0 = ${i}; ${loop}.first = ${i} === 0;`,
        `${loop}.revindex = ${length} - ${i}; ${loop}.revindex0 = ${length} - ${i} - 1; ${loop}.last = ${i} === ${length} - 1;`,
      )
    }
    const row = this.body(body, rows ? unit.let(`${rows}.hint()`) : 'undefined')
    unit.add(rows ? `${rows}.add(${row}); } ${result} = ${rows}.done();` : '}')
    unit.names = outer

    unit.add('} else {')
    this.enter('loop', new Usage(otherwise), [])
    unit.add(`${result} = ${this.#branch(otherwise, statement, hint)}; }`)
    unit.names = outer
    return result
  }
}
