import type { Statement } from '../language/syntax.ts'
import type { Step } from './steps.ts'

/** What must run, of all that comes before a step, for that step to come out as it does in the page. */
export class Slice {
  /** From the view down to the step. These are entered, not run: their `if`s and `for`s are left out. */
  readonly trail: Step[]
  /** Names taken from the data as the page takes them. */
  readonly reads = new Set<string>()
  /** Names that the data supplies in place of a loop, a `set` or an argument, by the step of the trail that binds them. */
  readonly given = new Map<Step, Set<string>>()
  /** The variables of dropped loops that are used. */
  readonly variables = new Set<Step>()
  /** Names that depend on earlier rounds of a dropped loop. */
  readonly carried = new Set<string>()
  /** The `set`s and arguments that run, with their names. */
  readonly assignments = new Map<Step, string>()
  /** Steps that run: whole, or as an `if` or a `for` around others that do. */
  readonly kept = new Set<Step>()
  readonly #onTrail: Set<Step>
  readonly #supplied: ReadonlySet<string>
  readonly #seen = new Set<Step>()

  constructor(end: Step, supplied: ReadonlySet<string> = new Set()) {
    this.trail = end.trail()
    this.#onTrail = new Set(this.trail)
    this.#supplied = supplied
  }

  /** Adds what these steps depend on, and what it takes to get into the macros on the way. */
  cover(steps: Step[]): this {
    for (const step of steps) this.#seen.add(step)
    for (const step of [...steps, ...this.trail.filter(({ role }) => role.kind === 'call')]) this.#follow(step)
    return this
  }

  need(step: Step): void {
    if (this.#seen.has(step) || this.#onTrail.has(step)) return
    this.#seen.add(step)
    const path = step.trail().filter((each) => !this.#onTrail.has(each))
    const anchor = path[0]?.parent as Step
    const { role } = step

    if (path.length === 1 && (role.kind === 'variable' || role.kind === 'carry')) {
      if (role.kind === 'carry') this.carried.add(role.name)
      else this.variables.add(step)
      if (role.kind === 'variable') this.#give(anchor, role.name)
      return
    }

    const unit = path.find((each) => !isDivisible(each))
    const name = unit === step ? assignedName(step) : undefined
    if (name !== undefined && this.#supplied.has(name)) {
      this.#give(anchor, name)
      return
    }
    if (name !== undefined) this.assignments.set(step, name)

    for (const each of unit ? path.slice(0, path.indexOf(unit) + 1) : path) {
      if (this.kept.has(each)) continue
      this.kept.add(each)
      const parts = each === unit ? each.subtree() : [each]
      for (const part of parts) this.#seen.add(part)
      for (const part of parts) this.#follow(part)
    }
  }

  /** A kept step's statement, with only the kept steps left inside it. */
  pruned(step: Step): Statement[] {
    const { statement } = step
    if (!statement || !this.kept.has(step)) return []
    if (statement.kind !== 'choice' && statement.kind !== 'for') return [statement]
    const branches = step.children.filter(({ role }) => role.kind === 'branch')
    return [{ ...statement, branches: branches.map(({ children }) => children.flatMap((child) => this.pruned(child))) }]
  }

  /** Every name that comes from the data. */
  inputs(): string[] {
    return [...new Set([...this.reads, ...this.carried, ...[...this.given.values()].flatMap((names) => [...names])])]
  }

  #follow(step: Step): void {
    for (const name of step.reads) this.reads.add(name)
    for (const used of step.uses) this.need(used)
  }

  #give(anchor: Step, name: string): void {
    this.given.set(anchor, (this.given.get(anchor) ?? new Set<string>()).add(name))
  }
}

function isDivisible({ role, statement }: Step): boolean {
  return role.kind === 'branch' || statement?.kind === 'choice' || statement?.kind === 'for'
}

function assignedName({ role, statement }: Step): string | undefined {
  if (role.kind === 'argument') return role.name
  return statement?.kind === 'set' && statement.names.length === 1 ? statement.names[0] : undefined
}
