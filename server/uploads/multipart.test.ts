import { once } from 'node:events'
import { mkdtemp, readdir, readFile, rename, rm, stat } from 'node:fs/promises'
import { request, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type TSchema, Type } from '@sinclair/typebox'
import express, { type RequestHandler } from 'express'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { png } from '../../support/fixtures/file-samples.ts'
import { compileDecoder } from '../forms/index.ts'
import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import { file, type Received, receiveMultipart } from './index.ts'

const schema = Type.Object({
  title: Type.String(),
  cover: Type.Optional(file({ accept: 'image/*', maxSize: '1KB', messages: { accept: 'Pictures only' } })),
  docs: Type.Array(file(), { maxItems: 2 }),
  lines: Type.Array(Type.Object({ receipt: file() })),
})
const headers = { 'content-type': 'multipart/form-data; boundary=B' }
const opening = (name: string, filename: string) =>
  `--B\r\nContent-Disposition: form-data; name="${name}"; filename="${filename}"\r\n` +
  'Content-Type: application/octet-stream\r\n\r\n'

let folder: string
let server: Server

beforeEach(async () => {
  folder = await mkdtemp(join(tmpdir(), 'fir-test-'))
  vi.stubEnv('TMPDIR', folder)
})
afterEach(async () => {
  vi.unstubAllEnvs()
  server.close().closeAllConnections()
  await rm(folder, { recursive: true })
})

interface Options {
  schema?: TSchema | undefined
  limits?: Partial<Limits>
  before?: RequestHandler
}

async function listen(options: Options = {}) {
  const app = express()
  if (options.before) app.use(options.before)
  const received = new Promise<Received>((resolve) => {
    app.use((req, res) => {
      const limits = { ...DEFAULT_LIMITS, ...options.limits }
      const result = receiveMultipart(req, 'schema' in options ? options.schema : schema, limits)
      resolve(result)
      result.catch(() => {}).then(() => res.end())
    })
  })
  received.catch(() => {})
  server?.close()
  server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, received }
}

async function send(parts: [string, string | File][] | string, options?: Options) {
  const { url, received } = await listen(options)
  const form = new FormData()
  if (typeof parts !== 'string') for (const [name, value] of parts) form.append(name, value)
  await fetch(url, { method: 'POST', ...(typeof parts === 'string' ? { body: parts, headers } : { body: form }) })
  return received
}

const text = (name: string, content = 'hello') => new File([content], name, { type: 'text/plain' })

test('files arrive beside the text, privately, and go at cleanup even if one was moved', async () => {
  const { fields, files, problems, cleanup } = await send([
    ['cover', new File([png()], 'c.png', { type: 'image/png' })],
    ['docs[]', text('отчёт "1" 😀.txt')],
    ['docs[]', text('empty.txt', '')],
    ['lines[4][receipt]', text('r.txt')],
    ['title', 'Grüße\r\n😀'],
  ])
  expect(problems).toEqual([])
  const { input } = compileDecoder(schema)(fields, DEFAULT_LIMITS, files)
  expect(input).toMatchObject({
    title: 'Grüße\r\n😀',
    cover: { name: 'c.png', type: 'image/png', size: png().length },
    docs: [
      { name: 'отчёт "1" 😀.txt', type: 'text/plain', size: 5 },
      { name: 'empty.txt', size: 0 },
    ],
    lines: [{ receipt: { name: 'r.txt' } }],
  })
  expect(await readFile(input.cover.path)).toEqual(png())
  expect((await stat(input.cover.path)).mode & 0o777).toBe(0o600)
  await rename(input.cover.path, join(folder, 'kept'))
  await cleanup()
  expect(await readdir(folder)).toEqual(['kept'])
})

test('an empty picker and a file that the schema does not name store nothing', async () => {
  const body = `${opening('cover', '')}\r\n${opening('other', 'a.txt')}x\r\n${opening('title', 'a.txt')}x\r\n--B--`
  expect(await send(body)).toMatchObject({ fields: [], files: [], problems: [] })
  expect(await send([['docs', text('a.txt')]], { schema: undefined })).toMatchObject({ files: [] })
  expect(await readdir(folder)).toEqual([])
})

test.each([
  ['../../etc/a.txt', 'a.txt'],
  ['C:\\Users\\me\\a.txt', 'a.txt'],
  ['a%0D%0A\u202e.txt', 'a.txt'],
  ['..', 'file'],
  ['second\\', 'second'],
  ['a\x01\x7f.txt', 'a.txt'],
  ['say \\"hi\\"; go.txt', 'say "hi"; go.txt'],
  ['a; name=b.txt', 'a; name=b.txt'],
  ['', 'file'],
])('the name %j becomes %j', async (sent, name) => {
  expect((await send(`${opening('docs', sent)}x\r\n--B--`)).files).toMatchObject([['docs', { name }]])
})

test.each([
  ["name=docs; filename=a.txt; filename*=utf-8''na%C3%AFve+1.txt", 'naïve+1.txt'],
  ['filename="a.txt";\r\n name="docs";', 'a.txt'],
  ['name="docs"\r\nContent-Type: application/pdf', 'file'],
])('a file arrives from a client that writes %j', async (rest, name) => {
  const { files } = await send(`--B\r\ncontent-disposition: form-data; ${rest}\r\n\r\nx\r\n--B--\r\n`)
  expect(files).toMatchObject([['docs', { name, size: 1 }]])
})

test('a file that has no place of its own is never passed over in silence', async () => {
  const { fields, files, problems, ignored } = await send([
    ['title', ''],
    ['docs[0]', text('1.txt')],
    ['docs[0]', text('2.txt')],
    ['lines[][receipt]', text('3.txt')],
    ['other', text('4.txt')],
  ])
  expect(compileDecoder(schema)(fields, DEFAULT_LIMITS, files).problems).toMatchObject([
    { field: 'docs.0', code: 'maxItems' },
  ])
  expect(problems).toMatchObject([{ field: 'lines', code: 'invalid' }])
  expect(ignored).toEqual(['other'])
})

test('text is read in the charset that its part names, and counted as UTF-8', async () => {
  const part = (charset, value) =>
    `--B\r\nContent-Disposition: form-data; name="a"\r\nContent-Type: text/plain; charset=${charset}\r\n\r\n${value}\r\n--B--`
  const options = { limits: { formSize: 4 } }
  expect((await send(part('utf-16le', 'a\0b\0c\0'), options)).fields).toEqual([['a', 'abc']])
  expect((await send(part('UTF-8', '語'), options)).fields).toEqual([['a', '語']])
  await expect(send(part('UTF-8', '語a'), options)).rejects.toMatchObject({ status: 413 })
  await expect(send(part('made-up', 'a'))).rejects.toMatchObject({ status: 415 })
})

test('a refused file is a problem, and the text after it is still read', async () => {
  const { fields, files, problems } = await send([
    ['cover', new File([png(3_000_000)], 'big.png', { type: 'image/png' })],
    ['docs[0]', text('1.txt')],
    ['docs[1]', text('2.txt')],
    ['docs[2]', text('3.txt')],
    ['title', 'kept'],
  ])
  expect(problems).toEqual([
    { field: 'cover', code: 'maxSize', params: { limit: 1024 }, text: 'Choose a file of at most 1 KB' },
    { field: 'docs', code: 'maxItems', params: { limit: 2 }, text: 'Choose at most 2 files' },
  ])
  expect(fields).toEqual([['title', 'kept']])
  expect(await readdir(folder)).toHaveLength(files.length)
})

test('a file right at its size passes, and the whole form has a count too', async () => {
  const rows = [0, 1, 2].map((row): [string, File] => [`lines[${row}][receipt]`, text('a.txt')])
  const { files, problems } = await send(rows, { limits: { fileSize: 5, files: 2 } })
  expect(files).toHaveLength(2)
  expect(problems).toMatchObject([{ field: 'lines.2.receipt', code: 'maxItems' }])
})

test('content that belies its type is refused and removed', async () => {
  const { problems } = await send([['cover', new File(['<html>'], 'a.png', { type: 'image/png' })]])
  expect(problems).toMatchObject([{ field: 'cover', code: 'accept', text: 'Pictures only' }])
  expect(await readdir(folder)).toEqual([])
})

test.each([
  ['one long field', 413, [['title', 'x'.repeat(200)]]],
  ['long fields in sum', 413, Array(2).fill(['title', 'x'.repeat(60)])],
  ['many fields', 413, Array(4).fill(['a', ''])],
  ['many unwanted files', 413, Array(9).fill(['a', text('a.txt')])],
  ['a deep name', 400, [[`a${'[b]'.repeat(9)}`, text('a.txt')]]],
])('%s refuses the form and leaves no file', async (_name, status, parts) => {
  const limits = { formSize: 100, fields: 3, files: 2 }
  const sent = send([['docs', text('a.txt')], ...parts, ['docs', text('b.txt', 'x'.repeat(500_000))]], { limits })
  await expect(sent).rejects.toMatchObject({ name: 'Refusal', status })
  expect(await readdir(folder)).toEqual([])
})

test.each([
  '',
  `${opening('docs', 'a.txt')}no end`,
  `${opening('docs', 'a.txt')}x\r\n--B\r\nContent-Type: text/plain\r\n\r\nno name\r\n--B--`,
  `${opening('docs', 'a.txt')}x\r\n--B\r\nContent-Disposition: form-data; name="docs"; filename="b\r\n\r\nx\r\n--B--`,
  `${opening('docs', 'a.txt')}x\r\n--Boundary inside\r\n\r\nx\r\n--B--`,
  `${opening('docs', 'a.txt')}x\r\n--B\r\nbad header\r\n\r\nx\r\n${opening('docs', 'b.txt')}never ends`,
])('a malformed body is refused and leaves no file: %#', async (body) => {
  await expect(send(body)).rejects.toMatchObject({ name: 'Refusal', status: 400 })
  expect(await readdir(folder)).toEqual([])
})

test('an abort removes the files so far', async () => {
  const { url, received } = await listen()
  const sending = request(url, { method: 'POST', headers }).on('error', () => {})
  sending.write(`${opening('docs', 'a.txt')}x\r\n${opening('docs', 'b.txt')}${'x'.repeat(200_000)}`)
  await vi.waitFor(async () => expect(await readdir(folder)).toHaveLength(2))
  sending.destroy()
  await expect(received).rejects.toMatchObject({ name: 'Refusal', status: 400 })
  expect(await readdir(folder)).toEqual([])
})

test('a disk error is not blamed on the visitor', async () => {
  vi.stubEnv('TMPDIR', join(folder, 'missing'))
  await expect(send([['docs', text('a.txt', 'x'.repeat(500_000))]])).rejects.toMatchObject({ code: 'ENOENT' })
})

test("the app's own parser is used where it can be, and named where it cannot", async () => {
  const likeMulter: RequestHandler = (req, _res, next) => {
    req.body = { title: 'parsed' }
    req.on('end', next).resume()
  }
  const parts: [string, File][] = [['docs', text('a.txt')]]
  await expect(send(parts, { before: likeMulter })).rejects.toThrow(/multer/)
  expect((await send(parts, { before: likeMulter, schema: undefined })).fields).toEqual([['title', 'parsed']])
  expect((await send(parts, { before: express.raw({ type: '*/*' }) })).files).toHaveLength(1)
})
