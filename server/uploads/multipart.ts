import { Readable } from 'node:stream'
import type { TSchema } from '@sinclair/typebox'
import busboy from 'busboy'
import type { Request } from 'express'
import { Refusal } from '../errors.ts'
import { FieldList, tooLarge, tooManyFields } from '../forms/fields.ts'
import { type Field, flatten, onePerField, type Problem } from '../forms/index.ts'
import { interrupted, wasRead } from '../forms/request.ts'
import type { Limits } from '../limits.ts'
import { acceptedType } from './acceptance.ts'
import type { UploadedFile } from './file.ts'
import { cleanFileName } from './file-name.ts'
import { type FileField, fileCounter, fileFields, fileProblem, findFileField, ruleOf } from './rules.ts'
import { TemporaryFiles } from './temporary.ts'

export interface Received {
  fields: Field[]
  files: [name: string, file: UploadedFile][]
  /** Files that were refused. To the decoder they are missing, so put these before its problems. */
  problems: Problem[]
  /** Removes the temporary files. */
  cleanup(): Promise<void>
}

type Outcome = { file: [string, UploadedFile] } | { problem: Problem }

/** Streams a multipart form's files to disk. If it rejects, it has left none behind. */
export async function receiveMultipart(req: Request, schema: TSchema | undefined, limits: Limits): Promise<Received> {
  if (wasRead(req) && !Buffer.isBuffer(req.body)) return alreadyParsed(req, schema, limits)
  const source = wasRead(req) ? Readable.from([req.body]) : req
  const parser = createParser(req, limits)
  const text = new FieldList(limits)
  const temporary = new TemporaryFiles()
  const count = fileCounter(limits)
  const pending: Promise<Outcome>[] = []

  async function store(field: FileField, name: string, stream: Readable, info: busboy.FileInfo): Promise<Outcome> {
    const written = await temporary.write(stream, ruleOf(field, limits).maxSize)
    if (!written) return { problem: fileProblem(field, name, 'maxSize', limits) }
    const { path, size, head } = written
    const claim = { name: cleanFileName(unescapeName(info.filename)), type: info.mimeType }
    const type = await acceptedType(field.accept, claim, head)
    if (type) return { file: [name, { name: claim.name, type, size, path }] }
    await temporary.remove(path)
    return { problem: fileProblem(field, name, 'accept', limits) }
  }

  function onFile(name: string, stream: Readable, info: busboy.FileInfo): Promise<Outcome> | undefined {
    // An empty picker is sent as a file with no name.
    const field = info.filename ? findFileField(schema, name, limits) : undefined
    const problem = field && count(field, name)
    if (field && !problem) return store(field, name, stream, info)
    stream.resume()
    return problem && Promise.resolve({ problem })
  }

  const parsed = new Promise<void>((resolve, reject) => {
    // A throw from inside the parser's listeners would be an uncaught exception.
    const guarded = (step: () => void) => {
      try {
        step()
      } catch (error) {
        reject(error)
      }
    }
    parser.on('field', (name, value, info) =>
      guarded(() => {
        if (info.valueTruncated) throw tooLarge(limits)
        if (typeof value !== 'string') throw new Refusal(415, 'Send this form in UTF-8.')
        text.add(unescapeName(name), value)
      }),
    )
    parser.on('file', (name, stream, info) =>
      guarded(() => {
        // The parser reports the same error itself.
        stream.on('error', () => {})
        const outcome = onFile(unescapeName(name), stream, info)
        if (!outcome) return
        pending.push(outcome)
        outcome.catch(reject)
      }),
    )
    parser.on('partsLimit', () => reject(tooManyFields(limits)))
    parser.on('error', () => reject(malformed()))
    parser.on('finish', resolve)
    source.on('close', () => source.readableEnded || reject(interrupted()))
    if (source.destroyed) reject(interrupted())
    else source.pipe(parser)
  })

  try {
    await parsed
    const outcomes = await Promise.all(pending)
    return {
      fields: text.fields,
      files: outcomes.flatMap((outcome) => ('file' in outcome ? [outcome.file] : [])),
      problems: onePerField(outcomes.flatMap((outcome) => ('problem' in outcome ? [outcome.problem] : []))),
      cleanup: () => temporary.removeAll(),
    }
  } catch (error) {
    // The rest runs off unread, so a browser that is still sending gets to read the refusal.
    source.unpipe(parser).resume()
    parser.destroy()
    await Promise.allSettled(pending)
    await temporary.removeAll()
    throw error
  }
}

const malformed = () => new Refusal(400, 'This form is not well-formed multipart/form-data.')

/** Browsers escape these three characters in names, and no others. */
const unescapeName = (name = ''): string => name.replace(/%(22|0D|0A)/g, decodeURIComponent)

function createParser(req: Request, limits: Limits): busboy.Busboy {
  try {
    return busboy({
      headers: req.headers,
      defParamCharset: 'utf8',
      preservePath: true,
      // It reports a limit when that is reached, not when it is passed.
      limits: { fieldSize: limits.formSize + 1, parts: limits.fields + limits.files + 1 },
    })
  } catch {
    throw malformed()
  }
}

function alreadyParsed(req: Request, schema: TSchema | undefined, limits: Limits): Received {
  if (fileFields(schema).length > 0 || typeof req.body !== 'object') {
    throw new Error(
      `A middleware such as multer read the multipart form for ${req.originalUrl} before its route could. ` +
        'Mount that middleware only on the paths that need it: file() fields need none.',
    )
  }
  return { fields: flatten(req.body, limits), files: [], problems: [], cleanup: async () => {} }
}
