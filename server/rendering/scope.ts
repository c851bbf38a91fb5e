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
  isPage = false
  /** The same blocks have just been rendered for the sender, with no fault. */
  renderedForSender = false

  /** A helper whose answer differs from page to page, so each page must get its own render. */
  needsPage: string | undefined
  showedFlash = false
  hasScripts = false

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

/** None in a page that Nunjucks renders itself, which may share its layout and macros with live ones. */
export const scopeIfLive = (): Scope | undefined => current

export function currentScope(): Scope {
  if (!current) throw new Error('This fir.* helper works only in a live page: one of fir.route(), or under fir.live().')
  return current
}

export function within<T>(scope: Scope, render: () => T): T {
  const outer = current
  current = scope
  try {
    return render()
  } finally {
    current = outer
  }
}
