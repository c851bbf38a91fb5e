// A view unfolded into the steps by which it renders: layouts, includes and macro calls are all followed, and each
// step knows which earlier steps and which of the data's names it depends on.
import type { Location } from '../errors/error.ts'
import type { Expression, MacroDefinition, Statement, Template } from '../language/syntax.ts'

export type Role =
  | { kind: 'view'; template: Template }
  /** `by` is the step of the `extends`, whose `if`s decide whether this layout is used. */
  | { kind: 'layout'; chain: readonly Template[]; by: Step }
  | { kind: 'statement'; statement: Statement }
  | { kind: 'branch'; index: number }
  | { kind: 'include'; template: Template }
  | { kind: 'block' | 'super'; block: Statement<'block'> }
  | { kind: 'call'; callee: Expression; macro: MacroDefinition }
  /** A fallback is worked out inside the macro, any other value where it is called. */
  | { kind: 'argument'; name: string; value: Expression | undefined; fallback: boolean }
  | { kind: 'variable'; name: string }
  /** What earlier rounds of a loop left in a name. */
  | { kind: 'carry'; name: string }
  /** Whether and how what is inside reaches the page cannot be told from here. */
  | { kind: 'doubt'; reason: string }

/** One branch of an `if` or a `switch`, at one place in a view. */
export interface Branch {
  index: number
  parent: Branch | undefined
}

export interface Position {
  /** The nearest branch around it. */
  branch: Branch | undefined
  /** It is under an `if`, or in a layout that an `if` picks. */
  guarded: boolean
}

export class Step implements Position {
  readonly role: Role
  readonly parent: Step | undefined
  readonly children: Step[] = []
  readonly uses = new Set<Step>()
  readonly reads = new Set<string>()
  readonly branch: Branch | undefined
  readonly guarded: boolean

  constructor(role: Role, parent?: Step) {
    this.role = role
    this.parent = parent
    const isGuard = role.kind === 'branch' && parent?.statement?.kind === 'choice'
    this.branch = isGuard ? { index: role.index, parent: parent.branch } : parent?.branch
    this.guarded = isGuard || !!parent?.guarded || (role.kind === 'layout' && role.by.guarded)
    parent?.children.push(this)
  }

  get statement(): Statement | undefined {
    return this.role.kind === 'statement' ? this.role.statement : undefined
  }

  get isGuard(): boolean {
    return this.branch !== this.parent?.branch
  }

  /** From the view down to this step. */
  trail(): Step[] {
    return [...(this.parent?.trail() ?? []), this]
  }

  /** This step and all inside it. */
  subtree(): Step[] {
    return [this, ...this.children.flatMap((child) => child.subtree())]
  }

  /** The branches that must be taken for this step to run, outermost first. */
  guards(): Step[] {
    return this.trail().flatMap((step) =>
      step.role.kind === 'layout' ? ownGuards(step.role.by, step) : step.isGuard ? step : [],
    )
  }
}

function ownGuards(extending: Step, layout: Step): Step[] {
  const shared = layout.trail()
  return extending.trail().filter((step) => step.isGuard && !shared.includes(step))
}

/** How much harm a value can do: none at all, none in a quoted Alpine expression, or any. */
export type Safety = 'plain' | 'js' | 'unsafe'

/** A stretch of the page, as far as it is known before rendering. */
export type Piece = Location &
  Position &
  (
    | { kind: 'text'; text: string; computed?: true }
    /** `event` is set for `fir.action('event')`, and `passed` in a dictionary of attributes. */
    | { kind: 'value'; safety: Safety; event?: string; passed?: true }
    /** Where a block starts. */
    | { kind: 'block'; block: Statement<'block'>; step: Step }
    /** An include whose name is computed. */
    | { kind: 'unknown' }
  )

export const placeOf = ({ file, line }: Location, { branch, guarded }: Position): Location & Position => ({
  file,
  line,
  branch,
  guarded,
})

export interface Fragment {
  pieces: Piece[]
  /** `page` is the document itself. `loose` is somewhere in it. `maybe` might be. */
  standing: 'page' | 'loose' | 'maybe'
}
