import { randomUUID } from 'node:crypto'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { S3Client } from '@aws-sdk/client-s3'
import { type TSchema, Type } from '@sinclair/typebox'
import S3rver from 's3rver'
import { afterAll, beforeAll, expect, test, vi } from 'vitest'
import { png } from '../../support/fixtures/file-samples.ts'
import { compileDecoder, type Field } from '../forms/index.ts'
import { DEFAULT_LIMITS as limits } from '../limits.ts'
import { file, presignUploads, resolveStored, type Sealer, type Storage, s3Storage } from './index.ts'

const sealed = new Map<string, unknown>()
const sealer: Sealer = {
  seal(value) {
    const token = randomUUID()
    sealed.set(token, value)
    return token
  },
  open: (token) => sealed.get(token),
}

let folder: string
let s3: S3rver
let client: S3Client
let storage: Storage
let schema: TSchema

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'fir-test-'))
  const configureBuckets = [{ name: 'files' }]
  s3 = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory: join(folder, 's3'), configureBuckets })
  const { port } = await s3.run()
  client = new S3Client({
    endpoint: `http://127.0.0.1:${port}`,
    region: 'us-east-1',
    defaultsMode: 'standard',
    forcePathStyle: true,
    credentials: { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' },
  })
  storage = s3Storage({ client, bucket: 'files', prefix: 'in/', expiresIn: 60 })
  schema = Type.Object({
    title: Type.String(),
    photo: Type.Optional(file({ storage, accept: 'image/png', maxSize: '1MB' })),
    docs: Type.Array(file({ storage }), { maxItems: 2 }),
    local: Type.Optional(file()),
  })
})
afterAll(async () => {
  client.destroy()
  await s3.close()
  await rm(folder, { recursive: true })
})

const describeFile = (field: string, size: number, name = 'a.png', type = 'image/png'): Field => [
  field,
  JSON.stringify({ name, type, size }),
]
const presign = (...fields: Field[]) => presignUploads(schema, fields, limits, sealer)
const resolve = (...fields: Field[]) => resolveStored(schema, { fields, files: [] }, limits, sealer)

async function upload(field: Field, body: Buffer, extraHeaders = {}) {
  const [{ url, method, headers, reference }] = (await presign(field)).uploads
  expect((await fetch(url, { method, headers: { ...headers, ...extraHeaders }, body })).status).toBe(200)
  return { reference, key: new URL(url).pathname.replace('/files/', '') }
}

async function onDisk(content: Buffer) {
  const path = join(folder, randomUUID())
  await writeFile(path, content)
  return { name: 'a.png', type: 'image/png', size: content.length, path }
}

test('the URL signs the length, the type and a single write, and no checksum', async () => {
  const [{ url, headers }] = (await presign(describeFile('photo', 10))).uploads
  const query = new URL(url).searchParams
  expect(query.get('X-Amz-SignedHeaders')).toBe('content-length;content-type;host;if-none-match')
  expect(query.get('X-Amz-Expires')).toBe('60')
  expect(url).not.toMatch(/checksum/i)
  expect(headers).toEqual({ 'content-type': 'image/png', 'if-none-match': '*' })
  expect(await client.config.requestChecksumCalculation()).toBe('WHEN_SUPPORTED')
})

test('references become stored files, which outlive a failed event', async () => {
  const content = png(200_000)
  const photo = await upload(describeFile('photo', content.length, '../été.png'), content)
  const empty = await upload(describeFile('docs', 0, 'a.txt', ''), Buffer.alloc(0))
  const { fields, files, problems, discard } = await resolve(
    ['title', 'Hi'],
    ['photo', photo.reference],
    ['docs[]', empty.reference],
    ['docs[]', ''],
  )
  expect(problems).toEqual([])
  expect(compileDecoder(schema)(fields, limits, files).input).toEqual({
    title: 'Hi',
    photo: { name: 'été.png', type: 'image/png', size: content.length, key: photo.key },
    docs: [{ name: 'a.txt', type: 'text/plain', size: 0, key: empty.key }],
  })
  expect(photo.key).toMatch(/^in\/[\da-f-]{36}$/)
  await discard()
  expect(await storage.inspect(photo.key, 1)).toBeDefined()
})

test('files that are signed one at a time make one form, which is still counted as a whole', async () => {
  const sent = []
  for (let n = 0; n < 3; n++)
    sent.push(['docs', (await upload(describeFile('docs', 1, 'a.txt', ''), Buffer.from('a'))).reference])
  expect(await resolve(...sent.slice(0, 2))).toMatchObject({ files: { length: 2 }, problems: [] })
  expect((await resolve(...sent)).problems).toMatchObject([{ field: 'docs', code: 'maxItems' }])
  expect((await resolve(['docs[0]', sent[0][1]], ['docs[1]', sent[0][1]])).problems).toMatchObject([
    { field: 'docs.1', code: 'upload' },
  ])
})

test("a reference outlasts the rest of its form's files on a slow link, by a day", async () => {
  async function hours(fields, name) {
    const lifetimes = { ...sealer, seal: (_value, lifetime) => lifetime }
    const { uploads } = await presignUploads(Type.Object(fields), [describeFile(name, 1)], limits, lifetimes)
    return Math.floor(uploads[0].reference / 3_600_000)
  }
  const hourLong = { maxSize: 16_000 * 3600 }
  expect(await hours({ a: file({ storage }) }, 'a')).toBe(24)
  expect(await hours({ a: Type.Array(file({ storage, ...hourLong }), { maxItems: 30 }), b: file(hourLong) }, 'a')).toBe(
    24 + 31,
  )
  expect(await hours({ a: Type.Array(Type.Object({ b: file({ storage, ...hourLong }) })) }, 'a[0][b]')).toBe(
    24 + limits.files,
  )
})

test('nothing is signed for files that break the rules', async () => {
  const docs = Array(3).fill(describeFile('docs', 1))
  expect((await presign(describeFile('photo', 2 ** 21), ...docs)).problems).toMatchObject([
    { field: 'photo', code: 'maxSize' },
    { field: 'docs', code: 'maxItems' },
  ])
  expect((await presign(describeFile('photo', 1, 'a.txt', 'text/plain'))).problems).toMatchObject([{ code: 'accept' }])
  expect((await presign(describeFile('local', 2 ** 30))).problems).toMatchObject([{ field: 'local', code: 'maxSize' }])
  expect(await presign(describeFile('local', 1), ['title', 'Hi'])).toEqual({ uploads: [] })
  for (const field of [describeFile('photo', -1), ['photo', 'null'], ['photo', '{']]) {
    await expect(presign(field)).rejects.toMatchObject({ status: 400 })
  }
})

test('only a reference issued for this field, and uploaded, is good', async () => {
  const other = await upload(describeFile('docs', png().length), png())
  const [unused] = (await presign(describeFile('photo', 10))).uploads
  for (const value of [other.key, other.reference, unused.reference, sealer.seal('text', 1000)]) {
    expect(await resolve(['photo', value])).toMatchObject({ fields: [], files: [], problems: [{ code: 'upload' }] })
  }
})

test.each([
  ['size', 5, png(), {}, 'upload'],
  ['type', png().length, png(), { 'content-type': 'text/html' }, 'upload'],
  ['content', 6, Buffer.from('<html>'), {}, 'accept'],
])('an object of another %s is refused and removed', async (_name, size, body, headers, code) => {
  const { reference, key } = await upload(describeFile('photo', size), body, headers)
  expect(await resolve(['photo', reference])).toMatchObject({ files: [], problems: [{ field: 'photo', code }] })
  expect(await storage.inspect(key, 1)).toBeUndefined()
})

test('with JavaScript off the server stores the file, and takes it back on failure', async () => {
  const sent = await onDisk(png())
  const received = { fields: [], files: ['photo', 'local'].map((name) => [name, sent]) }
  const { files, discard } = await resolveStored(schema, received, limits, sealer)
  const { key } = files[0][1]
  expect(Object.fromEntries(files)).toEqual({ photo: { ...sent, path: undefined, key }, local: sent })
  expect(Buffer.from((await storage.inspect(key, 1000)).head)).toEqual(png())
  await discard()
  expect(await storage.inspect(key, 1)).toBeUndefined()
})

test('when one file cannot be stored, the others are taken back', async () => {
  const remove = vi.spyOn(storage, 'remove')
  const good = await onDisk(png())
  const files = [good, { ...good, path: join(folder, 'missing') }].map((sent) => ['docs', sent])
  await expect(resolveStored(schema, { fields: [], files }, limits, sealer)).rejects.toThrow()
  expect(remove).toHaveBeenCalledOnce()
  remove.mockRestore()
})

test('a missing SDK is named, with the command that installs it', async () => {
  vi.doMock('@aws-sdk/s3-request-presigner', () => Promise.reject(new Error('Cannot find package')))
  await expect(presign(describeFile('photo', 1))).rejects.toThrow(/npm install @aws-sdk/)
  vi.doUnmock('@aws-sdk/s3-request-presigner')
})
