import type { FormFile } from '../forms/index.ts'
import type { UploadedFile } from './uploaded.ts'

/**
 * A place that browsers upload to directly, so that a file's bytes never pass through the app.
 * `s3Storage` makes one for any S3-compatible service.
 *
 * @example
 * const storage: Storage = {
 *   async presign({ type, size }) {
 *     const key = randomUUID()
 *     return { key, url: await blobs.signPut(key, type, size), method: 'PUT', headers: { 'content-type': type } }
 *   },
 *   put: (file) => blobs.upload(randomUUID(), file.path, file.type),
 *   inspect: (key, bytes) => blobs.peek(key, bytes),
 *   remove: (key) => blobs.delete(key),
 * }
 */
export interface Storage {
  /** Picks a new key, and signs a request that can write only this size and type to it, ideally only once. */
  presign(file: FormFile): Promise<{ key: string; url: string; method: 'PUT'; headers: Record<string, string> }>
  /** Stores a file that came through the app, as it does with JavaScript off. Returns its new key. */
  put(file: UploadedFile): Promise<string>
  /** What is really at a key, with its first `bytes` bytes as `head`, or `undefined` if nothing is. */
  inspect(key: string, bytes: number): Promise<{ size: number; type: string; head: Uint8Array } | undefined>
  remove(key: string): Promise<void>
}
