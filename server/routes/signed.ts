import { type Keys, steadyExpiry } from '../access/keys.ts'
import { Refusal } from '../errors.ts'
import type { Field } from '../forms/index.ts'
import { splitName } from '../forms/tree.ts'
import type { Limits } from '../limits.ts'
import type { Development } from '../operations/development.ts'
import { checkLifetime, type UserOf, userScope } from './bearers.ts'
import type { Call } from './call.ts'
import type { EventDefinition, RouteDefinition } from './definition.ts'
import { encodeSome } from './links.ts'

const PARAMETER = 'fir-signed'

const REFUSED = 'This form has expired, or was not made for this browser. Allow cookies, load the page again and retry.'

/** A visitor on the path of this call, or a named channel. */
type Bearer = Call | string

/** The names that were signed, and their fields. A name whose value was empty has none. */
export type SignedValues = [names: string[], fields: Field[]]

interface Needs {
  keys: Keys
  limits: Limits
  dev: Development | undefined
  userOf: UserOf | undefined
}

/** Values that travel in an action's address, where the visitor cannot change them. */
export class SignedActions {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  /** With the `user` option, no address is good for a whole channel. */
  get suitChannels(): boolean {
    return !this.#needs.userOf
  }

  /** The query parameter that makes `values` part of an event's input. */
  sign(route: RouteDefinition, event: string, values: Record<string, unknown>, bearer: Bearer, expiresIn?: number) {
    if (expiresIn !== undefined) checkLifetime('fir.action', expiresIn)
    const signed: SignedValues = [Object.keys(values), encodeSome(values, route.events.get(event)?.typed?.schema)]
    const expires = expiresIn === undefined ? undefined : steadyExpiry(expiresIn)
    return `${PARAMETER}=${this.#needs.keys.sign(this.#scopeOf(event, bearer), signed, expires)}`
  }

  /** Throws if the address is not one that was signed for this call, unless the event needs none and it has none. */
  verify(call: Call, event: EventDefinition): SignedValues | undefined {
    const token = call.actionQuery ? new URLSearchParams(call.actionQuery).get(PARAMETER) : null
    if (token === null && !event.typed?.signed) return undefined
    const verify = (bearer: Bearer) =>
      this.#needs.keys.verify<SignedValues>(this.#scopeOf(event.name, bearer), token ?? '')
    const { shared, channel } = call
    const values = verify(call) ?? (shared && channel !== undefined && this.suitChannels ? verify(channel) : undefined)
    if (values) return values
    if (token === null) {
      this.#needs.dev?.advise(
        `"${event.name}" is signed, so its form needs action="{{ fir.action('${event.name}', { … }) }}".`,
      )
    }
    throw new Refusal(403, REFUSED)
  }

  /** The form may not send a name that was signed, however it is spelled. */
  apply(fields: Field[], [names, signed]: SignedValues): Field[] {
    const stepsOf = (name: string) => splitName(name, this.#needs.limits)
    const closed = names.map(stepsOf)
    const isOpen = ([name]: Field) => {
      const sent = stepsOf(name)
      return !closed.some((steps) => steps.every((step, at) => step === sent[at]))
    }
    return [...fields.filter(isOpen), ...signed]
  }

  #scopeOf(event: string, bearer: Bearer): string[] {
    if (typeof bearer === 'string') return ['channel action', event, bearer]
    return ['action', event, bearer.route.id, bearer.visitor.id, bearer.path, ...userScope(this.#needs.userOf, bearer)]
  }
}
