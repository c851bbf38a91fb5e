import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { GetObjectCommand, ListObjectsCommand, S3Client } from '@aws-sdk/client-s3'
import { Type } from '@sinclair/typebox'
import { event, file, s3Storage } from 'express-fir'
import S3rver from 's3rver'
import { site } from '../support/site.ts'
import { expect, idle, TRANSPORTS, test } from '../support/test.ts'
import { photo, send, slowUploads, uploadPage } from '../support/uploads.ts'

const Bucket = 'photos'
const CORS = `<CORSConfiguration><CORSRule><AllowedOrigin>*</AllowedOrigin><AllowedMethod>PUT</AllowedMethod>
  <AllowedHeader>content-type</AllowedHeader><AllowedHeader>if-none-match</AllowedHeader></CORSRule></CORSConfiguration>`

/** A signed form whose photos go to a bucket on loopback. `puts` are the browser's own requests to it. */
async function start({ serve, open, cleanUp }, { transport, configs = [CORS] } = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'fir-s3-'))
  const configureBuckets = [{ name: Bucket, configs }]
  const s3 = new S3rver({ address: '127.0.0.1', port: 0, silent: true, directory, configureBuckets })
  const client = new S3Client({
    endpoint: `http://127.0.0.1:${(await s3.run()).port}`,
    region: 'us-east-1',
    defaultsMode: 'standard',
    forcePathStyle: true,
    credentials: { accessKeyId: 'S3RVER', secretAccessKey: 'S3RVER' },
  })
  cleanUp(async () => {
    client.destroy()
    s3.httpServer.closeAllConnections()
    await s3.close()
    rmSync(directory, { recursive: true })
  })

  const received = []
  const schema = Type.Object({
    album: Type.Integer(),
    title: Type.String({ minLength: 1 }),
    photos: Type.Array(file({ storage: s3Storage({ client, bucket: Bucket }), accept: 'image/png' })),
  })
  const save = event(schema, (ctx) => void received.push(ctx.input), { signed: true })
  const source = uploadPage({ action: "{{ fir.action('save', { album: 7 }) }}" })
  const { url } = await serve(site({ '/': { source, onLoad: () => ({ count: received.length }), onEvent: { save } } }))
  const page = await open(url, { transport })
  const puts = []
  page.on('request', (request) => request.method() === 'PUT' && puts.push(request.url()))
  return {
    page,
    puts,
    received,
    keys: async () => ((await client.send(new ListObjectsCommand({ Bucket }))).Contents ?? []).map(({ Key }) => Key),
    async read(Key) {
      const { Body } = await client.send(new GetObjectCommand({ Bucket, Key }))
      return Buffer.from(await Body.transformToByteArray())
    },
  }
}

for (const transport of TRANSPORTS) {
  test(`files go to storage once, even if the form needs correcting (${transport})`, async ({
    serve,
    open,
    cleanUp,
  }) => {
    const { page, puts, received, keys, read } = await start({ serve, open, cleanUp }, { transport })
    const files = [photo('a.png', 200_000), photo('b.png')]
    await send(page, '', files)
    await expect(page.locator('[fir-error=title]')).not.toBeEmpty()
    await idle(page)
    await page.getByLabel('Title').fill('Summer')
    if (transport === 'plain') await page.locator('[type=file]').setInputFiles(files)
    await page.getByRole('button', { name: 'Save' }).click()
    await expect(page.locator('output')).toHaveText('1')

    const photos = files.map(({ name, buffer }) => ({
      name,
      type: 'image/png',
      size: buffer.length,
      key: expect.any(String),
    }))
    expect(received).toEqual([{ album: 7, title: 'Summer', photos }])
    expect(await read(received[0].photos[0].key)).toEqual(files[0].buffer)
    expect(await keys()).toHaveLength(2)
    expect(puts).toHaveLength(transport === 'plain' ? 0 : 2)
    await expect(page.locator('[type=file]')).toHaveValue('')
  })
}

test('the handler gets no object that is disguised, unfinished or named by the page', async ({
  serve,
  open,
  cleanUp,
}) => {
  const { page, received, keys } = await start({ serve, open, cleanUp })
  const error = page.locator('[fir-error=photos]')
  await send(page, 'Summer', [{ name: 'a.png', mimeType: 'image/png', buffer: Buffer.from('Only text') }])
  await expect(error).toHaveText('Choose a file of type PNG')
  expect(await keys()).toEqual([])
  await idle(page)

  await slowUploads(page)
  await send(page, 'Summer', [photo('a.png', 4_000_000)])
  await expect.poll(() => page.locator('progress').evaluate(({ position }) => position)).toBeGreaterThan(0)
  await page.getByRole('button', { name: 'Cancel' }).click()
  await idle(page)

  await page.locator('[type=file]').evaluate((picker) => Object.assign(picker, { type: 'text', value: 'some-key' }))
  await page.getByRole('button', { name: 'Save' }).click()
  await expect(error).toHaveText('The file did not arrive. Choose it again')
  expect(received).toEqual([])
})

test('a bucket that refuses the browser is a field error', async ({ serve, open, cleanUp }) => {
  const { page, received } = await start({ serve, open, cleanUp }, { configs: [] })
  await send(page, 'Kept', [photo('a.png')])
  await expect(page.locator('[fir-error=photos]')).toHaveText('The upload did not finish. Please try again.')
  await expect(page.getByLabel('Title')).toHaveValue('Kept')
  expect(received).toEqual([])
})

test('each file is signed when its turn comes, so its address need not outlast the files before it', async ({
  serve,
  open,
}) => {
  // In this bucket an upload takes longer than an address lasts.
  const objects = new Map()
  const storage = {
    async presign({ type }) {
      const key = randomUUID()
      return { key, url: `/bucket/${key}/${objects.size}`, method: 'PUT', headers: { 'content-type': type } }
    },
    inspect: async (key) => ({ size: objects.get(key).length, type: 'image/png', head: objects.get(key) }),
  }
  const bucket = (app) =>
    app.put('/bucket/:key/:signed', async (req, res) => {
      if (Number(req.params.signed) < objects.size) return res.sendStatus(403)
      objects.set(req.params.key, Buffer.concat(await req.toArray()))
      res.end()
    })
  let count = 0
  const save = event(Type.Object({ photos: Type.Array(file({ storage })) }), ({ input }) => {
    count = input.photos.length
  })
  const { url } = await serve(
    site({ '/': { source: uploadPage(), onLoad: () => ({ count }), onEvent: { save } } }, bucket),
  )
  const page = await open(url)
  await send(page, 'Summer', [photo('a.png'), photo('b.png'), photo('c.png')])
  await expect(page.locator('output')).toHaveText('3')
})
