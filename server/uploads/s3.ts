import { randomUUID } from 'node:crypto'
import { createReadStream } from 'node:fs'
import type { S3Client } from '@aws-sdk/client-s3'
import type { Storage } from './storage.ts'

export interface S3StorageOptions {
  /** An `S3Client` from `@aws-sdk/client-s3`. */
  client: { config: object; send(command: never): Promise<unknown> }
  bucket: string
  /** Goes before each random key, such as `'uploads/'`. */
  prefix?: string
  /** Seconds within which a signed upload must start. The default is 900. */
  expiresIn?: number
  /**
   * Signs `If-None-Match: *`, so that a file cannot be swapped after it was checked. The default is true.
   * Turn it off only for a service that has no conditional writes.
   */
  writeOnce?: boolean
}

/**
 * Direct uploads to S3 or a compatible service. The bucket's CORS rules must allow `PUT` from the app's origin,
 * with the headers `content-type` and `if-none-match`. Give the prefix a lifecycle rule, since a visitor may
 * upload a file and never send the form.
 *
 * @example
 * const storage = s3Storage({ client: new S3Client({ region: 'eu-west-1' }), bucket: 'videos', prefix: 'incoming/' })
 * event(Type.Object({ video: file({ storage, maxSize: '2GB' }) }), (ctx) => library.add(ctx.input.video.key))
 */
export function s3Storage(options: S3StorageOptions): Storage {
  const { bucket: Bucket, prefix = '', expiresIn = 900, writeOnce = true } = options
  const client = withoutDefaultChecksums(options.client)

  return {
    async presign({ type, size }) {
      const { PutObjectCommand, getSignedUrl } = await loadSdk()
      const key = prefix + randomUUID()
      const headers = { 'content-type': type, ...(writeOnce && { 'if-none-match': '*' }) }
      const command = new PutObjectCommand({
        Bucket,
        Key: key,
        ContentType: type,
        ContentLength: size,
        IfNoneMatch: headers['if-none-match'],
      })
      const signableHeaders = new Set(['content-length', ...Object.keys(headers)])
      return { key, url: await getSignedUrl(client, command, { expiresIn, signableHeaders }), method: 'PUT', headers }
    },

    async put({ path, type, size }) {
      const { PutObjectCommand } = await loadSdk()
      const key = prefix + randomUUID()
      const Body = createReadStream(path)
      // The SDK does not listen for the body's errors.
      const unreadable = new AbortController()
      Body.on('error', (error) => unreadable.abort(error))
      try {
        const command = new PutObjectCommand({ Bucket, Key: key, ContentType: type, ContentLength: size, Body })
        await client.send(command, { abortSignal: unreadable.signal })
        return key
      } finally {
        Body.destroy()
      }
    },

    async inspect(Key, bytes) {
      const { GetObjectCommand, HeadObjectCommand } = await loadSdk()
      try {
        const object = await client.send(new HeadObjectCommand({ Bucket, Key }))
        const { ContentLength: size = 0, ContentType: type = '' } = object
        // An empty object has no range to ask for.
        if (size === 0) return { size, type, head: new Uint8Array() }
        const Range = `bytes=0-${Math.min(bytes, size) - 1}`
        const { Body } = await client.send(new GetObjectCommand({ Bucket, Key, Range }))
        return { size, type, head: (await Body?.transformToByteArray()) ?? new Uint8Array() }
      } catch (error) {
        if (error instanceof Error && ['NotFound', 'NoSuchKey'].includes(error.name)) return undefined
        throw error
      }
    },

    async remove(Key) {
      const { DeleteObjectCommand } = await loadSdk()
      await client.send(new DeleteObjectCommand({ Bucket, Key }))
    },
  }
}

/**
 * By default the SDK signs the checksum of an empty body into a presigned URL, which then refuses every real
 * file, and frames streams in a way that many compatible services store as content. This view of the client
 * turns that off for our requests, and leaves the app's own as they were.
 */
function withoutDefaultChecksums(client: S3StorageOptions['client']): S3Client {
  const whenRequired = async () => 'WHEN_REQUIRED'
  const config = {
    ...client.config,
    requestChecksumCalculation: whenRequired,
    responseChecksumValidation: whenRequired,
    cacheMiddleware: false,
  }
  return Object.create(client, { config: { value: config } })
}

async function loadSdk() {
  try {
    const [commands, { getSignedUrl }] = await Promise.all([
      import('@aws-sdk/client-s3'),
      import('@aws-sdk/s3-request-presigner'),
    ])
    const { PutObjectCommand, GetObjectCommand, HeadObjectCommand, DeleteObjectCommand } = commands
    return { PutObjectCommand, GetObjectCommand, HeadObjectCommand, DeleteObjectCommand, getSignedUrl }
  } catch (cause) {
    throw new Error('s3Storage needs the AWS SDK. Run: npm install @aws-sdk/client-s3 @aws-sdk/s3-request-presigner', {
      cause,
    })
  }
}
