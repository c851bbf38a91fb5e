// The twin of language/scope.ts for analysis: in place of a value, a name holds the steps that may have given it one.
import { type FrameKind, isFile } from '../language/scope.ts'
import type { Statement, Template } from '../language/syntax.ts'
import type { Branches, Definition, Entry, Table } from './branches.ts'
import { Step } from './steps.ts'
import { either, UNKNOWN, type Value } from './values.ts'

export interface FileScope {
  branches: Branches
  table: Table
  chain: readonly Template[]
  /** An import without context cannot see the data. */
  seesData: boolean
  /** Its macros depend on their arguments alone. */
  sealed?: boolean
  /** The `extends` steps of the file being walked. While this is set, its blocks wait for the layout. */
  extending?: Step[] | undefined
}

export class Scope {
  readonly kind: FrameKind
  readonly file: FileScope
  readonly parent: Scope | undefined
  readonly block: Statement<'block'> | undefined
  readonly #table: Table
  /** For a loop: who looked at a name before this round had surely set it, who sets it, and who changes it in place. */
  readonly #readers: [string, Step][] = []
  readonly #writers: [string, Step][] = []
  readonly #changers: [string, Step][] = []

  constructor(kind: FrameKind, file: FileScope, parent?: Scope, block?: Statement<'block'>) {
    this.kind = kind
    this.file = file
    this.parent = parent
    this.block = block
    this.#table = file.branches.table()
  }

  /** The scope of the view or of an import without context. */
  static root(branches: Branches, template: Template, seesData: boolean): Scope {
    return new Scope('file', { branches, table: branches.table(), chain: [template], seesData })
  }

  /** The scope of one call. */
  static inside({ macro, home }: Extract<Value, { kind: 'macro' }>): Scope {
    const outer = home as Scope
    return new Scope(macro.kind, outer.file, macro.kind === 'caller' ? outer : undefined)
  }

  /** A scope with the same names, for a walk that must leave this one as it is. */
  copy(): Scope {
    const copy = new Scope(this.kind, this.file, this.parent, this.block)
    for (const [name, entry] of this.#table) copy.#table.set(name, entry)
    return copy
  }

  include(template: Template, kind: 'file' | 'import' = 'file'): Scope {
    const { branches, table, seesData } = this.file
    return new Scope(kind, { branches, table: branches.table(table), chain: [template], seesData }, this)
  }

  blockScope(): Scope | undefined {
    return this.kind === 'block' ? this : isFile(this.kind) ? undefined : this.parent?.blockScope()
  }

  /** Notes that `step` depends on a name, and says what the name may hold. */
  read(name: string, step: Step): Value {
    const { definitions, certain, passed } = this.#resolve(name)
    for (const scope of passed) if (scope.kind === 'loop') scope.#readers.push([name, step])
    for (const { step: source, changes } of definitions) for (const used of [source, ...changes]) step.uses.add(used)
    if (!certain && this.file.seesData) step.reads.add(name)
    return either([...definitions.map(({ value }) => value), ...(certain ? [] : [UNKNOWN])])
  }

  /** For a file that is not known yet, and so may read anything. */
  readAll(step: Step): void {
    const names = [this.file.table, ...this.#outward().map((scope) => scope.#table)].flatMap((table) => [
      ...table.keys(),
    ])
    for (const name of new Set(names)) if (name !== 'loop') this.read(name, step)
  }

  exported(name: string): Value {
    return either(this.file.table.get(name)?.definitions.map(({ value }) => value) ?? [UNKNOWN])
  }

  bind(name: string, step: Step, value: Value): Entry {
    const entry = { definitions: [{ step, value, changes: [] }], certain: true }
    this.file.branches.write(this.#table, name, entry)
    return entry
  }

  define(name: string, step: Step, value: Value): void {
    const entry = this.bind(name, step, value)
    if (this.kind === 'loop') this.#writers.push([name, step])
    else if (this.kind !== 'caller') this.file.branches.write(this.file.table, name, entry)
  }

  set(name: string, step: Step, value: Value): void {
    const entry = this.bind(name, step, value)
    if (isFile(this.kind)) this.file.branches.write(this.file.table, name, entry)
    if (this.kind !== 'loop' && this.kind !== 'import') return

    // It lands on the nearest scope that has the name by then, which may be any of these.
    const scopes = this.#outward()
    const holders = scopes.slice(1).filter((scope) => scope.#table.has(name))
    for (const scope of scopes) scope.#writers.push([name, step])
    for (const holder of holders) {
      const { definitions, certain } = holder.#table.get(name) as Entry
      if (holder !== holders.at(-1)) for (const nearer of definitions) step.uses.add(nearer.step)
      this.file.branches.write(holder.#table, name, { definitions: [...definitions, ...entry.definitions], certain })
    }
  }

  change(name: string, step: Step): void {
    const { definitions, passed } = this.#resolve(name)
    const made = definitions.filter((definition) => definition.step.statement?.kind === 'set')
    for (const definition of made) definition.changes.push(step)
    if (made.length) for (const scope of passed) scope.#changers.push([name, step])
  }

  /** Ends a loop's body: whoever read a name too early may have seen what an earlier round left in it. */
  closeLoop(body: Step): void {
    for (const name of new Set(this.#readers.map(([read]) => read))) {
      const outlives = this.#outward().some((scope) => scope.#table.has(name))
      const sources = [...(outlives ? this.#writers : []), ...this.#changers].filter(([written]) => written === name)
      if (!sources.length) continue
      const carry = new Step({ kind: 'carry', name }, body)
      for (const [, source] of sources) carry.uses.add(source)
      for (const [read, reader] of this.#readers) if (read === name) reader.uses.add(carry)
    }
  }

  #outward(): Scope[] {
    return this.parent ? [this, ...this.parent.#outward()] : [this]
  }

  #resolve(name: string): Entry & { passed: Scope[] } {
    const definitions: Definition[] = []
    const passed: Scope[] = []
    for (const scope of [...this.#outward(), undefined]) {
      const entry = (scope ? scope.#table : this.file.table).get(name)
      definitions.push(...(entry?.definitions ?? []).filter((each) => !definitions.includes(each)))
      if (entry?.certain) return { definitions, certain: true, passed }
      if (scope) passed.push(scope)
    }
    return { definitions, certain: false, passed }
  }
}
