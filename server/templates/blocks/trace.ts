import { escapeHtml } from '../drawing/escape.ts'
import type { Finding } from '../errors/error.ts'
import type { Library } from '../language/library.ts'
import { circular, notExported } from '../language/references.ts'
import { findBlock, literalName, type Reference, type Statement, type Template } from '../language/syntax.ts'
import { Branches } from './branches.ts'
import { Evaluator, type Walker } from './evaluator.ts'
import { Scope } from './scopes.ts'
import { type Fragment, type Piece, placeOf, Step } from './steps.ts'
import { Found, isSealed, moved, summaryOf } from './summaries.ts'
import { PLAIN, safetyOf, UNKNOWN, type Value } from './values.ts'

export interface Trace {
  fragments: Fragment[]
  /** Includes and layouts whose names are computed. */
  unknown: Reference[]
  /** Calls that do not fit their macro. */
  findings: Finding[]
}

/** Walks a view as rendering would, but down every branch and with no data. */
export function trace(template: Template, library: Library): Trace {
  const tracer = new Tracer(library)
  const pieces = tracer.file(
    template,
    Scope.root(tracer.branches, template, true),
    new Step({ kind: 'view', template }),
  )
  const { fragments, passed, unknown, findings } = tracer.found
  return {
    fragments: [{ pieces, standing: 'page' }, ...fragments, ...passed],
    unknown: [...unknown],
    findings: [...findings],
  }
}

export class Tracer implements Walker {
  readonly branches = new Branches()
  found = new Found()
  readonly #library: Library
  readonly #evaluator = new Evaluator(this)
  readonly #active: object[] = []

  constructor(library: Library) {
    this.#library = library
  }

  /** Follows recursion one level down. Deeper levels would show nothing new. */
  bounded(what: object, walk: () => Piece[]): Piece[] {
    this.found.entered.add(what)
    if (this.#active.indexOf(what) !== this.#active.lastIndexOf(what)) return []
    this.#active.push(what)
    const pieces = walk()
    this.#active.pop()
    return pieces
  }

  /** Walks a macro's body, whose arguments are bound in `scope`, unless a walk for another call will do. */
  call({ macro, home }: Extract<Value, { kind: 'macro' }>, args: Value[], scope: Scope, step: Step): Piece[] {
    const walkApart = () => {
      const outer = this.found
      const found = new Found()
      this.found = found
      const pieces = this.body(macro.body, scope.copy(), new Step(step.role))
      this.found = outer
      return { pieces, found }
    }
    const { kind, file } = home as Scope
    const summary = kind === 'file' && file.sealed ? summaryOf(macro, args, this.#active, walkApart) : undefined
    if (!summary) return this.body(macro.body, scope, step)
    this.found.add(summary.found, step)
    return moved(summary.pieces, step)
  }

  file(template: Template, scope: Scope, step: Step): Piece[] {
    const { file } = scope
    const extending: Step[] = []
    file.extending = template.references.some(({ kind }) => kind === 'extends') ? extending : undefined
    const own = this.body(template.body, scope, step)
    file.extending = undefined
    if (!extending.length) return own

    const { chain } = file
    const pages: Piece[][] = []
    let settled = alwaysExtends(template.body)
    this.branches.oneOf(
      extending.map((by) => () => {
        const reference = by.statement as Reference
        const layout = this.#follow(reference, scope, by)
        if (!layout) settled = false
        else if (chain.includes(layout)) throw circular(reference)
        else {
          file.chain = [...chain, layout]
          pages.push(this.file(layout, scope, new Step({ kind: 'layout', chain: file.chain, by }, step)))
        }
      }),
    )
    if (!settled) {
      file.chain = chain
      this.#withUnknownLayout(
        own,
        scope,
        new Step({ kind: 'doubt', reason: 'its layout is only known while rendering' }, step),
      )
    }
    for (const pieces of pages.slice(1)) this.found.fragments.add({ pieces, standing: 'loose' })
    return pages[0] ?? []
  }

  #withUnknownLayout(own: Piece[], scope: Scope, step: Step): void {
    this.found.fragments.add({ pieces: own, standing: 'maybe' })
    const seen = new Set<string>()
    for (const block of scope.file.chain.toReversed().flatMap(({ blocks }) => [...blocks.values()])) {
      if (seen.has(block.name)) continue
      const pieces = this.#block(block, scope, step)
      for (const piece of pieces) if (piece.kind === 'block') seen.add(piece.block.name)
      this.found.fragments.add({ pieces, standing: 'loose' })
    }
  }

  body(statements: Statement[], scope: Scope, parent: Step): Piece[] {
    return statements.flatMap((statement): Piece[] =>
      statement.kind === 'text'
        ? [{ ...placeOf(statement, parent), kind: 'text', text: statement.text }]
        : this.#statement(statement, scope, new Step({ kind: 'statement', statement }, parent)),
    )
  }

  #statement(statement: Exclude<Statement, { kind: 'text' }>, scope: Scope, step: Step): Piece[] {
    const evaluator = this.#evaluator
    switch (statement.kind) {
      case 'output':
        return this.#print(evaluator.evaluate(statement.value, scope, step, true), statement, step)
      case 'choice': {
        for (const test of [statement.subject, ...(statement.cases ?? []).map(({ value }) => value)]) {
          evaluator.evaluate(test, scope, step)
        }
        return this.#oneOf(
          statement.branches.map(
            (body, index) => () => this.body(body, scope, new Step({ kind: 'branch', index }, step)),
          ),
        )
      }
      case 'for':
        return this.#loop(statement, scope, step)
      case 'set': {
        const value = evaluator.evaluate(statement.value, scope, step)
        for (const name of statement.names) scope.set(name, step, value)
        return []
      }
      case 'macro':
        scope.define(statement.name, step, { kind: 'macro', macro: statement.macro, home: scope })
        return []
      case 'block':
        return scope.file.extending ? [] : this.#block(statement, scope, step)
      case 'extends':
        scope.file.extending?.push(step)
        return []
      case 'include': {
        const template = this.#follow(statement, scope, step)
        if (!template)
          return literalName(statement) === undefined ? [{ ...placeOf(statement, step), kind: 'unknown' }] : []
        return this.bounded(template, () =>
          this.file(template, scope.include(template), new Step({ kind: 'include', template }, step)),
        )
      }
      case 'import':
        this.#import(statement, scope, step)
        return []
      case 'tag': {
        for (const arg of statement.args) evaluator.release(evaluator.pass(evaluator.evaluate(arg, scope, step)), step)
        const inside = new Step({ kind: 'doubt', reason: "it stands inside a tag of the app's own" }, step)
        const walk = () =>
          this.found.fragments.add({
            pieces: this.body(
              statement.bodies.flatMap((body) => body ?? []),
              scope,
              inside,
            ),
            standing: 'maybe',
          })
        this.branches.oneOf([walk, () => {}])
        return this.#print(UNKNOWN, statement, step)
      }
    }
  }

  #oneOf(branches: (() => Piece[])[]): Piece[] {
    const pieces: Piece[][] = []
    this.branches.oneOf(branches.map((walk) => () => pieces.push(walk())))
    return pieces.flat()
  }

  #loop(statement: Statement<'for'>, outer: Scope, step: Step): Piece[] {
    const items = this.#evaluator.evaluate(statement.items, outer, step)
    this.#evaluator.release(items, step)
    this.#evaluator.pass(items)
    return this.#oneOf(
      statement.branches.map((body, index) => () => {
        const scope = new Scope('loop', outer.file, outer)
        const branch = new Step({ kind: 'branch', index }, step)
        if (index > 0) return this.body(body, scope, branch)
        scope.bind('loop', new Step({ kind: 'variable', name: 'loop' }, branch), PLAIN)
        for (const name of statement.names) {
          scope.bind(name, new Step({ kind: 'variable', name }, branch), safetyOf(items) === 'plain' ? PLAIN : UNKNOWN)
        }
        const pieces = this.body(body, scope, branch)
        scope.closeLoop(branch)
        return pieces
      }),
    )
  }

  #block(statement: Statement<'block'>, scope: Scope, parent: Step): Piece[] {
    const block = findBlock(scope.file.chain, statement.name) ?? statement
    this.found.hasBlock = true
    return this.bounded(block, () => {
      const step = new Step({ kind: 'block', block }, parent)
      const start: Piece = { ...placeOf(block, step), kind: 'block', block, step }
      return [start, ...this.body(block.body, new Scope('block', scope.file, scope, block), step)]
    })
  }

  #import(statement: Statement<'import'>, outer: Scope, step: Step): void {
    const template = this.#follow(statement, outer, step)
    const members = new Map<string, Value>()
    if (template) {
      const scope = statement.withContext
        ? outer.include(template, 'import')
        : Scope.root(this.branches, template, false)
      scope.file.sealed = !statement.withContext && isSealed(template, this.#library)
      this.bounded(template, () => this.file(template, scope, new Step({ kind: 'include', template }, step)))
      for (const name of template.exports) members.set(name, scope.exported(name))
    }
    for (const { name, member } of statement.names) {
      const extended = template?.references.some(({ kind }) => kind === 'extends')
      if (template && member && !members.has(member) && !extended) throw notExported(statement, member, template)
      outer.define(name, step, member ? (members.get(member) ?? UNKNOWN) : { kind: 'module', members })
    }
  }

  #follow(reference: Reference, scope: Scope, step: Step): Template | undefined {
    const name = literalName(reference)
    if (name === undefined) {
      this.#evaluator.evaluate(reference.target, scope, step)
      if (reference.kind !== 'import' || reference.withContext) scope.readAll(step)
      this.found.unknown.add(reference)
      return undefined
    }
    const template = this.#library.follow(reference, name)
    const trail = step.trail()
    const last = trail.findLastIndex(({ role }) => 'template' in role && role.template === template)
    if (last >= 0 && trail.slice(last + 1).every(({ role }) => role.kind === 'statement' || role.kind === 'include')) {
      throw circular(reference)
    }
    return template
  }

  #print(value: Value, statement: Statement, step: Step): Piece[] {
    const at = placeOf(statement, step)
    if (value.kind === 'markup' && value.safe) return value.pieces
    if (value.kind === 'action') return [{ ...at, kind: 'value', safety: 'unsafe', event: value.event }]
    if (value.kind === 'text' && value.text && !value.text.includes('\n')) {
      return [{ ...at, kind: 'text', text: escapeHtml(value.text), computed: true }]
    }
    if (value.kind === 'either') this.#evaluator.release(value, step)
    return [{ ...at, kind: 'value', safety: safetyOf(value) }]
  }
}

function alwaysExtends(body: Statement[]): boolean {
  return body.some((each) => each.kind === 'extends' || (each.kind === 'choice' && each.branches.every(alwaysExtends)))
}
