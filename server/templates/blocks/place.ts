import { textOf } from '../drawing/drawing.ts'
import type { Runner } from '../language/runner.ts'
import { type Data, type Frame, has } from '../language/scope.ts'
import type { DrawBody } from '../language/statements.ts'
import type { Statement } from '../language/syntax.ts'
import { type Approach, compileApproach } from './approach.ts'
import { HIDDEN, type Outcome, Unjudged } from './outcome.ts'
import { rowsShapePage } from './rows.ts'
import { Slice } from './slice.ts'
import type { Step } from './steps.ts'

interface Guard {
  slice: Slice
  approach: Approach
  holds(frame: Frame): boolean
}

interface Plan {
  slice: Slice
  approach: Approach
  /** Set when the block depends on earlier rounds of its loop, and the data does not say what they left. */
  unjudged: Unjudged | undefined
}

/** One place where a block stands in a view, and how to render it there alone. */
export class Place {
  readonly reads: string[]
  readonly loopVars: string[]
  readonly rowsShapePage: boolean
  readonly #step: Step
  readonly #runner: Runner
  readonly #body: DrawBody
  readonly #guards: Guard[]
  readonly #doubt: Unjudged | undefined
  readonly #plan: Plan
  /** Names that a `set` or an argument computes, with what they are computed from. */
  readonly #computed: { name: string; inputs: string[] | undefined }[]
  readonly #plans = new Map<string, Plan>()

  constructor(step: Step, block: Statement<'block'>, runner: Runner) {
    this.#step = step
    this.#runner = runner
    this.#body = runner.body(block.body)
    this.#guards = step.guards().map((branch) => guardFor(branch, runner))
    this.#plan = this.#makePlan(new Set())
    this.rowsShapePage = rowsShapePage(step)

    const { slice } = this.#plan
    const slices = [slice, ...this.#guards.map((guard) => guard.slice)]
    this.loopVars = slices.flatMap((each) => [...each.carried, ...[...each.variables].map(variableName)])
    this.reads = slices.flatMap((each) => this.#inputs(each))
    const reason = doubtAbout(step, slice, this.#guards)
    this.#doubt = reason === undefined ? undefined : new Unjudged(block.name, reason)
    this.#computed = [...new Set([...slice.assignments.values(), ...slice.carried])]
      .map((name) => ({ name, inputs: slice.carried.has(name) ? undefined : this.#inputsOf(name) }))
      // The data's `title` is no stand-in for `set title = title | trim`: it is the input.
      .filter(({ name, inputs }) => !inputs || (inputs.length > 0 && !inputs.includes(name)))
  }

  render(data: Data, misses?: string[]): Outcome {
    if (this.#doubt) return this.#doubt
    for (const guard of this.#guards) {
      const verdict = judge(guard, data)
      if (verdict) return verdict
    }
    const plan = this.#planFor(data)
    return plan.unjudged ?? textOf(this.#body(plan.approach(data, misses)))
  }

  lacking(data: Data): string[] {
    const slices = [...this.#guards.map((guard) => guard.slice), this.#planFor(data).slice]
    return slices.flatMap((slice) => this.#inputs(slice)).filter((name) => !has(data, name))
  }

  /** Where the data has a name but lacks what its `set` needs, the handler has worked it out already. */
  #planFor(data: Data): Plan {
    let supplied: string[] | undefined
    for (const { name, inputs } of this.#computed) {
      if (has(data, name) && !inputs?.every((input) => has(data, input))) supplied = [...(supplied ?? []), name]
    }
    if (!supplied) return this.#plan
    const key = supplied.join()
    const plan = this.#plans.get(key) ?? this.#makePlan(new Set(supplied))
    this.#plans.set(key, plan)
    return plan
  }

  #makePlan(supplied: Set<string>): Plan {
    const slice = new Slice(this.#step, supplied).cover(this.#step.subtree())
    const carried = [...slice.carried].find((name) => !supplied.has(name))
    return {
      slice,
      approach: compileApproach(slice, this.#runner),
      unjudged: carried === undefined ? undefined : new Unjudged(carried),
    }
  }

  #inputs(slice: Slice): string[] {
    return slice.inputs().filter((name) => !slice.reads.has(name) || !Object.hasOwn(this.#runner.env.globals, name))
  }

  #inputsOf(name: string): string[] {
    const slice = new Slice(this.#step)
    for (const [step, assigned] of this.#plan.slice.assignments) if (assigned === name) slice.need(step)
    return this.#inputs(slice)
  }
}

/** Each `if` runs just the `set`s that it needs, so nothing meant for the block runs unless the block is shown. */
function guardFor(branch: Step, runner: Runner): Guard {
  const choice = branch.parent as Step
  const test = choice.children.filter(({ role }) => role.kind !== 'branch').flatMap((child) => child.subtree())
  const slice = new Slice(choice).cover([choice, ...test])
  const choose = runner.chooser(choice.statement as Statement<'choice'>)
  const index = branch.role.kind === 'branch' ? branch.role.index : -1
  return { slice, approach: compileApproach(slice, runner), holds: (frame) => choose(frame) === index }
}

function judge(guard: Guard, data: Data): typeof HIDDEN | Unjudged | undefined {
  const misses: string[] = []
  let holds = false
  try {
    holds = guard.holds(guard.approach(data, misses))
  } catch (error) {
    // `user.can('edit')` throws for want of `user`, which is no fault of the template.
    if (!misses.length) throw error
  }
  return misses[0] !== undefined ? new Unjudged(misses[0]) : holds ? undefined : HIDDEN
}

const variableName = ({ role }: Step): string => ('name' in role ? role.name : '')

function doubtAbout(step: Step, content: Slice, guards: Guard[]): string | undefined {
  const trail = step.trail()
  for (const { role } of trail) if (role.kind === 'doubt') return role.reason

  // The data can say what earlier rounds left, but not to an `if`, nor under a name that it also gives the page.
  const carried =
    guards.flatMap(({ slice }) => [...slice.carried])[0] ?? [...content.carried].find((name) => content.reads.has(name))
  if (carried) return `it depends on what earlier rounds of its loop leave in "${carried}"`

  // The data has one `user`. In `{% if user.admin %}{% for user in users %}`, the row's must not pass for the visitor.
  const slices = [content, ...guards.map(({ slice }) => slice)]
  const used = new Set(slices.flatMap(({ variables }) => [...variables]))
  for (const variable of trail.flatMap(({ children }) => children.filter(({ role }) => role.kind === 'variable'))) {
    const name = variableName(variable)
    const readOutside = (used.has(variable) ? slices : slices.slice(1)).some(({ reads }) => reads.has(name))
    const shadows = [...used].some(
      (other) =>
        other !== variable &&
        variableName(other) === name &&
        trail.indexOf(other.parent as Step) < trail.indexOf(variable.parent as Step),
    )
    if (readOutside || shadows)
      return `"${name}" is the variable of a loop around it, and also means something else outside that loop`
  }
  return undefined
}
