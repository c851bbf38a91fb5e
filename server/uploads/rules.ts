import type { TSchema } from '@sinclair/typebox'
import type { Problem } from '../forms/index.ts'
import { createProblem, replacement } from '../forms/problems.ts'
import { splitName } from '../forms/tree.ts'
import type { Limits } from '../limits.ts'
import { countMessage, type FileRule } from '../protocol/files.ts'
import { canonicalField } from '../protocol/names.ts'
import { type FileSettings, fileSettings } from './file.ts'

/** A pattern stands for any row's index, or any key of a record. */
type Step = string | RegExp

/** A `file()` and its place in a schema. */
export interface FileField extends FileSettings {
  /** Canonical, with `*` for each pattern. */
  name: string
  steps: Step[]
  schema: TSchema
  /** The array around it, if it takes several files. */
  list: TSchema | undefined
}

const INDEX = /^(0|[1-9]\d*)$/
const analysed = new WeakMap<TSchema, FileField[]>()

export function fileFields(schema: TSchema | undefined): FileField[] {
  if (!schema) return []
  let fields = analysed.get(schema)
  if (!fields) {
    fields = withoutRepeats(collect(schema, [], undefined))
    analysed.set(schema, fields)
  }
  return fields
}

/** What each file field allows, for the browser's early check. Look a field up with `ruleForField`. */
export function fileRules(schema: TSchema, limits: Limits): Record<string, FileRule> | undefined {
  const fields = fileFields(schema)
  if (fields.length === 0) return undefined
  return Object.fromEntries(fields.map((field) => [field.name, ruleOf(field, limits)]))
}

export const ruleOf = ({ accept, maxSize, list, storage }: FileField, limits: Limits): FileRule => ({
  accept,
  maxSize: maxSize ?? limits.fileSize,
  maxItems: list ? Math.min(list.maxItems ?? Infinity, limits.files) : 1,
  direct: storage !== undefined,
})

export function findFileField(schema: TSchema | undefined, name: string, limits: Limits): FileField | undefined {
  const sent = splitName(name, limits)
  const matches = (steps: Step[]) =>
    steps.length === sent.length &&
    steps.every((step, at) => (typeof step === 'string' ? step === sent[at] : step.test(sent[at] ?? '')))
  return fileFields(schema).find(({ steps, list }) => matches(steps) || (list && matches([...steps, INDEX])))
}

/** The file's own messages come first, then those of the array around it. */
export function fileProblem(field: FileField, name: string, code: 'maxSize' | 'accept' | 'upload', limits: Limits) {
  const params = { maxSize: { limit: ruleOf(field, limits).maxSize }, accept: { accept: field.accept }, upload: {} }
  const owner = field.list && replacement(field.schema, code) === undefined ? field.list : field.schema
  return createProblem(owner, canonicalField(name), code, params[code])
}

/** Counts the files of one form. The function that it returns gives a problem for each file too many. */
export function fileCounter(limits: Limits): (field: FileField, name: string) => Problem | undefined {
  const counts = new Map<string, number>()
  let total = 0
  return (field, name) => {
    const picker = splitName(name, limits).slice(0, field.steps.length).join('.')
    const count = (counts.get(picker) ?? 0) + 1
    const { maxItems } = ruleOf(field, limits)
    if (count > maxItems || total >= limits.files) {
      const limit = count > maxItems ? maxItems : limits.files
      const owner = field.list && replacement(field.list, 'maxItems') !== undefined ? field.list : field.schema
      return createProblem(owner, picker, 'maxItems', { limit }, countMessage(limit))
    }
    counts.set(picker, count)
    total++
    return undefined
  }
}

function collect(schema: TSchema, steps: Step[], list: TSchema | undefined): FileField[] {
  const settings = fileSettings(schema)
  if (settings) {
    const own = list ? steps.slice(0, -1) : steps
    const name = own.map((step) => (typeof step === 'string' ? step : '*')).join('.')
    return [{ ...settings, name, steps: own, schema, list }]
  }
  const variants: TSchema[] | undefined = schema.anyOf ?? schema.allOf
  if (variants) return variants.flatMap((variant) => collect(variant, steps, list))
  if (schema.items && !Array.isArray(schema.items)) return collect(schema.items, [...steps, INDEX], schema)
  const children = Object.entries<TSchema>(schema.patternProperties ?? schema.properties ?? schema.items ?? {})
  return children.flatMap(([key, child]) =>
    collect(child, [...steps, schema.patternProperties ? new RegExp(key) : key], undefined),
  )
}

// A file is stored before the rest of the form says which variant of a union it belongs to.
function withoutRepeats(fields: FileField[]): FileField[] {
  const describe = ({ accept, maxSize, list }: FileField) => JSON.stringify([accept, maxSize, !list, list?.maxItems])
  return fields.filter((field) => {
    const first = fields.find(({ name }) => name === field.name) ?? field
    if (describe(first) === describe(field) && first.storage === field.storage) return first === field
    throw new TypeError(`The file field "${field.name}" has two different sets of rules. Give each its own name.`)
  })
}
