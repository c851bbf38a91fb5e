import { expectLog, LOG, run } from '../support/forms.ts'
import { follow, site, sitePage, visiting } from '../support/site.ts'
import { expect, gate, html, idle, settled, test } from '../support/test.ts'

/** Tickets on one route. `saved` has each save, as its ticket and text. */
async function serveTickets(serve, markup, onLoad = () => {}) {
  const saved = []
  const app = await serve(
    site({
      '/tickets/:id': {
        source: sitePage('Ticket {{ id }}', `${markup}<a href="/tickets/2">Next</a>`),
        onLoad: async ({ params }) => ({ id: params.id, waited: await onLoad(params.id) }),
        onEvent: { save: ({ params, input }) => saved.push(`${params.id} ${input.text}`) },
      },
    }),
  )
  return { url: `${app.url}/tickets/1`, saved }
}

const AUTOSAVE =
  '<form method="post" action="?event=save" @input.debounce.60000ms="$fir.submit()"><input name="text"></form>'

test("a page's timers send nothing to the page that follows it", async ({ serve, open }) => {
  const { url, saved } = await serveTickets(
    serve,
    `${AUTOSAVE}<button @click.debounce.60000ms="$fir.emit('save', { text: 'click' })">Star</button>
    <p x-init="void (window.tick ??= () => $fir.emit('save', { text: 'tick' }))"></p>`,
  )
  const page = await open(url, { transport: 'fetch' })
  await page.clock.install()
  await page.locator('input').fill('About one')
  await page.getByRole('button').click()
  await follow(page, 'Next')
  await page.evaluate(() => window.tick())
  await page.clock.fastForward(60_000)
  await run(page, `$fir.emit('save', { text: 'last' })`)
  expect(saved).toEqual(['2 last'])
})

test('a form sends nothing to the address that Back has already put in place', async ({ serve, open }) => {
  const loading = gate()
  let slow = false
  const { url, saved } = await serveTickets(serve, AUTOSAVE, (id) => slow && id === '1' && loading.wait())
  const page = await open(url)
  await follow(page, 'Next')
  await settled(page)
  await page.locator('input').fill('About two')
  slow = true
  await visiting(page, async () => {
    await page.evaluate(() => history.back())
    await loading.reached
    await run(page, 'void $fir.submit()', 'form')
    loading.open()
  })
  await run(page, `$fir.emit('save', { text: 'last' })`)
  expect(saved).toEqual(['1 last'])
})

test('a page that is slow to arrive shows what an event did meanwhile', async ({ serve, open }) => {
  const [saving, loading] = [gate(), gate()]
  let saved = 'no'
  const save = async () => {
    await saving.wait()
    saved = 'yes'
  }
  const app = await serve(
    site({
      '/': {
        source: sitePage('A', '<form method="post"><button>Save</button></form><a href="/b">B</a>'),
        onEvent: { save },
      },
      '/b': { source: sitePage('B', '<p>{{ saved }}</p>'), onLoad: () => ({ saved, waited: loading.wait() }) },
    }),
  )
  const page = await open(app.url)
  await page.getByRole('button').click()
  await saving.reached
  await page.getByRole('link').click()
  await loading.reached
  saving.open()
  await idle(page)
  loading.open()
  await expect(page.locator('p')).toHaveText('yes')
})

test('a visit that gets no answer is handed to the browser', async ({ serve, open }) => {
  const app = await serve({
    options: { limits: { eventTimeout: 1500 } },
    ...site({ '/': sitePage('A', '<a href="/b">B</a>'), '/b': sitePage('B', '') }, (routes) =>
      routes.get('/b', (req, _res, next) => req.get('fir-fetch') || next()),
    ),
  })
  const page = await open(app.url, { reloads: true })
  await page.getByRole('link').click()
  await expect(page).toHaveTitle('B')
})

test('a page of another version gets a document of its own, and is live there', async ({ serve, open }) => {
  const pages = site({ '/': sitePage('A', '<a href="/b">B</a>'), '/b': sitePage('B', '') })
  const old = await serve({ latency: 0, options: { version: 'old' }, ...pages })
  const next = await serve({ options: { version: 'next' }, ...pages })
  const page = await open(old.url, { reloads: true })
  const loads = []
  page.on('domcontentloaded', () => loads.push(new URL(page.url()).pathname))
  // The page's socket stays with the old release, as it does in a rolling deploy.
  old.link.targetPort = next.port
  old.server.closeIdleConnections()
  await page.getByRole('link').click()
  await expect(page).toHaveTitle('B')
  await settled(page)
  expect(loads).toEqual(['/b'])
})

test('fir-confirm asks on any link or form, live or left to the browser', async ({ serve, open }) => {
  const app = await serve(
    site({
      '/': sitePage(
        'A',
        `<a href="/b" fir-confirm="link">Go</a><a href="/b" fir-confirm="native link" x-fir="off">Go</a>
        <form action="/b" fir-confirm="search"><button>Go</button></form>
        <form action="/b" method="post" fir-confirm="native form" x-fir="off"><button>Go</button></form>
        <form action="/b" target="_top" @submit.prevent="$fir.submit()"><button fir-confirm="target">Go</button></form>`,
      ),
      '/b': sitePage('B', ''),
    }),
  )
  const page = await open(app.url)
  const asked = []
  page.on('dialog', (dialog) => (asked.push(dialog.message()) > 5 ? dialog.accept() : dialog.dismiss()))
  for (const control of await page.getByText('Go').all()) await control.click()
  await expect(page).toHaveTitle('A')
  await visiting(page, () => page.getByRole('link').first().click())
  await expect(page).toHaveTitle('B')
  expect(asked).toEqual(['link', 'native link', 'search', 'native form', 'target', 'link'])
})

test('a path that starts with two slashes is not taken for a host', async ({ serve, open }) => {
  const app = await serve(
    site({
      '/{*rest}': {
        source: html(`<p>{{ path }}</p><i @fir:ask:ok="log.push($event.detail.state)"></i>`, LOG),
        onLoad: ({ req }) => ({ path: req.path }),
        onEvent: { ask: (ctx) => ctx.state(ctx.req.path) },
      },
    }),
  )
  const path = `//127.0.0.1:${app.port}/other`
  const page = await open(app.url + path, { transport: 'fetch' })
  await run(page, `$fir.emit('ask').then($fir.refresh)`)
  await expectLog(page, [path])
  await expect(page.locator('p')).toHaveText(path)
})
