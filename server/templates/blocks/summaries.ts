// A design system's macros call each other so often that unfolding every call takes seconds. But a macro from a file
// that sees nothing of the view comes out the same for the same arguments, so one walk serves all calls in all views.
import type { Finding } from '../errors/error.ts'
import type { Library } from '../language/library.ts'
import { literalName, type MacroDefinition, type Reference, type Template } from '../language/syntax.ts'
import { Usage } from '../language/usage.ts'
import type { Branch, Fragment, Piece, Position } from './steps.ts'
import type { Value } from './values.ts'

/** What a walk finds beside the pieces that it returns. */
export class Found {
  readonly fragments = new Set<Fragment>()
  /** What dictionaries of attributes stand for, once a macro or a loop has been given them. */
  passed = new Set<Fragment>()
  /** Includes and layouts whose names are computed. */
  readonly unknown = new Set<Reference>()
  /** Calls that do not fit their macro. */
  readonly findings = new Set<Finding>()
  /** The macros, blocks and files that it entered, or would have but for the bound on recursion. */
  readonly entered = new Set<object>()
  /** A block is rendered alone by the steps that lead to it, so each place needs steps of its own. */
  hasBlock = false

  /** Takes in what a macro's walk found, for a call at this position. */
  add(other: Found, at: Position): void {
    for (const fragment of other.fragments) {
      // Under which `if`s markup stands matters only if it is sure to be in the page.
      this.fragments.add(fragment.standing === 'maybe' ? fragment : { ...fragment, pieces: moved(fragment.pieces, at) })
    }
    for (const fragment of other.passed) this.passed.add({ ...fragment, pieces: moved(fragment.pieces, at) })
    for (const reference of other.unknown) this.unknown.add(reference)
    for (const finding of other.findings) this.findings.add(finding)
    for (const what of other.entered) this.entered.add(what)
  }
}

export interface Summary {
  /** As if the call stood under no `if`. */
  pieces: Piece[]
  found: Found
  /** Those of `found.entered` that the call itself was inside, which decide where recursion was cut off. */
  inside: object[]
}

const summaries = new WeakMap<MacroDefinition, Map<string, Summary[]>>()
const sealed = new WeakMap<Template, boolean>()

/** The summary for these arguments, which `walk` makes if there is none. Markup and macros as arguments have none. */
export function summaryOf(
  macro: MacroDefinition,
  args: Value[],
  active: readonly object[],
  walk: () => Omit<Summary, 'inside'>,
): Summary | undefined {
  if (!args.every(isSimple)) return undefined
  const key = JSON.stringify(args)
  const byArguments = summaries.get(macro) ?? new Map<string, Summary[]>()
  const known = byArguments.get(key) ?? []
  summaries.set(macro, byArguments.set(key, known))

  const within = ({ entered }: Found) => active.filter((what) => entered.has(what))
  let summary = known.find(({ found, inside }) => found.hasBlock || sameMembers(inside, within(found)))
  if (!summary) {
    const { pieces, found } = walk()
    summary = { pieces, found, inside: within(found) }
    known.push(summary)
  }
  return summary.found.hasBlock ? undefined : summary
}

const isSimple = (value: Value): boolean =>
  value.kind === 'either' ? value.options.every(isSimple) : !['macro', 'module', 'markup'].includes(value.kind)

function sameMembers(a: object[], b: object[]): boolean {
  const count = (list: object[], what: object) => list.filter((each) => each === what).length
  return a.length === b.length && a.every((what) => count(a, what) === count(b, what))
}

/** A summary's pieces at one call. Each call gets branches of its own, since they are told apart by identity. */
export function moved(pieces: Piece[], at: Position): Piece[] {
  const copies = new Map<Branch, Branch>()
  function copy(branch: Branch | undefined): Branch | undefined {
    if (!branch) return at.branch
    const made = copies.get(branch) ?? { index: branch.index, parent: copy(branch.parent) }
    copies.set(branch, made)
    return made
  }
  return pieces.map((piece) => ({ ...piece, branch: copy(piece.branch), guarded: piece.guarded || at.guarded }))
}

/** Whether a file, imported without context, has nothing that one call could leave for another. */
export function isSealed(template: Template, library: Library): boolean {
  if (!sealed.has(template)) {
    // Files that import each other are not.
    sealed.set(template, false)
    sealed.set(template, holdsOnlyMacros(template, library) && !definesForOthers(template))
  }
  return sealed.get(template) as boolean
}

function holdsOnlyMacros({ body }: Template, library: Library): boolean {
  return body.every((statement) => {
    if (statement.kind !== 'import') return statement.kind === 'text' || statement.kind === 'macro'
    const name = literalName(statement)
    const imported = name === undefined || statement.withContext ? undefined : library.follow(statement, name)
    return imported !== undefined && isSealed(imported, library)
  })
}

/** What a macro defines or imports lands in its file's context, where the file's other macros find it afterwards. */
function definesForOthers({ body }: Template): boolean {
  const macros = body.flatMap((statement) => (statement.kind === 'macro' ? new Usage(statement.macro.body) : []))
  const defined = macros.flatMap(({ defines }) => [...defines])
  return macros.some(({ reads, defines }) => defined.some((name) => reads.has(name) && !defines.has(name)))
}
