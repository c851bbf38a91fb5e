// A template as we run and analyse it. Nunjucks parses it, and compiles its expressions. The statements are run
// here, because Nunjucks' own code for them goes by callbacks, loses errors, and cannot be entered halfway.
import type { Location } from '../errors/error.ts'
import type { Node } from './nunjucks.ts'

export interface Expression extends Location {
  node: Node
}

export interface MacroDefinition {
  /** The body of a `{% call %}` sees the names around it. A macro does not. */
  kind: 'macro' | 'caller'
  params: { name: string; fallback?: Expression }[]
  body: Statement[]
}

interface Kinds {
  text: { text: string }
  output: { value: Expression }
  /** An `if`, or with `cases` a `switch`. The last branch is the `else` or `default`, and may be empty. */
  choice: { subject: Expression; cases?: { value: Expression; branch: number }[]; branches: Statement[][] }
  /** The branches are the body and the `else`. */
  for: { names: string[]; items: Expression; branches: Statement[][] }
  set: { names: string[]; value: Expression }
  macro: { name: string; macro: MacroDefinition }
  block: { name: string; body: Statement[] }
  extends: { target: Expression }
  include: { target: Expression; optional: boolean; self: string | undefined }
  /** A name with no `member` is the whole file. */
  import: { target: Expression; withContext: boolean; names: { name: string; member?: string }[] }
  /** A tag that the app added. */
  tag: { extension: string; method: string; args: Expression[]; bodies: (Statement[] | null)[]; escaped: boolean }
}

export type Statement<K extends keyof Kinds = keyof Kinds> = { [P in K]: Location & { kind: P } & Kinds[P] }[K]
export type Reference = Statement<'extends' | 'include' | 'import'>

export interface Template {
  file: string
  body: Statement[]
  blocks: Map<string, Statement<'block'>>
  references: Reference[]
  exports: string[]
}

export const captured = (capture: Node): Statement[] => capture.lowered as Statement[]
export const callerOf = (caller: Node): MacroDefinition => caller.lowered as MacroDefinition

/** The expressions that stand directly in a statement. */
export function expressionsOf(statement: Statement): Expression[] {
  switch (statement.kind) {
    case 'text':
    case 'block':
      return []
    case 'output':
    case 'set':
      return [statement.value]
    case 'choice':
      return [statement.subject, ...(statement.cases ?? []).map(({ value }) => value)]
    case 'for':
      return [statement.items]
    case 'macro':
      return statement.macro.params.flatMap(({ fallback }) => fallback ?? [])
    case 'tag':
      return statement.args
    default:
      return [statement.target]
  }
}

/** The bodies that stand directly in a statement, and not in its expressions. */
export function bodiesOf(statement: Statement): Statement[][] {
  if ('branches' in statement) return statement.branches
  if (statement.kind === 'tag') return statement.bodies.filter((body) => body !== null)
  return statement.kind === 'block' ? [statement.body] : statement.kind === 'macro' ? [statement.macro.body] : []
}

/** The file that a reference names, unless only rendering can tell. */
export function literalName({ target: { node } }: Reference): string | undefined {
  return node.typename === 'Literal' && typeof node.value === 'string' ? node.value : undefined
}

/** The statements that run in the same scope as `body`, under its `if`s too. */
export function inScope(body: Statement[]): Statement[] {
  return body.flatMap((statement) => (statement.kind === 'choice' ? inScope(statement.branches.flat()) : statement))
}

export function exportedNames(body: Statement[]): string[] {
  return inScope(body)
    .flatMap((each) => (each.kind === 'set' ? each.names : each.kind === 'macro' ? each.name : []))
    .filter((name) => !name.startsWith('_'))
}

/** The definition that counts for a block or, given `after`, the one that its `super()` renders. */
export function findBlock(chain: readonly Template[], name: string, after?: Statement<'block'>) {
  let passed = after === undefined
  for (const template of chain) {
    const block = template.blocks.get(name)
    if (block && passed) return block
    if (block === after) passed = true
  }
  return undefined
}
