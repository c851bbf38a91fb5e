import { LIVE, refuse } from '../support/forms.ts'
import { follow, site, sitePage, traverse } from '../support/site.ts'
import { expect, html, idle, test } from '../support/test.ts'

const GUARDS = {
  'preventDefault()': `addEventListener('beforeunload', (event) => window.dirty && event.preventDefault())`,
  returnValue: `addEventListener('beforeunload', (event) => { if (window.dirty) event.returnValue = 'Unsaved' })`,
  onbeforeunload: `onbeforeunload = () => (window.dirty ? 'Unsaved' : undefined)`,
}

for (const [how, guard] of Object.entries(GUARDS)) {
  test(`a guard by ${how} asks before a link, a GET form and Back, and only when it has cause`, async ({
    serve,
    open,
  }) => {
    const app = await serve(
      site({
        '/': sitePage('Home', '<h1>Home</h1><a href="/edit">Edit</a>'),
        '/edit': sitePage(
          'Edit',
          `<h1>Edit</h1><input oninput="window.dirty = true"><a href="/">Home</a><form action="/"><button>Find</button></form><script>${guard}</script>`,
        ),
      }),
    )
    const page = await open(app.url, { reloads: true })
    for (const link of ['Edit', 'Home', 'Edit']) await follow(page, link)
    await page.locator('input').fill('unsaved')
    const leave = async (selector, answer) => {
      const asked = page.waitForEvent('dialog').then((dialog) => dialog[answer]())
      await page.evaluate(
        (one) => void setTimeout(() => (one ? document.querySelector(one).click() : history.back())),
        selector,
      )
      await asked
    }
    for (const selector of ['a', 'button', '']) {
      await leave(selector, 'dismiss')
      await expect
        .poll(() => page.evaluate(() => [location.pathname, document.querySelector('input').value]))
        .toEqual(['/edit', 'unsaved'])
    }
    await leave('a', 'accept')
    await expect(page.locator('h1')).toHaveText('Home')
  })
}

test('a visit focuses the first autofocus that can take it, unless a script has placed the focus', async ({
  serve,
  open,
}) => {
  const PAGES = {
    plain: ['', '#auto'],
    inline: [`<script>document.getElementById('own').focus()</script>`, '#own'],
    module: [`<script type="module">document.getElementById('own').focus()</script>`, '#own'],
    alpine: [`<p x-init="document.getElementById('own').focus()"></p>`, '#own'],
  }
  const links = Object.keys(PAGES).map((name) => `<a href="/${name}#nowhere">${name}</a>`)
  const fields = '<input autofocus hidden><input autofocus disabled><input id="auto" autofocus><input id="own">'
  const pages = Object.entries(PAGES).map(([name, [script]]) => [`/${name}`, sitePage(name, links + fields + script)])
  const app = await serve(site({ '/': sitePage('Home', `${links}`), ...Object.fromEntries(pages) }))
  const page = await open(app.url)
  for (const [name, [, focused]] of Object.entries(PAGES)) {
    await follow(page, name)
    await expect(page.locator(focused), name).toBeFocused()
  }
})

test("a refusal leaves the focus where the page's script put it", async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `{% if fir.error('name') %}<div tabindex="-1" x-init="$el.focus()">{{ fir.error('name') }}</div>{% endif %}
      <form method="post"><input name="name"><button>Send</button></form>`,
      LIVE,
    ),
    onEvent: { save: refuse({ name: 'Enter a name' }) },
  })
  const page = await open(app.url)
  await page.getByRole('button').click()
  await expect(page.locator('input')).toHaveAttribute('aria-invalid', 'true')
  await idle(page)
  await expect(page.getByText('Enter a name')).toBeFocused()
})

test('a visit starts at the top of <main>, and Back restores each box that scrolls', async ({ serve, open }) => {
  const wide = '<div style="overflow: auto"><p style="width: 5000px">Wide</p></div>'
  const app = await serve(
    site({
      '/': sitePage(
        'Rows',
        `<a href="/other">Other</a><a href="/?page=2">Next</a>
        <main style="height: 200px; overflow: auto">${wide}${wide}<p style="height: 5000px"></p></main>`,
      ),
      '/other': sitePage('Other', '<main></main>'),
    }),
  )
  const page = await open(app.url)
  const offsets = () =>
    page.locator('main,main div').evaluateAll((boxes) => boxes.map((box) => box.scrollTop + box.scrollLeft))
  await page.evaluate(() => {
    document.querySelector('main').scrollTop = 2000
    document.querySelector('div + div').scrollLeft = 300
  })
  await follow(page, 'Other')
  await traverse(page, -1)
  expect(await offsets()).toEqual([2000, 0, 300])
  await follow(page, 'Next')
  expect((await offsets())[0]).toBe(0)
  await traverse(page, -1)
  expect(await offsets()).toEqual([2000, 0, 300])
})
