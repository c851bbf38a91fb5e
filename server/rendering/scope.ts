import type { Flash } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'

/** Whom a render is for, and what it turned out to depend on. The `fir.*` helpers read and write it. */
export class Scope {
  readonly route: RouteDefinition
  /** Absent in what is sent to a named channel, which must hold nothing of any visitor's. */
  readonly call: Call | undefined
  /** The named channel that it is sent to. */
  channel: string | undefined
  flash: readonly Flash[] = []
  failure: Failure | undefined
  /** Fields whose typed values must not be written back. */
  secrets: ReadonlySet<string> | undefined
  /** Makes the tags for `fir.scripts()`. Only a whole page has it. */
  config: (() => string) | undefined

  /** A helper whose answer differs from page to page, so other pages must fetch their own. */
  needsPage: string | undefined
  /** A helper that gave, or would have given, something of the sender's. */
  needsSender: string | undefined
  showedFlash = false

  constructor(route: RouteDefinition, call: Call | undefined) {
    this.route = route
    this.call = call
  }
}

// Macros from an import cannot see the template's context, so `fir` is a global, which finds its render here.
// Rendering is synchronous, so there is only ever one.
let current: Scope | undefined

export function currentScope(): Scope {
  if (!current) throw new Error('The fir.* helpers work only in a template that a route is rendering.')
  return current
}

export function renderIn<T>(
  scope: Scope,
  template: { render(data: Record<string, unknown>): T },
  data: Record<string, unknown>,
): T {
  const outer = current
  current = scope
  try {
    return template.render(data)
  } finally {
    current = outer
  }
}
