import { Kind, type TSchema, type TUnsafe, Type } from '@sinclair/typebox'
import type { MessageOptions } from '../forms/index.ts'
import { FILE_KIND } from '../forms/readers/file.ts'
import type { Storage } from './storage.ts'
import type { StoredFile, UploadedFile } from './uploaded.ts'

export interface FileOptions extends MessageOptions {
  /** As in HTML: `'image/*'`, `'.csv, .tsv'` or `['application/pdf', '.docx']`. */
  accept?: string | string[]
  /** Bytes, or text such as `'5MB'`, where 1 KB is 1024 bytes. The default is `limits.fileSize`. */
  maxSize?: number | string
  /** Sends the file here, and not to a temporary file. */
  storage?: Storage
}

export interface FileSettings {
  accept: string[]
  maxSize: number | undefined
  storage: Storage | undefined
}

const SETTINGS = Symbol('express-fir.file')

/**
 * A file field in an event's schema. Its form needs `enctype="multipart/form-data"`.
 *
 * @example
 * event(Type.Object({ photo: file({ accept: 'image/*', maxSize: '5MB' }) }), async (ctx) => {
 *   await copyFile(ctx.input.photo.path, `photos/${randomUUID()}`)
 * })
 */
export function file(options: FileOptions & { storage: Storage }): TUnsafe<StoredFile>
export function file(options?: FileOptions & { storage?: undefined }): TUnsafe<UploadedFile>
export function file(options: FileOptions): TUnsafe<UploadedFile | StoredFile>
export function file({ accept = [], maxSize, storage, ...messages }: FileOptions = {}): TSchema {
  const settings: FileSettings = {
    accept: parseAccept(accept),
    maxSize: maxSize === undefined ? undefined : parseSize(maxSize),
    storage,
  }
  // Behind a function, because TypeBox may clone or freeze a schema, and a storage survives neither.
  return Type.Unsafe({ ...messages, [Kind]: FILE_KIND, [SETTINGS]: () => settings })
}

export const fileSettings = (schema: TSchema): FileSettings | undefined =>
  (schema as { [SETTINGS]?: () => FileSettings })[SETTINGS]?.()

function parseAccept(accept: string | string[]): string[] {
  const entries = [accept]
    .flat()
    .flatMap((list) => list.split(','))
    .map((entry) => entry.trim().toLowerCase())
    .filter(Boolean)
  if (entries.includes('*/*')) return []
  for (const entry of entries) {
    if (/^(\.[^\s/*]+|[\w.+-]+\/([\w.+-]+|\*))$/.test(entry)) continue
    throw new TypeError(`file(): accept cannot hold "${entry}". Write it like ".png", "image/png" or "image/*".`)
  }
  return entries
}

function parseSize(size: number | string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) *(?:([kmgt])i?)?b?$/.exec(String(size).trim().toLowerCase()) ?? []
  const bytes = Math.floor(Number(amount) * 1024 ** (unit ? 'kmgt'.indexOf(unit) + 1 : 0))
  if (bytes >= 1) return bytes
  throw new TypeError(`file(): maxSize cannot be "${size}". Give a number of bytes, or text like "500KB" or "5MB".`)
}
