import { Readable } from 'node:stream'
import type { TSchema } from '@sinclair/typebox'
import type { Request } from 'express'
import { Refusal } from '../errors.ts'
import { checkName, FieldList, tooLarge } from '../forms/fields.ts'
import { type Field, flatten, onePerField, type Problem } from '../forms/index.ts'
import { createProblem } from '../forms/problems.ts'
import { interrupted, wasRead } from '../forms/request.ts'
import type { Limits } from '../limits.ts'
import { canonicalField } from '../protocol/names.ts'
import { acceptedType } from './acceptance.ts'
import type { UploadedFile } from './file.ts'
import { cleanFileName } from './file-name.ts'
import { gather, type Part, readParts } from './parts.ts'
import { type FileField, fileCounter, fileFields, fileProblem, findFileField, ruleOf } from './rules.ts'
import { TemporaryFiles } from './temporary.ts'

export interface Received {
  fields: Field[]
  files: [name: string, file: UploadedFile][]
  /** Files that were refused. To the decoder they are missing, so put these before its problems. */
  problems: Problem[]
  /** The fields that were sent a file which the schema has no place for. */
  ignored: string[]
  /** Removes the temporary files. */
  cleanup(): Promise<void>
}

/** Streams a multipart form's files to disk. If it rejects, it has left none behind. */
export async function receiveMultipart(req: Request, schema: TSchema | undefined, limits: Limits): Promise<Received> {
  if (wasRead(req) && !Buffer.isBuffer(req.body)) return alreadyParsed(req, schema, limits)
  const source = wasRead(req) ? Readable.from([req.body]) : req
  const text = new FieldList(limits)
  const temporary = new TemporaryFiles()
  const count = fileCounter(limits)
  const files: Received['files'] = []
  const problems: Problem[] = []
  const ignored = new Set<string>()

  async function store(field: FileField, part: Part): Promise<Problem | undefined> {
    const written = await temporary.write(part.content, ruleOf(field, limits).maxSize)
    if (!written) return fileProblem(field, part.name, 'maxSize', limits)
    const { path, size, head } = written
    const name = cleanFileName(part.filename ?? '')
    const type = await acceptedType(field.accept, { name, type: part.type ?? 'text/plain' }, head)
    if (type) return void files.push([part.name, { name, type, size, path }])
    await temporary.remove(path)
    return fileProblem(field, part.name, 'accept', limits)
  }

  async function take(part: Part): Promise<Problem | undefined> {
    const { name, filename, type = 'text/plain' } = part
    checkName(name)
    const mayBeFile = filename !== undefined || type !== 'text/plain'
    const field = mayBeFile ? findFileField(schema, name, limits) : undefined
    if (!field && filename === undefined) return void text.add(name, await readText(part, limits))
    // This is how a picker with no file is sent.
    if (!filename && part.empty) return undefined
    if (field) return count(field, name) ?? store(field, part)

    // Rows need numbers, for files as for text.
    const inRow = findFileField(schema, name.replaceAll('[][', '[0]['), limits)
    if (inRow) return createProblem(inRow.schema, canonicalField(name.slice(0, name.indexOf('[]['))), 'invalid')
    return void ignored.add(name)
  }

  const chunks = chunksOf(source)
  try {
    for await (const part of readParts(chunks, req.headers['content-type'] ?? '', limits)) {
      const problem = await take(part)
      if (problem) problems.push(problem)
    }
  } catch (error) {
    // The rest runs off unread, so a browser that is still sending gets to read the refusal.
    await chunks.return()
    source.resume()
    await temporary.removeAll()
    throw error
  }
  const cleanup = () => temporary.removeAll()
  return { fields: text.fields, files, problems: onePerField(problems), ignored: [...ignored], cleanup }
}

async function* chunksOf(source: Readable): AsyncGenerator<Buffer, void> {
  try {
    yield* source.iterator({ destroyOnReturn: false })
  } catch {
    throw interrupted()
  }
}

async function readText({ content, charset = 'utf-8' }: Part, limits: Limits): Promise<string> {
  // UTF-16 takes up to twice the bytes that the limit counts.
  const bytes = await gather(content, limits.formSize * 2)
  if (!bytes) throw tooLarge(limits)
  if (/^utf-?8$/i.test(charset)) return bytes.toString()
  try {
    return new TextDecoder(charset).decode(bytes)
  } catch {
    throw new Refusal(415, 'Send this form in UTF-8.')
  }
}

function alreadyParsed(req: Request, schema: TSchema | undefined, limits: Limits): Received {
  if (fileFields(schema).length > 0 || typeof req.body !== 'object') {
    throw new Error(
      `A middleware such as multer read the multipart form for ${req.originalUrl} before its route could. ` +
        'Mount that middleware only on the paths that need it: file() fields need none.',
    )
  }
  return { fields: flatten(req.body, limits), files: [], problems: [], ignored: [], cleanup: async () => {} }
}
