import { FieldError } from 'express-fir'
import { add, addElsewhere, BODY, counter, expectCount } from '../support/counter.ts'
import { expect, gate, html, idle, LIVE_TRANSPORTS, settled, test } from '../support/test.ts'

test('a change between the render and the join shows up', async ({ serve, open }) => {
  const bundle = gate()
  const before = (app) => app.use('/_fir', (_req, _res, next) => bundle.wait().then(next))
  const app = await serve(counter({ before, options: { limits: { pollInterval: 0 } } }))
  const opening = open(app.url)
  await bundle.reached
  await addElsewhere(app)
  bundle.open()
  await expectCount(await opening, 1)
})

test('a page that missed nothing joins and rejoins without fetching itself', async ({ serve, open }) => {
  const app = await serve(counter({ latency: 0, options: { limits: { pollInterval: 0 } } }))
  const page = await open(app.url)
  const requests = []
  page.on('request', (request) => request.headers()['fir-fetch'] && requests.push(request.url()))
  await add(page)
  await expectCount(page, 1)
  app.link.cut()
  await settled(page, 'fetch')
  app.link.mend()
  await settled(page)
  await addElsewhere(app)
  await expectCount(page, 2)
  expect(requests).toEqual([])
})

test('a cut link shows in the attribute, the magic and the events, and the page catches up after it', async ({
  serve,
  open,
}) => {
  const state = `<p x-data="{ log: '' }" @fir-connected.window="log += 'up '" @fir-disconnected.window="log += 'down '"
    x-text="log + $fir.connected"></p>`
  const app = await serve(counter({ view: html(BODY + state), latency: 0, options: { limits: { pollInterval: 0 } } }))
  const page = await open(app.url)
  await page.getByLabel('Draft').fill('unsent')
  await expect(page.locator('p')).toHaveText('up true')

  app.link.cut()
  await settled(page, 'fetch')
  await expect(page.locator('p')).toHaveText('up down false')
  await addElsewhere(app)
  app.link.mend()

  await expectCount(page, 1)
  await expect(page.locator('p')).toHaveText('up down up true')
  await expect(page.getByLabel('Draft')).toHaveValue('unsent')
})

test('a page catches up after being offline', async ({ serve, open }) => {
  const app = await serve(counter())
  const page = await open(app.url)
  await page.context().setOffline(true)
  await settled(page, 'fetch')
  await addElsewhere(app)
  await page.context().setOffline(false)
  await expectCount(page, 1)
})

test('a page that slept while its link died in silence catches up on waking', async ({ serve, open }) => {
  const app = await serve(counter({ latency: 0 }))
  const page = await open(app.url)
  app.link.strand('websocket')
  await addElsewhere(app)
  // A headless page is never hidden, so it must be told that it is showing again.
  await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange', { bubbles: true })))
  await expectCount(page, 1)
})

test('a page catches up when it comes out of the back/forward cache', async ({ serve, open }) => {
  const routes = (app) => app.get('/away', (_req, res) => res.send('<p>Away</p>'))
  const app = await serve(counter({ routes, options: { limits: { pollInterval: 0 } } }))
  const page = await open(app.url, { reloads: true })
  await page.evaluate(() => {
    addEventListener('pageshow', ({ persisted }) => {
      const report = () => fetch(`/away?restored=${persisted}&count=${document.querySelector('output').value}`)
      addEventListener('fir-connected', report)
      new MutationObserver(report).observe(document.body, { subtree: true, childList: true, characterData: true })
    })
  })
  // Playwright cannot look into a restored page, so the page says what it shows.
  const reports = []
  app.server.on('request', ({ originalUrl }) => reports.push(originalUrl))
  await page.goto(`${app.url}/away`)
  await addElsewhere(app)
  await page.evaluate(() => history.back())
  await expect.poll(() => reports).toContain('/away?restored=true&count=1')
})

test('a page that stops reading is dropped, and catches up when it reads again', async ({ serve, open }) => {
  const routes = (app, fir) => app.get('/metrics', fir.metrics())
  const app = await serve(counter({ routes, latency: 0, options: { limits: { backlog: 100_000, pollInterval: 0 } } }))
  const page = await open(app.url)
  app.link.stall()
  // Enough to fill the kernel's buffers. It is aimed at no listener in the page.
  for (let n = 0; n < 32; n++) await app.route.publish('filler', {}, { channel: 'everyone', key: 'x'.repeat(1e6) })
  await addElsewhere(app)
  await expect
    .poll(async () => (await fetch(`http://127.0.0.1:${app.port}/metrics`)).text())
    .toContain('fir_drops_total{reason="backlog"} 1')
  app.link.release()
  await expectCount(page, 1)
})

test('a refresh that fails leaves the page as it is, and is tried again', async ({ serve, open }) => {
  const outages = [503, 429]
  const before = (app) =>
    app.use((req, res, next) => (req.get('fir-fetch') && outages.length ? res.sendStatus(outages.pop()) : next()))
  const store = { count: 0 }
  const onLoad = (ctx) => ctx.watch('count') ?? store
  const app = await serve(counter({ before, onLoad, options: { limits: { pollInterval: 0 } } }))
  const page = await open(app.url)
  store.count = 1
  app.fir.touch('count')
  await expectCount(page, 1)
  expect(outages).toEqual([])
})

test('a slow error page does not roll back what others did meanwhile', async ({ serve, open }) => {
  const store = { count: 0 }
  const loading = gate()
  const app = await serve(
    counter({
      store,
      view: html(
        `${BODY}<form method="post" action="?event=fail"><button>Fail</button></form><p>{{ fir.error('') }}</p>`,
        {
          attributes: 'x-fir',
        },
      ),
      onLoad: ({ req }) => ({ ...store, slow: req.method === 'POST' && loading.wait() }),
      onEvent: { add: () => ({ count: ++store.count }), fail: () => Promise.reject(new FieldError({ '': 'No' })) },
    }),
  )
  const page = await open(app.url)
  await page.getByRole('button', { name: 'Fail' }).click()
  await loading.reached
  await addElsewhere(app)
  await expectCount(page, 1)
  loading.open()
  await expect(page.locator('p')).toHaveText('No')
  await expectCount(page, 1)
})

test('a key that a browser supplied makes other visitors refresh, not remove the row', async ({ serve, open }) => {
  const rows = ['a', 'b']
  const app = await serve({
    view: html(`{% for row in rows %}<p fir-key="{{ row }}" @fir:drop:ok="$fir.removeEl()">{{ row }}
      <button @click="$fir.emit('drop')"></button></p>{% endfor %}`),
    channel: () => 'everyone',
    onLoad: () => ({ rows }),
    onEvent: { drop: () => void rows.pop() },
  })
  const [sender, other] = [await open(app.url), await open(app.url)]
  await sender.getByRole('button').first().click()
  await expect(other.locator('p')).toHaveText(['a'])
})

test('publish, onConnect and touch all reach a page', async ({ serve, open }) => {
  const store = { count: 0, stock: 1 }
  const app = await serve(
    counter({
      view: html(
        `${BODY}<p>{{ stock }}</p><h1 @fir:hello:ok::hello="$fir.replace()">{% block hello %}{{ text }}{% endblock %}</h1>`,
      ),
      onLoad: (ctx) => ctx.watch('stock') ?? store,
      onConnect: ({ send }) => send('hello', { text: 'Hello' }),
    }),
  )
  const page = await open(app.url)
  await expect(page.getByRole('heading')).toHaveText('Hello')
  await app.route.publish('add', { count: 5 }, { channel: 'everyone' })
  await expectCount(page, 5)
  store.stock = 2
  app.fir.touch('stock')
  await expect(page.locator('p')).toHaveText('2')
})

for (const transport of LIVE_TRANSPORTS) {
  test(`by ${transport}, an event whose reply is lost runs once, the visitor is told, and the page refreshes`, async ({
    serve,
    open,
  }) => {
    const store = { count: 0 }
    const app = await serve(
      counter({ store, latency: 0, attach: transport === 'socket', options: { limits: { pollInterval: 0 } } }),
    )
    const page = await open(app.url, { transport })
    // Mended at once, so that the browser's own second try at a broken post gets through.
    const broken = app.link.cutAtNext('reply').then(app.link.mend)
    await add(page)
    await broken
    await expect(page.getByRole('alert')).toContainText('Please check whether that went through')
    await expectCount(page, 1)
    await idle(page)
    await add(page)
    await expectCount(page, 2)
    expect(store.count).toBe(2)
  })
}
