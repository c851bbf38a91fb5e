import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Type } from '@sinclair/typebox'
import { event, FieldError, file } from 'express-fir'
import { run } from '../support/forms.ts'
import { site, sitePage } from '../support/site.ts'
import { test as base, expect, gate, idle, TRANSPORTS } from '../support/test.ts'
import { photo, send, slowUploads, uploadPage } from '../support/uploads.ts'

const test = base.extend({
  /** Lists the temporary files of this test's uploads. */
  temporary: async ({ browser: _startsFirst }, use) => {
    const usual = tmpdir()
    const folder = mkdtempSync(join(usual, 'fir-temporary-'))
    process.env.TMPDIR = folder
    await use(() => readdirSync(folder).filter((name) => name.startsWith('fir-upload')))
    process.env.TMPDIR = usual
    rmSync(folder, { recursive: true })
  },
})

const schema = Type.Object({
  title: Type.String(),
  photos: Type.Array(file({ accept: 'image/png', maxSize: '4MB', messages: { maxSize: 'Too heavy' } }), {
    maxItems: 2,
  }),
})

/** `received` has each input that reached the handler, and `bodies` an entry for each multipart request. */
async function serveAlbum(serve, { source = uploadPage(), handle = () => {}, guard, onEvent } = {}) {
  const received = []
  const bodies = []
  const save = event(schema, async (ctx) => {
    await handle(ctx)
    const photos = ctx.input.photos.map(({ path, ...rest }) => ({ ...rest, content: readFileSync(path) }))
    received.push({ title: ctx.input.title, photos })
  })
  const page = { source, onLoad: () => ({ count: received.length }), onEvent: { save, ...onEvent } }
  const app = await serve(
    site({ '/': page, '/login': sitePage('Log in', '') }, (routes) =>
      routes.post('/', (req, res, next) => {
        if (req.is('multipart')) bodies.push(req.url)
        return guard ? guard(req, res, next) : next()
      }),
    ),
  )
  return { ...app, received, bodies }
}

const error = (page) => page.locator('[fir-error=photos]')

for (const transport of TRANSPORTS) {
  test(`files reach the handler beside the text, and then go (${transport})`, async ({ serve, open, temporary }) => {
    const { url, received } = await serveAlbum(serve)
    const page = await open(url, { transport })
    const files = [photo('été "1".png', 300_000), photo('b.png')]
    await send(page, 'Summer', files)
    await expect(page.locator('output')).toHaveText('1')
    const photos = files.map(({ name, buffer }) => ({ name, type: 'image/png', size: buffer.length, content: buffer }))
    expect(received).toEqual([{ title: 'Summer', photos }])
    await expect(page.getByLabel('Photos').first()).toHaveValue('')
    expect(temporary()).toEqual([])

    await send(page, 'No photos', [])
    await expect(page.locator('output')).toHaveText('2')
    expect(received[1].photos).toEqual([])
  })

  test(`a refused file is a field error, and the text stays (${transport})`, async ({ serve, open, temporary }) => {
    const handle = () => Promise.reject(new FieldError({ photos: 'The album is full' }))
    const { url, received, bodies } = await serveAlbum(serve, { handle })
    const page = await open(url, { transport })
    const text = Buffer.from('Only text')
    const refusals = [
      [[photo('big.png', 5_000_000)], 'Too heavy'],
      [[photo('a.png'), photo('b.png'), photo('c.png')], 'Choose at most 2 files'],
      [[{ name: 'a.txt', mimeType: 'text/plain', buffer: text }], 'Choose a file of type PNG'],
      [[photo('a.png')], 'The album is full'],
      [[{ name: 'disguised.png', mimeType: 'image/png', buffer: text }], 'Choose a file of type PNG'],
    ]
    for (const [files, message] of refusals) {
      await send(page, 'Kept', files)
      await expect(error(page)).toHaveText(message)
      await expect(page.getByLabel('Title')).toHaveValue('Kept')
      await idle(page)
    }
    // The browser can tell the first three without sending them.
    expect(bodies).toHaveLength(transport === 'plain' ? 5 : 2)
    expect([received, temporary()]).toEqual([[], []])
  })

  test(`a guard turns an upload away before any of it is stored (${transport})`, async ({ serve, open, temporary }) => {
    const seen = []
    const guard = (req, res) => {
      req.on('data', () => seen.push(...temporary())).on('end', () => res.redirect(303, '/login'))
    }
    const { url, received } = await serveAlbum(serve, { guard })
    const page = await open(url, { transport })
    await send(page, 'Mine', [photo('a.png', 2_000_000)])
    await expect(page).toHaveTitle('Log in')
    expect([seen, received]).toEqual([[], []])
  })
}

test('a file with content and no name is sent', async ({ serve, open }) => {
  const got = []
  const save = event(Type.Object({ note: file() }), ({ input }) => void got.push(readFileSync(input.note.path, 'utf8')))
  const app = await serve(site({ '/': { source: sitePage('Note', ''), onEvent: { save } } }))
  await run(await open(app.url), `$fir.emit('save', { note: new File(['Hello'], '') })`)
  expect(got).toEqual(['Hello'])
})

test("a guard's early refusal of a large upload reaches the visitor", async ({ serve, open }) => {
  const { url } = await serveAlbum(serve, { guard: (_req, res) => res.status(403).send('Members only') })
  const page = await open(url)
  await send(page, 'Mine', [photo('a.png', 4_000_000), photo('b.png', 4_000_000)])
  await expect(page.getByText('Members only')).toBeVisible()
})

test("the browser's check shows in an error block, and works with no server", async ({ serve, open }) => {
  const source = sitePage(
    'Album',
    `<form method="post" action="?event=save" enctype="multipart/form-data">
       <div @fir:save:error::fields="$fir.replace()">{% block fields %}
         <input name="title" aria-label="Title" value="{{ fir.old('title') }}"><b>{{ fir.error('photos') }}</b>
       {% endblock %}</div>
       <input type="file" name="photos" aria-label="Photos"><button>Save</button><i fir-error="photos"></i>
     </form>`,
  )
  const page = await open((await serveAlbum(serve, { source })).url)
  await send(page, 'Kept', [photo('big.png', 5_000_000)])
  await expect(page.locator('b')).toHaveText('Too heavy')
  await expect(page.getByLabel('Title')).toHaveAttribute('value', 'Kept')
  await idle(page)
  await page.context().setOffline(true)
  await page.getByRole('button', { name: 'Save' }).click()
  await expect(error(page)).toHaveText('Choose a file of at most 4 MB')
})

test('an upload shows its progress, holds up no other event, and can be cancelled', async ({
  serve,
  open,
  temporary,
}) => {
  const source = uploadPage({
    more: `<button type="button" @click="$fir.cancel()">Stop</button>
           <button type="button" @click="$fir.emit('ping').then(() => $el.textContent = 'Pong')">Ping</button>
           <b x-data="{ total: 0 }" @fir-progress.window="total = $event.detail.total" x-text="total"></b>`,
  })
  const { url, received, errors } = await serveAlbum(serve, { source, onEvent: { ping() {} } })
  const page = await open(url)
  const restoreSpeed = await slowUploads(page)
  const big = photo('a.png', 4_000_000)
  for (const name of ['Cancel', 'Stop']) {
    await send(page, 'Kept', [big])
    await expect.poll(() => page.locator('progress').evaluate(({ position }) => position)).toBeGreaterThan(0)
    await expect(page.locator('b')).toHaveText(String(big.buffer.length))
    await expect.poll(temporary).toHaveLength(1)
    if (name === 'Cancel') {
      await page.getByRole('button', { name: 'Ping' }).click()
      await expect(page.getByRole('button', { name: 'Pong' })).toBeVisible()
    }
    await expect(page.locator('progress')).toBeVisible()
    await page.getByRole('button', { name }).click()
    await idle(page)
    await expect(page.locator('progress')).toBeHidden()
    await expect.poll(temporary).toEqual([])
  }
  expect([received, errors]).toEqual([[], []])
  await restoreSpeed()
  await page.getByRole('button', { name: 'Save' }).click()
  await expect(page.locator('output')).toHaveText('1')
  expect(received).toMatchObject([{ title: 'Kept', photos: [{ size: big.buffer.length }] }])
})

test('a broken connection ends an upload with a message, and leaves no file', async ({ serve, open, temporary }) => {
  const { url, server } = await serveAlbum(serve)
  const page = await open(url)
  await slowUploads(page)
  await send(page, 'Kept', [photo('a.png', 4_000_000)])
  await expect.poll(temporary).toHaveLength(1)
  server.close()
  server.closeAllConnections()
  await expect(page.getByText('The upload did not finish')).toBeVisible()
  await expect(page.getByLabel('Photos').first()).toHaveValue(/a\.png/)
  await expect.poll(temporary).toEqual([])
})

test('a dropped file goes at once, and one chosen meanwhile waits its turn', async ({ serve, open }) => {
  const slow = gate()
  const { url, received } = await serveAlbum(serve, { source: uploadPage({ immediate: true }), handle: slow.wait })
  const page = await open(url)
  const zone = page.locator('[fir-drop]')
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([new Uint8Array(bytes)], 'dropped.png', { type: 'image/png' }))
      return transfer
    },
    Array.from(photo('').buffer),
  )
  // As a browser does, for as long as the file is held there.
  const isLit = async () => {
    await zone.dispatchEvent('dragover', { dataTransfer })
    return zone.getAttribute('class')
  }
  await expect.poll(isLit).toContain('fir-dragging')
  await zone.dispatchEvent('drop', { dataTransfer })
  await expect(zone).not.toContainClass('fir-dragging')
  await slow.reached
  await page.locator('[type=file]').setInputFiles(photo('chosen.png'))
  slow.open()
  await expect(page.locator('output')).toHaveText('2')
  expect(received.map(({ photos }) => photos[0].name)).toEqual(['dropped.png', 'chosen.png'])
})
