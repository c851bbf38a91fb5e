import { Refusal } from '../errors.ts'
import type { Field } from '../forms/index.ts'
import { splitName } from '../forms/tree.ts'
import type { Call } from './call.ts'
import type { EventDefinition, RouteDefinition } from './definition.ts'
import { encodeSome } from './links.ts'

const PARAMETER = 'fir-signed'

/** A visitor on one path, or a named channel. */
type Bearer = { visitor: string; path: string } | { channel: string }

const scopeOf = (route: RouteDefinition, event: string, bearer: Bearer): string[] =>
  'channel' in bearer
    ? ['channel action', event, bearer.channel]
    : ['action', event, route.id, bearer.visitor, bearer.path]

/** The query parameter that makes `values` part of an event's input. */
export function signValues(
  route: RouteDefinition,
  event: string,
  values: Record<string, unknown>,
  bearer: Bearer,
): string {
  const signed = [Object.keys(values), encodeSome(values, route.events.get(event)?.typed?.schema)]
  return `${PARAMETER}=${route.core.keys.sign(scopeOf(route, event, bearer), signed)}`
}

interface SignedValues {
  /** Whether the form may not send this name, however it is spelled. That holds even if the signed value was empty. */
  closes(name: string): boolean
  fields: Field[]
}

export function signedValues(call: Call, event: EventDefinition): SignedValues | undefined {
  const token = call.actionQuery ? new URLSearchParams(call.actionQuery).get(PARAMETER) : null
  if (token === null && !event.typed?.signed) return undefined
  const verify = (bearer: Bearer) =>
    call.route.core.keys.verify<[string[], Field[]]>(scopeOf(call.route, event.name, bearer), token ?? '')
  const values =
    verify({ visitor: call.visitor.id, path: call.path }) ??
    (call.shared && call.channel !== undefined ? verify({ channel: call.channel }) : undefined)
  if (values) {
    const stepsOf = (name: string) => splitName(name, call.route.core.limits)
    const closed = values[0].map(stepsOf)
    const closes = (name: string) => {
      const sent = stepsOf(name)
      return closed.some((steps) => steps.every((step, at) => step === sent[at]))
    }
    return { closes, fields: values[1] }
  }
  if (token === null) {
    call.route.core.dev?.advise(
      `"${event.name}" is signed, so its form needs action="{{ fir.action('${event.name}', { … }) }}".`,
    )
  }
  throw new Refusal(403, 'This form was not made for this browser. Allow cookies, load the page again and retry.')
}

export const withSignedValues = (fields: Field[], signed: SignedValues | undefined): Field[] =>
  signed ? [...fields.filter(([name]) => !signed.closes(name)), ...signed.fields] : fields
