import type { Request } from 'express'
import type { Keys } from '../access/keys.ts'
import { Refusal } from '../errors.ts'
import { type Field, type FormFile, onePerField, type Problem, rawInput, readFields } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import type { Development } from '../operations/development.ts'
import { ruleForField } from '../protocol/files.ts'
import { canonicalField, canonicalName } from '../protocol/names.ts'
import { CSRF_FIELD } from '../protocol/wire.ts'
import type { Call } from '../routes/call.ts'
import type { EventDefinition } from '../routes/definition.ts'
import type { Failure } from '../routes/failure.ts'
import type { SignedActions } from '../routes/signed.ts'
import { presignUploads, type Received, receiveMultipart, resolveStored, type Sealer } from '../uploads/index.ts'

/** A form as it arrived. `cleanup` removes its temporary files, and `discard` what it put in storage. */
export interface Form {
  fields: Field[]
  files?: [name: string, file: FormFile][]
  problems?: Problem[]
  /** The fields of files that the schema does not name. */
  ignored?: string[]
  cleanup?: () => Promise<void>
  discard?: () => Promise<void>
}

export type Checked<Value> = { failure?: undefined; value: Value } | { failure: Failure }

interface Needs {
  actions: SignedActions
  dev: Development | undefined
  keys: Keys
  limits: Limits
  translate: ((problem: Problem, req: Request) => string | undefined) | undefined
}

/** From an event's request to its handler's input. */
export class Inputs {
  readonly #needs: Needs

  constructor(needs: Needs) {
    this.#needs = needs
  }

  choose({ route, event: asked }: Call, formId: string | undefined): EventDefinition {
    const name = asked ?? formId
    const event =
      (name === undefined ? undefined : (route.events.get(name) ?? route.events.get(canonicalName(name)))) ??
      (asked === undefined && route.only)
    if (event) return event
    const problem =
      asked === undefined ? 'This form names no event.' : `There is no event "${asked.slice(0, 60)}" on this page.`
    const fix = ` Use action="?event=NAME" with one of: ${[...route.events.keys()].join(', ') || '(the route has no onEvent)'}.`
    throw new Refusal(400, this.#needs.dev ? problem + fix : problem)
  }

  /** Reads the form into `form`, which can be cleaned up however that ends. `unread` is a socket event's. */
  receive(
    call: Call,
    event: EventDefinition,
    form: Form,
    unread: Field[] | undefined,
    csrf?: string,
  ): void | PromiseLike<void> {
    const { actions, dev, limits } = this.#needs
    const { req } = call
    const signed = actions.verify(call, event)
    const take = (read: Form | Field[]) => {
      if (Array.isArray(read)) form.fields = read
      else Object.assign(form, read)
      for (const name of form.ignored ?? [])
        dev?.advise(
          `"${event.name}" was sent a file as "${name}", and dropped it. To take it, add a file() of that name to its schema.`,
        )
      if (csrf !== undefined) form.fields = form.fields.filter(([name, value]) => name !== CSRF_FIELD || value !== csrf)
      if (signed) form.fields = actions.apply(form.fields, signed)
    }
    if (unread) return take(unread)
    const reading: Form | Field[] | PromiseLike<Form | Field[]> = /^multipart\/form-data/i.test(
      req.headers['content-type'] ?? '',
    )
      ? receiveMultipart(req, event.typed?.schema, limits)
      : readFields(req, limits)
    return 'then' in reading ? reading.then(take) : take(reading)
  }

  /** The handler's input, or what is wrong with the form. */
  validate(call: Call, event: EventDefinition, form: Form): Checked<unknown> | Promise<Checked<unknown>> {
    const check = () => {
      const { input, problems } = this.#decode(event, form)
      return problems.length > 0 ? this.#invalid(call, problems) : { value: input }
    }
    const storesDirectly = event.files !== undefined && Object.values(event.files).some((rule) => rule.direct)
    return storesDirectly ? this.#resolveStored(call, event, form).then(check) : check()
  }

  /** Judges only the `touched` fields. Files do not travel for such a check, so their fields are not among them. */
  validateSome(call: Call, event: EventDefinition, form: Form, touched: string[]): Checked<undefined> {
    const names = new Set(touched.map(canonicalField))
    const isTouched = (field: string) =>
      field.split('.').some((_, i, steps) => names.has(steps.slice(0, i + 1).join('.')))
    const problems = this.#decode(event, form).problems.filter(
      ({ field }) => isTouched(field) && !(event.files && ruleForField(event.files, field)),
    )
    return problems.length > 0 ? this.#invalid(call, problems) : { value: undefined }
  }

  /** The addresses to which the page may upload the files that it describes. */
  async presign(call: Call, event: EventDefinition, form: Form): Promise<Checked<unknown>> {
    if (!event.typed || !event.files) throw new Refusal(400, 'This form takes no files.')
    const result = await presignUploads(event.typed.schema, form.fields, this.#needs.limits, this.#sealer(call, event))
    return 'problems' in result ? this.#invalid(call, result.problems) : { value: result.uploads }
  }

  /** Turns references to stored objects into files, and stores the files that came with the form instead. */
  async #resolveStored(call: Call, event: EventDefinition, form: Form): Promise<void> {
    if (!event.typed) return
    const received = { fields: form.fields, files: (form.files ?? []) as Received['files'] }
    const stored = await resolveStored(event.typed.schema, received, this.#needs.limits, this.#sealer(call, event))
    Object.assign(form, stored, { problems: [...(form.problems ?? []), ...stored.problems] })
  }

  #decode(event: EventDefinition, form: Form): { input?: unknown; problems: Problem[] } {
    const { limits } = this.#needs
    const decoded = event.typed
      ? event.typed.decode(form.fields, limits, form.files)
      : { input: rawInput(form.fields, limits) }
    if (!('problems' in decoded)) return { input: decoded.input, problems: onePerField(form.problems ?? []) }
    return { problems: form.problems?.length ? onePerField([...form.problems, ...decoded.problems]) : decoded.problems }
  }

  #invalid({ req }: Call, problems: Problem[]): { failure: Failure } {
    const { translate } = this.#needs
    const messages = problems.map((problem) => [problem.field, translate?.(problem, req) ?? problem.text])
    return { failure: { status: 422, errors: Object.fromEntries(messages) } }
  }

  #sealer(call: Call, event: EventDefinition): Sealer {
    const { keys } = this.#needs
    const scope = ['upload', call.route.id, event.name, call.visitor.id]
    return { seal: (value, lifetime) => keys.seal(scope, value, lifetime), open: (token) => keys.open(scope, token) }
  }
}
