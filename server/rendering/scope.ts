import type { Bundles } from '../assets/bundles.ts'
import type { Fingerprints } from '../assets/fingerprints.ts'
import type { Mounts } from '../assets/mounts.ts'
import type { Flash } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import { mergeData, type TemplateData } from '../routes/data.ts'
import type { RouteDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import type { PrivateLinks } from '../routes/private-links.ts'
import type { SignedActions } from '../routes/signed.ts'
import { SentInput } from './sent-input.ts'

/** All that the helpers make addresses with. */
export interface Addresses {
  actions: SignedActions
  assets: Fingerprints | undefined
  bundles: Bundles
  links: PrivateLinks
  mounts: Mounts
  routes: ReadonlyMap<string, RouteDefinition>
}

export const pageContext = ({ req, res }: Call, data: TemplateData): TemplateData =>
  mergeData(req.app.locals, res.locals, data)

/** Whom a render is for, and what it turned out to depend on. The `fir.*` helpers read and write it. */
export class Scope {
  readonly addresses: Addresses
  readonly route: RouteDefinition
  /** Absent in what is sent to a named channel, which must hold nothing of any visitor's. */
  readonly call: Call | undefined
  /** The named channel that it is sent to. */
  channel: string | undefined
  flash: readonly Flash[]
  /** The form that failed. */
  readonly sent: SentInput | undefined
  /** Fields whose typed values must not be written back. */
  secrets: ReadonlySet<string> | undefined
  /** Makes the tags for `fir.scripts()`. Only a whole page has it. */
  config: (() => string) | undefined

  /** A helper whose answer differs from page to page, so other pages must fetch their own. */
  needsPage: string | undefined
  showedFlash = false

  constructor(addresses: Addresses, route: RouteDefinition, call: Call | undefined, failure?: Failure) {
    this.addresses = addresses
    this.route = route
    this.call = call
    this.flash = call?.flash ?? []
    this.sent = failure && new SentInput(failure)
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
