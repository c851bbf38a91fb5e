import type { TSchema } from '@sinclair/typebox'
import { Refusal } from '../errors.ts'
import { type Field, type FormFile, onePerField, type Problem } from '../forms/index.ts'
import type { Limits } from '../limits.ts'
import { acceptsClaim } from '../protocol/files.ts'
import { claimedType } from '../protocol/media-types.ts'
import { canonicalField } from '../protocol/names.ts'
import { acceptedType } from './acceptance.ts'
import { HEAD_SIZE } from './content.ts'
import type { StoredFile, UploadedFile } from './file.ts'
import { cleanFileName } from './file-name.ts'
import type { Received } from './multipart.ts'
import { type FileField, fileCounter, fileFields, fileProblem, findFileField, ruleOf } from './rules.ts'
import type { Storage } from './storage.ts'

/** Bound to one visitor, route and event, so a reference is good nowhere else. */
export interface Sealer {
  seal(value: unknown, lifetimeMs: number): string
  open(token: string): unknown
}

export interface PresignedUpload {
  url: string
  method: 'PUT'
  headers: Record<string, string>
  /** The field's text, once the upload is done. */
  reference: string
}

export interface Resolved {
  fields: Field[]
  files: [name: string, file: UploadedFile | StoredFile][]
  problems: Problem[]
  /** Removes what this request put in storage. What the browser put there stays, for a corrected form to use. */
  discard(): Promise<void>
}

interface Reference extends StoredFile {
  /** The file field that it was issued for. */
  upload: string
}

const DAY = 24 * 60 * 60 * 1000
/** Bytes a millisecond: 16 kB a second, which the poorest mobile links manage. */
const SLOW_LINK = 16

/**
 * The first file's reference waits for all the others. So it lasts for as long as the most that the form allows would
 * take on a slow link, and then a day for the form to be corrected.
 */
function referenceLifetime(schema: TSchema, limits: Limits): number {
  const sizes = fileFields(schema).map((field) => {
    const { maxSize, maxItems } = ruleOf(field, limits)
    const inRows = field.steps.some((step) => typeof step !== 'string')
    return maxSize * (inRows ? limits.files : maxItems)
  })
  return DAY + Math.min(Math.ceil(sizes.reduce((sum, size) => sum + size, 0) / SLOW_LINK), 365 * DAY)
}

/**
 * Judges a form whose file fields hold the JSON of a name, a type and a size, and signs one upload for each direct
 * one, in order. Its text fields are passed over, and so are files that it lacks: the browser may ask for one at a time.
 */
export async function presignUploads(
  schema: TSchema,
  fields: Field[],
  limits: Limits,
  sealer: Sealer,
): Promise<{ uploads: PresignedUpload[] } | { problems: Problem[] }> {
  const count = fileCounter(limits)
  const problems: Problem[] = []
  const wanted = fields.flatMap(([name, json]) => {
    const field = findFileField(schema, name, limits)
    if (!field) return []
    const file = parseDescription(json)
    const problem = count(field, name)
    if (problem) problems.push(problem)
    if (file.size > ruleOf(field, limits).maxSize) problems.push(fileProblem(field, name, 'maxSize', limits))
    if (!acceptsClaim(field.accept, file)) problems.push(fileProblem(field, name, 'accept', limits))
    const { storage } = field
    return storage ? [{ upload: field.name, storage, file: { ...file, type: claimedType(file) } }] : []
  })
  if (problems.length > 0) return { problems: onePerField(problems) }

  const lifetime = referenceLifetime(schema, limits)
  const uploads = wanted.map(async ({ upload, storage, file }) => {
    const { key, url, method, headers } = await storage.presign(file)
    const reference: Reference = { ...file, key, upload }
    return { url, method, headers, reference: sealer.seal(reference, lifetime) }
  })
  return { uploads: await Promise.all(uploads) }
}

/** Makes a `StoredFile` of each reference, and of each file that came through the app for a direct field. */
export async function resolveStored(
  schema: TSchema,
  received: Pick<Received, 'fields' | 'files'>,
  limits: Limits,
  sealer: Sealer,
): Promise<Resolved> {
  const count = fileCounter(limits)
  const fields: Field[] = []
  const problems: Problem[] = []
  const written: [Storage, key: string][] = []
  const tasks: (() => Promise<Resolved['files']>)[] = []

  for (const [name, file] of received.files) {
    const field = findFileField(schema, name, limits)
    const storage = field?.storage
    if (field) count(field, name)
    tasks.push(async () => {
      if (!storage) return [[name, file]]
      const key = await storage.put(file)
      written.push([storage, key])
      return [[name, { name: file.name, type: file.type, size: file.size, key }]]
    })
  }

  const usedFor = new Map<string, string>()
  for (const [name, value] of received.fields) {
    const field = findFileField(schema, name, limits)
    const storage = field?.storage
    if (!storage) fields.push([name, value])
    if (!storage || value === '') continue
    const place = canonicalField(name)
    const earlier = usedFor.get(value)
    if (earlier === place) continue
    usedFor.set(value, place)
    // One object cannot be two files: a handler that moved the first would miss the second.
    const problem = earlier === undefined ? count(field, name) : fileProblem(field, name, 'upload', limits)
    if (problem) {
      problems.push(problem)
      continue
    }
    tasks.push(async () => {
      const result = await verify(field, storage, sealer.open(value))
      if (typeof result !== 'string') return [[name, result]]
      problems.push(fileProblem(field, name, result, limits))
      return []
    })
  }

  const discard = async () => {
    await Promise.all(written.splice(0).map(([storage, key]) => storage.remove(key)))
  }
  const running = tasks.map((task) => task())
  try {
    const files = (await Promise.all(running)).flat()
    return { fields, files, problems: onePerField(problems), discard }
  } catch (error) {
    await Promise.allSettled(running)
    // Storage that has just failed may fail again, and the first error is the one that explains it.
    await discard().catch(() => {})
    throw error
  }
}

async function verify(field: FileField, storage: Storage, opened: unknown): Promise<StoredFile | 'upload' | 'accept'> {
  const reference = opened as Reference | null | undefined
  if (reference?.upload !== field.name) return 'upload'
  const { name, size, key } = reference
  const stored = await storage.inspect(key, HEAD_SIZE)
  if (!stored) return 'upload'
  const asSigned = stored.size === size && stored.type.split(';')[0] === reference.type
  const type = asSigned && (await acceptedType(field.accept, reference, stored.head))
  if (type) return { name, type, size, key }
  await storage.remove(key)
  return asSigned ? 'accept' : 'upload'
}

/** Room for the longest name that a file system allows, with every character escaped. */
const LONGEST_DESCRIPTION = 8192

function parseDescription(json: string): FormFile {
  try {
    const { name, type, size } = JSON.parse(json.slice(0, LONGEST_DESCRIPTION))
    if (typeof name === 'string' && typeof type === 'string' && Number.isSafeInteger(size) && size >= 0) {
      return { name: cleanFileName(name), type, size }
    }
  } catch {
    // The same refusal as for JSON of the wrong shape.
  }
  throw new Refusal(400, 'Describe each file as JSON with its name, type and size.')
}
