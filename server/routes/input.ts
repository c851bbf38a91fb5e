import {
  type Decoded,
  type Field,
  type FormFile,
  onePerField,
  type Problem,
  rawInput,
  readFields,
} from '../forms/index.ts'
import { type Received, receiveMultipart, resolveStored, type Sealer } from '../uploads/index.ts'
import type { Call } from './call.ts'
import { isPromise } from './data.ts'
import type { EventDefinition } from './definition.ts'

/** A form as it arrived. `cleanup` removes its temporary files, and `discard` what it put in storage. */
export interface Form {
  fields: Field[]
  files?: [name: string, file: FormFile][]
  problems?: Problem[]
  cleanup?: () => Promise<void>
  discard?: () => Promise<void>
}

/** `unread` is a socket event's form, as long as no body parser of the app's has taken it. */
export function receiveForm(call: Call, event: EventDefinition, unread: Field[] | undefined): Form | Promise<Form> {
  if (unread) return { fields: unread }
  const { req } = call
  const { limits } = call.route.core
  if (/^multipart\/form-data/i.test(req.headers['content-type'] ?? ''))
    return receiveMultipart(req, event.typed?.schema, limits)
  const fields = readFields(req, limits)
  return isPromise(fields) ? fields.then((read) => ({ fields: read })) : { fields }
}

export const storesDirectly = (event: EventDefinition): boolean =>
  event.files !== undefined && Object.values(event.files).some((rule) => rule.direct)

/** Turns references to stored objects into files, and stores the files that came with the form instead. */
export async function withStoredFiles(call: Call, event: EventDefinition, form: Form): Promise<Form> {
  if (!event.typed) return form
  const received = { fields: form.fields, files: (form.files ?? []) as Received['files'] }
  const stored = await resolveStored(event.typed.schema, received, call.route.core.limits, sealerFor(call, event))
  return { ...form, ...stored, problems: [...(form.problems ?? []), ...stored.problems] }
}

export function sealerFor(call: Call, event: EventDefinition): Sealer {
  const { keys } = call.route.core
  const scope = ['upload', call.route.id, event.name, call.visitor.id]
  return { seal: (value, lifetime) => keys.seal(scope, value, lifetime), open: (token) => keys.open(scope, token) }
}

export function decodeForm(call: Call, event: EventDefinition, form: Form): Decoded<unknown> {
  const { limits } = call.route.core
  const decoded = event.typed
    ? event.typed.decode(form.fields, limits, form.files)
    : { input: rawInput(form.fields, limits) }
  if (!form.problems?.length) return decoded
  return { problems: onePerField([...form.problems, ...('problems' in decoded ? decoded.problems : [])]) }
}
