import { follow, site, sitePage, traverse, visiting } from '../support/site.ts'
import { expect, gate, idle, settled, TRANSPORTS, test } from '../support/test.ts'

const tall = '<div style="height: 3000px"></div>'
const scrolled = (page) => page.evaluate(() => scrollY)

test('a link changes the address, title and channel, and starts at the top', async ({ serve, open }) => {
  const said = {}
  const room = {
    source: sitePage(
      'Room {{ name }}',
      `<button>First</button><output>{{ text }}</output>${tall}<a href="/rooms/b">Next</a>
       <form method="post" action="?event=say"><input name="text" aria-label="Text"></form>`,
    ),
    channel: (ctx) => ctx.params.name,
    onLoad: (ctx) => ({ name: ctx.params.name, text: said[ctx.params.name] }),
    onEvent: { say: (ctx) => void Object.assign(said, { [ctx.params.name]: ctx.input.text }) },
  }
  const { url } = await serve(site({ '/rooms/:name': room }))
  const page = await open(`${url}/rooms/a`)
  await follow(page, 'Next')

  await expect(page).toHaveURL(`${url}/rooms/b`)
  await expect(page).toHaveTitle('Room b')
  await expect(page.locator('[aria-live=assertive]')).toHaveText('Room b')
  expect(await scrolled(page)).toBe(0)
  await page.keyboard.press('Tab')
  await expect(page.getByRole('button', { name: 'First' })).toBeFocused()

  await settled(page)
  await page.request.post(`${url}/rooms/b?event=say`, { form: { text: 'In b' } })
  await expect(page.locator('output')).toHaveText('In b')
  await page.getByLabel('Text').fill('Mine')
  await page.keyboard.press('Enter')
  await expect(page.locator('output')).toHaveText('Mine')
  expect(said).toEqual({ b: 'Mine' })
})

test('fragments scroll and set :target, also through a redirect, and autofocus works', async ({ serve, open }) => {
  let loads = 0
  const { url } = await serve(
    site(
      {
        '/': sitePage('A', '<a href="/b#end">End</a><a href="/moved">Moved</a><a href="/c">Form</a>'),
        '/b': {
          source: sitePage('B', `<a href="#end">Down</a>${tall}<p id="end">Foot</p>`),
          onLoad: (ctx) => void (ctx.req.get('fir-fetch') === 'visit' && loads++),
        },
        '/c': sitePage('C', '<input autofocus>'),
      },
      (app) => app.get('/moved', (_req, res) => res.redirect('/b#end')),
    ),
  )
  const page = await open(url)
  for (const name of ['End', 'Moved']) {
    await follow(page, name)
    await expect(page).toHaveURL(`${url}/b#end`)
    await expect(page.locator(':target')).toBeInViewport()
    await traverse(page, -1)
    await expect(page).toHaveTitle('A')
  }
  await traverse(page, 1)
  await page.getByRole('link', { name: 'Down' }).click()
  await expect(page.locator(':target')).toBeInViewport()
  expect(loads).toBe(3)
  await traverse(page, -1)
  await follow(page, 'Form')
  await expect(page.locator('input')).toBeFocused()
})

test('back and forward bring fresh data, with the scroll position and the drafts', async ({ serve, open }) => {
  let version = 1
  const source = sitePage(
    'Note {{ id }}',
    `<h1>{{ id }} v{{ version }}</h1><textarea name="text"></textarea><div style="height: {{ id * 2000 }}px"></div>
     <a href="/notes/1" style="position: fixed; top: 0; right: 0">Next</a>`,
  )
  const { url } = await serve(site({ '/notes/:id': { source, onLoad: (ctx) => ({ id: ctx.params.id, version }) } }))
  const page = await open(`${url}/notes/3`)
  await page.locator('textarea').fill('For three')
  await page.evaluate(() => scrollTo(0, 4000))
  await follow(page, 'Next')
  await expect(page.locator('textarea')).toHaveValue('')
  await page.locator('textarea').fill('For one')
  await page.evaluate(() => scrollTo(0, 300))

  version = 2
  for (let round = 0; round < 2; round++) {
    await traverse(page, -1)
    await expect(page.locator('h1')).toHaveText('3 v2')
    await expect(page.locator('textarea')).toHaveValue('For three')
    expect(await scrolled(page)).toBe(4000)
    await traverse(page, 1)
    await expect(page.locator('textarea')).toHaveValue('For one')
    expect(await scrolled(page)).toBe(300)
  }
})

test('back still works after a reload, and after a page that is not ours', async ({ serve, open }) => {
  const { url } = await serve(
    site({ '/': sitePage('A', '<a href="/b">B</a>'), '/b': sitePage('B', '<a href="/other">Other</a>') }, (app) =>
      app.get('/other', (_req, res) => res.send('<title>Other</title>')),
    ),
  )
  const page = await open(url, { reloads: true })
  await follow(page, 'B')
  await page.reload()
  await page.getByRole('link').click()
  await expect(page).toHaveTitle('Other')
  for (const title of ['B', 'A']) {
    await page.evaluate(() => history.back())
    await expect(page).toHaveTitle(title)
  }
})

test('a page starts with its own state, except for a component that both pages name', async ({ serve, open }) => {
  const counter = (attributes) => `<button ${attributes} x-data="{ n: 0 }" @click="n++" x-text="n"></button>`
  const source = sitePage(
    'Item {{ id }}',
    `${counter('id="shared"')}${counter('class="own"')}<details><summary>More</summary></details>
     <div id="editor" x-data="{ text: '' }"><input x-model="text"></div>
     <div x-data><template x-for="n in 2"><i x-text="n"></i></template></div><a href="/items/2">Next</a>`,
  )
  const { url } = await serve(site({ '/items/:id': { source, onLoad: (ctx) => ctx.params } }))
  const page = await open(`${url}/items/1`)
  for (const selector of ['#shared', '.own', 'summary']) await page.locator(selector).click()
  await page.locator('input').fill('About one')
  await follow(page, 'Next')

  await expect(page.locator('button')).toHaveText(['1', '0'])
  await expect(page.locator('i')).toHaveText(['1', '2'])
  await expect(page.locator('input')).toHaveValue('')
  await expect(page.locator('details')).not.toHaveAttribute('open')
})

test('a body that is a component starts again, once', async ({ serve, open }) => {
  const withState = (start) =>
    sitePage('T', `<button @click="n++" x-text="n"></button><a href="/b">B</a>`, {
      attributes: `x-fir x-data="{ n: ${start} }" x-init="window.starts = (window.starts ?? 0) + 1"`,
    })
  const page = await open((await serve(site({ '/': withState(0), '/b': withState(10) }))).url)
  await page.locator('button').click()
  await follow(page, 'B')
  await page.locator('button').click()
  await expect(page.locator('button')).toHaveText('11')
  expect(await page.evaluate(() => window.starts)).toBe(2)
})

test('head tags follow the page, and its styles are there before it shows', async ({ serve, open }) => {
  const styles = gate()
  const sheet = (name) => `<link rel="stylesheet" href="/${name}.css">`
  const { url } = await serve(
    site(
      {
        '/': sitePage('A', '<h1>A</h1><a href="/b">B</a>', {
          head: `<meta name="description" content="a"><style>h1 { font-style: italic }</style>${sheet('last')}`,
        }),
        '/b': sitePage('B', '<h1>B</h1>', {
          head: `<meta name="description" content="b">${sheet('b')}${sheet('last')}`,
        }).replace('lang="en"', 'lang="de"'),
      },
      (app) => {
        app.get('/last.css', (_req, res) => res.type('css').send('h1 { top: 2px }'))
        app.get('/b.css', (_req, res) => styles.wait().then(() => res.type('css').send('h1 { top: 1px; left: 1px }')))
      },
    ),
  )
  const page = await open(url)
  await page.addStyleTag({ content: 'h1 { right: 3px }' })
  const look = () =>
    page.locator('h1').evaluate((h1) => {
      const { top, left, right, fontStyle } = getComputedStyle(h1)
      const described = [...document.querySelectorAll('meta[name=description]')].map(({ content }) => content)
      return [h1.textContent, top, left, right, fontStyle, document.documentElement.lang, ...described].join(' ')
    })
  await visiting(page, async () => {
    await page.getByRole('link').click()
    await styles.reached
    expect(await look()).toBe('A 2px auto 3px italic en a')
    styles.open()
  })
  expect(await look()).toBe('B 2px 1px 3px normal de b')
  await traverse(page, -1)
  expect(await look()).toBe('A 2px auto 3px italic en a')
})

test('scripts run in order, before Alpine, and under a nonce', async ({ serve, open }) => {
  const script = (attributes, code = '') => `<script nonce="{{ cspNonce }}" ${attributes}>${code}</script>`
  const layout = script('src="/layout.js"')
  let nonces = 0
  const { url } = await serve({
    before: (app) =>
      app.use((_req, res, next) => {
        res.locals.cspNonce = `n${++nonces}`
        res.set('Content-Security-Policy', `script-src 'nonce-n${nonces}' 'unsafe-eval'`)
        next()
      }),
    ...site(
      {
        '/': sitePage('A', `<button>Count</button><a href="/b">B</a>${layout}`),
        '/b': sitePage(
          'B',
          `<button>Count</button><p x-data="greeter" x-text="text"></p>${layout}
           ${script('type="module"', `log.push('module'); document.addEventListener('alpine:init', () => Alpine.data('greeter', () => ({ text: 'Hello' })))`)}
           ${script('src="/library.js"')}
           ${script('', `log.push('inline'); document.querySelector('button').onclick = () => log.push('click'); document.addEventListener('DOMContentLoaded', () => log.push('ready'))`)}
           <script>log.push('no nonce')</script>`,
          { head: script('defer src="/deferred.js"') },
        ),
      },
      (app) =>
        app.get('/:name.js', (req, res) => res.type('js').send(`(window.log ??= []).push('${req.params.name}')`)),
    ),
  })
  const page = await open(url)
  const drain = () => page.evaluate(() => window.log.splice(0))
  expect(await drain()).toEqual(['layout'])
  for (let round = 0; round < 2; round++) {
    await follow(page, 'B')
    await expect(page.locator('p')).toHaveText('Hello')
    await page.locator('button').click()
    expect(await drain()).toEqual(['library', 'inline', 'deferred', 'module', 'ready', 'click'])
    await traverse(page, -1)
    await page.locator('button').click()
    expect(await drain()).toEqual([])
  }
})

test('a script that cannot run twice in one document gets a new one', async ({ serve, open }) => {
  const source = sitePage(
    'T',
    `<p></p><a href="/2">Next</a><script>const id = {{ id }}; document.querySelector('p').append(id)</script>`,
  )
  const { url } = await serve(site({ '/:id': { source, onLoad: (ctx) => ({ id: Number(ctx.params.id) }) } }))
  const page = await open(`${url}/1`, { reloads: true })
  await page.getByRole('link').click()
  await expect(page.locator('p')).toHaveText('2')
})

test('a new visit cancels the last, and a slow one shows a progress bar', async ({ serve, open }) => {
  const slow = gate()
  const { url } = await serve(
    site({
      '/': sitePage('A', '<a href="/slow">Slow</a><a href="/quick">Quick</a>'),
      '/slow': { source: sitePage('Slow', ''), onLoad: () => slow.wait() },
      '/quick': sitePage('Quick', ''),
    }),
  )
  const page = await open(url)
  await page.getByRole('link', { name: 'Slow' }).click()
  await expect(page.getByRole('progressbar')).toBeAttached()
  const aborted = page.waitForEvent('requestfailed')
  await follow(page, 'Quick')
  expect((await aborted).url()).toBe(`${url}/slow`)
  slow.open()
  await expect(page.getByRole('progressbar')).toHaveCount(0)
  await traverse(page, -1)
  await expect(page).toHaveTitle('A')
})

test('while the page before is on its way, this one takes no input, and Forward calls that off', async ({
  serve,
  open,
}) => {
  const slow = gate()
  const { url } = await serve(
    site({
      '/': { source: sitePage('A', '<a href="/b">B</a>'), onLoad: (ctx) => ctx.req.get('fir-fetch') && slow.wait() },
      '/b': sitePage('B', '<input>'),
    }),
  )
  const page = await open(url)
  await follow(page, 'B')
  await page.evaluate(() => history.back())
  await slow.reached
  await expect(page.locator('body')).toHaveAttribute('inert')
  await page.evaluate(() => history.forward())
  await expect(page.locator('body')).not.toHaveAttribute('inert')
  slow.open()
  await page.locator('input').fill('Still here')
  await expect(page).toHaveURL(`${url}/b`)
  await expect(page).toHaveTitle('B')
})

test('modified clicks, targets, downloads, other origins and opted-out links are left alone', async ({
  serve,
  open,
}) => {
  const links = `<a href="/b">Usual</a><a href="/b" target="_blank">Target</a><a href="/b" download>Download</a>
    <a href="http://127.0.0.1:1/">Origin</a><a href="mailto:agent@example.com">Mail</a><a href="/b" x-fir="off">Off</a>`
  const page = await open((await serve(site({ '/': sitePage('A', links), '/b': sitePage('B', '') }))).url)
  const taken = await page.evaluate(() => {
    const found = []
    let label
    addEventListener('click', (event) => {
      if (event.defaultPrevented) found.push(label)
      event.preventDefault()
    })
    const click = (link, init) =>
      link.dispatchEvent(new MouseEvent('click', { bubbles: true, cancelable: true, ...init }))
    for (label of ['ctrlKey', 'metaKey', 'shiftKey', 'altKey', 'button']) click(document.links[0], { [label]: 1 })
    for (const link of [...document.links].reverse()) {
      label = link.text
      click(link)
    }
    return found
  })
  expect(taken).toEqual(['Usual'])
})

test('replies that are not our pages go to the browser', async ({ serve, open }) => {
  const elsewhere = await serve(site({ '/': sitePage('Elsewhere', '') }))
  let confirmations = 0
  const paths = ['empty', 'file', 'missing', 'away', 'confirm', 'timed']
  const { url } = await serve(
    site(
      {
        '/': sitePage('A', paths.map((path) => `<a href="/${path}">${path}</a>`).join(' ')),
        '/timed': sitePage('Timed', '', { head: '<meta http-equiv="refresh" content="600">' }),
      },
      (app) => {
        app.get('/empty', (_req, res) => res.sendStatus(204))
        app.get('/file', (_req, res) => res.attachment('a.html').send('<p>A file'))
        app.get('/away', (_req, res) => res.redirect(elsewhere.url))
        app.get('/confirm', (_req, res) => res.redirect(`/confirmed?times=${++confirmations}`))
        app.get('/confirmed', (req, res) => res.send(`<title>Confirmed ${req.query.times}</title>`))
      },
    ),
  )
  const page = await open(url, { reloads: true })
  await page.getByText('empty').click()
  const download = page.waitForEvent('download')
  await page.getByText('file').click()
  expect((await download).suggestedFilename()).toBe('a.html')
  await expect(page).toHaveURL(`${url}/`)
  const titles = { missing: 'Error', away: 'Elsewhere', confirm: 'Confirmed 1', timed: 'Timed' }
  for (const [name, title] of Object.entries(titles)) {
    await page.goto(url)
    await Promise.all([page.waitForEvent('load'), page.getByText(name).click()])
    await expect(page).toHaveTitle(title)
  }
})

test('flash reaches a page that the browser has to load itself', async ({ serve, open }) => {
  const leave = (ctx) => {
    ctx.flash('ok', 'Goodbye')
    ctx.redirect('/bare')
  }
  const source = sitePage('A', '<form method="post" action="?event=leave"><button>Leave</button></form>')
  const { url } = await serve(site({ '/': { source, onEvent: { leave } }, '/bare': "<p>{{ fir.flash('ok') }}</p>" }))
  const page = await open(url, { reloads: true })
  await page.getByRole('button').click()
  await expect(page.locator('p')).toHaveText('Goodbye')
})

test('status pages show in place, and the next page is live again', async ({ serve, open }) => {
  const { url } = await serve({
    views: { 'oops.njk': sitePage('{{ status }}', '<p>{{ message }}</p><a href="/">Home</a>') },
    options: { errorView: 'oops.njk' },
    ...site({
      '/': sitePage('A', '<a href="/gone">Gone</a>'),
      '/gone': {
        source: sitePage('Never', ''),
        onLoad: () => Promise.reject(Object.assign(new Error('No such note'), { status: 404 })),
      },
    }),
  })
  const page = await open(url)
  await follow(page, 'Gone')
  await expect(page).toHaveTitle('404')
  await expect(page.locator('p')).toHaveText('No such note')
  await follow(page, 'Home')
  await settled(page)
})

test('View Transitions are used only by a page that asks for them', async ({ serve, open }) => {
  const { url } = await serve(
    site({
      '/': sitePage('A', '<a href="/b">B</a>'),
      '/b': sitePage('B', `<button @click="$fir.navigate('/')">Home</button>`, { attributes: 'x-fir fir-transition' }),
    }),
  )
  const page = await open(url)
  await page.evaluate(() => {
    const start = document.startViewTransition.bind(document)
    window.from = []
    document.startViewTransition = (change) => window.from.push(document.title) && start(change)
  })
  await follow(page, 'B')
  await visiting(page, () => page.getByRole('button').click())
  await expect(page).toHaveTitle('A')
  expect(await page.evaluate(() => window.from)).toEqual(['B'])
})

for (const transport of TRANSPORTS) {
  test(`a redirect carries its flash and fragment to the next page, once (${transport})`, async ({ serve, open }) => {
    const { url } = await serve(
      site({
        '/': {
          source: sitePage('A', '<form method="post" action="?event=save"><button>Save</button></form>'),
          onEvent: {
            save(ctx) {
              ctx.flash('ok', 'Saved')
              ctx.redirect('/via#end')
            },
          },
        },
        '/via': { source: sitePage('Never', ''), onLoad: (ctx) => ctx.redirect('/b') },
        '/b': sitePage('B', `<p id="end">{{ fir.flash('ok') }}</p><a href="/b">Again</a>`),
      }),
    )
    const page = await open(url, { transport })
    await page.getByRole('button').click()
    await expect(page).toHaveURL(`${url}/b#end`)
    await expect(page.locator(':target')).toHaveText('Saved')
    await page.getByRole('link').click()
    await expect(page.locator('p')).toHaveText('')
  })

  test(`a form may post to a plain Express route (${transport})`, async ({ serve, open }) => {
    const posts = []
    const form = (path) => `<form method="post" action="/${path}"><button>${path}</button></form>`
    const { url } = await serve(
      site(
        { '/': sitePage('A', ['export', 'redirect'].map(form).join('')), '/b': sitePage('B', form('own')) },
        (app) => {
          app.post('/{*rest}', (req, _res, next) => posts.push(req.path) && next())
          app.post('/export', (_req, res) => res.attachment('été; "1".csv').send('a,b'))
          app.post('/redirect', (_req, res) => res.redirect(303, '/b'))
          app.post('/own', (_req, res) => res.send('<!doctype html><title>Own</title><h1>Thanks</h1>'))
        },
      ),
    )
    const page = await open(url, { transport, reloads: true })
    const download = page.waitForEvent('download')
    await page.getByRole('button', { name: 'export' }).click()
    expect((await download).suggestedFilename()).toBe('été; _1_.csv')
    await page.getByRole('button', { name: 'redirect' }).click()
    await expect(page).toHaveURL(`${url}/b`)
    await page.getByRole('button', { name: 'own' }).click()
    await expect(page.locator('h1')).toHaveText('Thanks')
    await expect(page).toHaveURL(`${url}/own`)
    await page.evaluate(() => history.back())
    await expect(page).toHaveTitle('B')
    expect(posts).toEqual(['/export', '/redirect', '/own'])
  })
}

test.describe('an event that is under way when the visitor leaves', () => {
  async function start({ serve, open }) {
    const [saving, loading] = [gate(), gate()]
    let saved = 'no'
    const { url } = await serve(
      site({
        '/': {
          source: sitePage(
            'A',
            '<form method="post" action="?event=save"><button>Save</button></form><a href="/b">B</a>',
          ),
          onEvent: {
            async save(ctx) {
              await saving.wait()
              saved = 'yes'
              ctx.redirect('/')
            },
          },
        },
        '/b': {
          source: sitePage('B', '<p>{{ saved }}</p>'),
          channel: () => false,
          onLoad: () => loading.wait().then(() => ({ saved })),
        },
      }),
    )
    const page = await open(url)
    await page.getByRole('button').click()
    await saving.reached
    return { page, saving, loading }
  }

  test('does not take them back, and its result shows in the new page', async ({ serve, open }) => {
    const { page, saving, loading } = await start({ serve, open })
    loading.open()
    await follow(page, 'B')
    await expect(page.locator('p')).toHaveText('no')
    saving.open()
    await expect(page.locator('p')).toHaveText('yes')
  })

  test('does not cancel their visit with its redirect', async ({ serve, open }) => {
    const { page, saving, loading } = await start({ serve, open })
    await page.getByRole('link').click()
    await loading.reached
    saving.open()
    await idle(page)
    loading.open()
    await expect(page).toHaveTitle('B')
  })
})
