import { AsyncLocalStorage } from 'node:async_hooks'
import { FieldError } from 'express-fir'
import session from 'express-session'
import { follow } from '../support/site.ts'
import { expect, html, idle, LIVE_TRANSPORTS, settled, test } from '../support/test.ts'

const live = (body) => html(body, { attributes: 'x-fir' })
const ADD = '<form method="post" action="?event=add"><button>Add</button></form>'
const add = (page) => page.getByRole('button', { name: 'Add' }).click()
const byName = (app) => app.use((req, res, next) => Object.assign(res.locals, { user: req.query.user }) && next())

/** The requests that reach the app's pages over HTTP from now on, and the bytes that the server sends. */
function traffic({ server }) {
  const wires = new Set()
  const requests = []
  server.on('connection', (wire) => wires.add(wire))
  server.on(
    'request',
    (req) =>
      wires.has(req.socket) && !req.url.includes('/_fir/') && req.url !== '/favicon.ico' && requests.push(req.method),
  )
  const sent = () => [...wires].reduce((sum, wire) => sum + wire.bytesWritten, 0)
  return () => {
    const before = sent()
    requests.length = 0
    return { requests, bytes: () => sent() - before }
  }
}

function tickets(more) {
  const rows = Array.from({ length: 200 }, (_, id) => ({ id, title: `Ticket ${id} needs a look`, owner: 'first' }))
  return {
    view: live(`<a href="?user={{ user }}&note=Hello">Greet</a><output>{{ note }}</output>
      <ul>{% for row in rows %}<li fir-key="{{ row.id }}"><b>{{ row.title }}{% if row.owner == user %} <a>Delete</a>{% endif %}</b>
      <form method="post" action="?event=rename"><input type="hidden" name="id" value="{{ row.id }}">
      <input name="title" aria-label="Title" value="{{ row.title }}"><i>{{ fir.error('title') }}</i></form></li>{% endfor %}</ul>`),
    before: byName,
    channel: () => 'all',
    onLoad: ({ query }) => ({ rows, note: query.note }),
    onEvent: {
      rename({ input }) {
        if (!input.title) throw new FieldError({ title: 'Enter a title' })
        rows[input.id].title = input.title
      },
    },
    ...more,
  }
}

async function rename(page, title) {
  await page.getByLabel('Title').first().fill(title)
  await page.keyboard.press('Enter')
}

for (const transport of LIVE_TRANSPORTS) {
  test(`by ${transport}, the sender needs one trip, and a viewer on a socket none`, async ({ serve, open }) => {
    const app = await serve(tickets({ options: { limits: { pollInterval: 0 } } }))
    const measure = traffic(app)
    const owner = await open(`${app.url}/?user=first`)
    const sender = await open(`${app.url}/?user=second`, { transport })
    // This brings the file for visits, which a focused form would otherwise ask for in the middle of the count.
    await follow(sender, 'Greet')
    await settled(sender, transport)

    const { requests, bytes } = measure()
    await rename(sender, '')
    await expect(sender.locator('i').first()).toHaveText('Enter a title')
    await idle(sender)
    await rename(sender, 'Renamed')
    await expect(sender.locator('b').first()).toHaveText('Renamed')
    await expect(sender.locator('i').first()).toBeEmpty()
    await expect(owner.locator('b').first()).toHaveText('Renamed Delete')
    await idle(sender)
    expect(requests).toEqual(transport === 'fetch' ? ['POST', 'POST'] : [])
    expect(bytes()).toBeLessThan(5000)
  })

  test(`by ${transport}, $fir.refresh() and a link that changes the query get differences`, async ({ serve, open }) => {
    const app = await serve(tickets())
    const page = await open(`${app.url}/?user=first`, { transport })
    // A test that blocks the socket has no browser cache, so its first refresh brings the text.
    const refresh = () => page.evaluate(() => window.Alpine.evaluate(document.body, '$fir').refresh())
    await refresh()
    const kinds = []
    page.on(
      'response',
      (response) =>
        response.status() === 200 &&
        response.request().headers()['fir-fetch'] &&
        kinds.push(response.headers()['fir-reply']),
    )
    await refresh()
    await follow(page, 'Greet')
    await expect(page.locator('output')).toHaveText('Hello')
    await expect(page.locator('form').first()).toHaveAttribute('action', '?user=first&note=Hello&event=rename')
    expect(kinds).toEqual(['difference', 'difference'])
  })
}

test('a page that the browser may not store gets its text from its join', async ({ serve, open }) => {
  const before = (app) => byName(app).use((_req, res, next) => res.set('Cache-Control', 'no-store') && next())
  const app = await serve(tickets({ before }))
  const measure = traffic(app)
  const page = await open(`${app.url}/?user=first`)
  const { bytes } = measure()
  await fetch(`${app.url}/?event=rename`, {
    method: 'POST',
    body: new URLSearchParams({ id: 0, title: 'Renamed' }),
    redirect: 'manual',
  })
  await expect(page.locator('b').first()).toHaveText('Renamed Delete')
  expect(bytes()).toBeLessThan(1000)
})

test('a listener that changes nothing leaves differences on', async ({ serve, open }) => {
  let count = 0
  const app = await serve({
    view: live(`<h1>{{ count }}</h1><dialog open @fir:add:ok="$el.close()">${ADD}</dialog>`),
    channel: () => 'all',
    onLoad: () => ({ count }),
    onEvent: { add: () => void count++ },
  })
  const pages = [await open(app.url), await open(app.url)]
  await add(pages[0])
  for (const page of pages) await expect(page.locator('h1')).toHaveText('1')
  await expect(pages[0].locator('dialog')).toBeHidden()
})

const context = new AsyncLocalStorage()

for (const [what, text] of Object.entries({
  'res.locals': '{{ user }}',
  'a function in res.locals': '{{ name() }}',
  'res.locals in front of app.locals': '{{ shadowed }}',
  "a filter's context": "{{ '' | user }}",
  AsyncLocalStorage: '{{ current() }}',
  "a name that the handler's data lacks": '{{ loaded }}',
})) {
  test(`a block that reads ${what} is each viewer's own`, async ({ serve, open }) => {
    const rows = []
    const app = await serve({
      view: live(
        `${ADD}<ul @fir:add:ok::row="$fir.appendEl()">{% for row in rows %}{% block row %}<li fir-key="{{ row }}">For ${text}</li>{% endblock %}{% endfor %}</ul>`,
      ),
      before(app) {
        app.locals.shadowed = 'nobody'
        app.use(({ query: { user } }, res, next) => {
          Object.assign(res.locals, { user, shadowed: user, name: () => user })
          context.run(user, next)
        })
      },
      options: {
        nunjucks: (env) =>
          env
            .addGlobal('current', () => context.getStore())
            .addFilter('user', function () {
              return this.ctx.user
            }),
      },
      channel: () => 'all',
      onLoad: ({ query }) => ({ rows, loaded: query.user }),
      onEvent: { add: () => ({ row: rows.push(rows.length + 1) }) },
    })
    const [first, second] = [await open(`${app.url}/?user=first`), await open(`${app.url}/?user=second`)]
    await add(first)
    await expect(first.locator('li')).toHaveText(['For first'])
    await expect(second.locator('li')).toHaveText(['For second'])
    expect(app.errors).toEqual([])
  })
}

test('an empty state goes with the first row and comes back after the last, and an endless list keeps its rows', async ({
  serve,
  open,
}) => {
  let rows = []
  let older = 100
  const app = await serve({
    view: live(`${ADD}<button @click="$fir.emit('more')">More</button><button @click="$fir.emit('drop')">Drop</button>
      <ul @fir:[add:ok,more:ok]::row="$fir.appendEl()">{% for row in rows %}{% block row %}
      <li fir-key="{{ row }}" @fir:drop:ok="$fir.removeEl()">{{ row }}</li>{% endblock %}{% else %}<li>Nothing yet</li>{% endfor %}</ul>`),
    onLoad: () => ({ rows }),
    onEvent: {
      add: () => ({ row: rows.push(1) }),
      more: () => ({ row: older++ }),
      drop(ctx) {
        rows = []
        ctx.key(1)
      },
    },
  })
  const page = await open(app.url)
  const press = (name) => page.getByRole('button', { name }).click()
  await add(page)
  await expect(page.locator('li')).toHaveText(['1'])
  await press('Drop')
  await expect(page.locator('li')).toHaveText(['Nothing yet'])
  await add(page)
  await expect(page.locator('li')).toHaveText(['1'])
  await press('More')
  await press('More')
  await expect(page.locator('li')).toHaveText(['1', '100', '101'])
})

test("a difference ends at what a reload shows, though a listener added what the server's render never had", async ({
  serve,
  open,
}) => {
  const app = await serve({
    view: live(
      `${ADD}<ul @fir:add:ok::row="$fir.appendEl()">{% for row in [1] %}{% block row %}<li fir-key="{{ row }}">{{ row }}</li>{% endblock %}{% endfor %}</ul>`,
    ),
    onLoad: (ctx) => ctx.watch('rows'),
    onEvent: { add: () => ({ row: 2 }) },
  })
  const page = await open(app.url)
  await add(page)
  await expect(page.locator('li')).toHaveText(['1', '2'])
  app.fir.touch('rows')
  await expect(page.locator('li')).toHaveText(['1'])
})

test('a listener that the server cannot see gets its result by a difference', async ({ serve, open }) => {
  let count = 0
  const app = await serve({
    view: html(`<output @fir:add:ok::plain="$fir.replace()">{% block plain %}{{ count }}{% endblock %}</output>
      <p {{ listener }}="$fir.replace()">{% block boxed %}{{ count }}{% endblock %}</p><button @click="$fir.emit('add')">Add</button>`),
    onLoad: () => ({ count, listener: '@fir:add:ok::boxed' }),
    onEvent: { add: () => ({ count: ++count }) },
  })
  const page = await open(app.url)
  await add(page)
  await expect(page.locator('p')).toHaveText('1')
})

test("what an event leaves in the session for the next page is the sender's, and its other tab is right too", async ({
  serve,
  open,
}) => {
  const app = await serve({
    view: live(`${ADD}<p>{{ count }} {{ message }}</p>`),
    before: (app) => app.use(session({ secret: 'session', resave: false, saveUninitialized: true })),
    onLoad({ req }) {
      const { count = 0, message } = req.session
      delete req.session.message
      return { count, message }
    },
    onEvent: {
      add: ({ req }) => void Object.assign(req.session, { count: (req.session.count ?? 0) + 1, message: 'Saved' }),
    },
  })
  const sender = await open(app.url)
  const other = await open(app.url, { beside: sender })
  for (const count of [1, 2, 3]) {
    await add(sender)
    await expect(sender.locator('p')).toHaveText(`${count} Saved`)
    await expect(other.locator('p')).toHaveText(`${count}`)
  }
})

test('a render that fails leaves the page as it was, and it catches up when the fault has passed', async ({
  serve,
  open,
}) => {
  let count = 0
  const onLoad = (ctx) => ctx.watch('count', () => (count === 1 ? Promise.reject(new Error('No database')) : { count }))
  const app = await serve({ view: live('<p>{{ count }}</p>'), onLoad })
  const page = await open(app.url)
  count = 1
  app.fir.touch('count')
  await expect.poll(() => app.errors.length).toBeGreaterThan(1)
  await expect(page.locator('p')).toHaveText('0')
  count = 2
  await expect(page.locator('p')).toHaveText('2')
})
