import { Type } from '@sinclair/typebox'
import { run } from '../support/forms.ts'
import { site, sitePage, traverse } from '../support/site.ts'
import { expect, gate, idle, LIVE_TRANSPORTS, TRANSPORTS, test } from '../support/test.ts'

const query = Type.Object({ q: Type.String({ default: '' }), page: Type.Integer({ default: 1 }) })
const button = (event) => `<form method="post" action="?event=${event}"><button>${event}</button></form>`

async function servePaging(serve, listener = '') {
  const seen = []
  const source = sitePage(
    'List',
    `<p ${listener}>{% block place %}{{ q }} {{ page }}{% endblock %}</p>${['next', 'first', 'note'].map(button).join('')}`,
  )
  const move = (how, to) => (ctx) => {
    const page = to(ctx.query.page)
    ctx[how]({ page })
    return { ...ctx.query, page }
  }
  const onEvent = {
    next: move('pushQuery', (page) => page + 1),
    first: move('replaceQuery', () => 1),
    note: (ctx) => void seen.push({ ...ctx.query, guard: ctx.req.query.page }),
  }
  const { url } = await serve(site({ '/': { source, query, onLoad: (ctx) => ctx.query, onEvent } }))
  return { url, seen }
}

async function press(page, name, shown) {
  await page.getByRole('button', { name }).click()
  await expect(page.locator('p')).toHaveText(shown)
  await idle(page)
}

for (const transport of TRANSPORTS) {
  test(`handlers read the page's query, and change it (${transport})`, async ({ serve, open }) => {
    const { url, seen } = await servePaging(serve, '@fir:[next:ok,first:ok]::place="$fir.replace()"')
    const page = await open(`${url}/?q=a%26b`, { transport })
    await press(page, 'next', 'a&b 2')
    await press(page, 'next', 'a&b 3')
    await expect(page).toHaveURL(`${url}/?q=a%26b&page=3`)
    await press(page, 'note', 'a&b 3')
    await expect.poll(() => seen).toEqual([{ q: 'a&b', page: 3, guard: '3' }])
    await press(page, 'first', 'a&b 1')
    await expect(page).toHaveURL(`${url}/?q=a%26b`)
  })

  test(`a GET form puts its fields in the address (${transport})`, async ({ serve, open }) => {
    const source = sitePage(
      'List',
      '<form><input name="q" value="{{ q }}"><button name="page" value="2">Find</button></form><p>{{ q }} {{ page }}</p>',
    )
    const { url } = await serve(site({ '/': { source, query, onLoad: (ctx) => ctx.query } }))
    const page = await open(url, { transport })
    await page.locator('input').fill('é &')
    await press(page, 'Find', 'é & 2')
    await expect(page).toHaveURL(`${url}/?q=%C3%A9+%26&page=2`)
  })
}

for (const transport of LIVE_TRANSPORTS) {
  test(`pushQuery adds a history entry, and replaceQuery does not (${transport})`, async ({ serve, open }) => {
    const { url, seen } = await servePaging(serve)
    const page = await open(url, { transport })
    await press(page, 'next', '2')
    await press(page, 'next', '3')
    await press(page, 'first', '1')
    await traverse(page, -1)
    await expect(page.locator('p')).toHaveText('2')
    await press(page, 'note', '2')
    expect(seen).toMatchObject([{ page: 2 }])
    await traverse(page, -1)
    await expect(page).toHaveURL(`${url}/`)
  })
}

test('a filter keeps the focus and what is typed meanwhile, and Back shows the one before', async ({ serve, open }) => {
  const slow = gate()
  const source = sitePage('List', '<form><input name="q" value="{{ q }}"></form><p>{{ q }}</p>')
  const onLoad = async (ctx) => {
    if (ctx.query.q === 'abc') await slow.wait()
    return ctx.query
  }
  const page = await open((await serve(site({ '/': { source, query, onLoad } }))).url)
  const input = page.locator('input')
  await input.fill('ab')
  await page.keyboard.press('Enter')
  await expect(page.locator('p')).toHaveText('ab')
  await page.keyboard.type('c\n')
  await slow.reached
  await page.keyboard.type('d')
  slow.open()
  await expect(page.locator('p')).toHaveText('abc')
  await expect(input).toHaveValue('abcd')
  await expect(input).toBeFocused()
  await traverse(page, -2)
  await expect(input).toHaveValue('')
})

test('a filter that fires late does not call the visitor back from a link', async ({ serve, open }) => {
  const slow = gate()
  const { url } = await serve(
    site({
      '/': sitePage(
        'List',
        `<form x-init="window.late = () => $fir.submit()"><input name="q"></form><a href="/b">B</a>`,
      ),
      '/b': { source: sitePage('B', ''), onLoad: () => slow.wait() },
    }),
  )
  const page = await open(url)
  await page.getByRole('link').click()
  await slow.reached
  await page.evaluate(() => window.late())
  slow.open()
  await expect(page).toHaveTitle('B')
  await page.evaluate(() => window.late())
  await expect(page).toHaveURL(`${url}/b`)
})

test('an update that comes while the page changes its query is not skipped', async ({ serve, open }) => {
  const slow = gate()
  let news = 'old'
  const app = await serve({
    view: sitePage(
      'List',
      `<p @fir:news:ok::news="$fir.replace()">{% block news %}{{ news }}{% endblock %}</p><i @fir:[next:ok,slow:ok]="0"></i>`,
    ),
    query,
    channel: () => 'everyone',
    onLoad: () => ({ news }),
    onEvent: { next: (ctx) => ctx.pushQuery({ page: 2 }), slow: () => slow.wait() },
  })
  const page = await open(app.url)
  await run(page, `void ($fir.emit('next'), $fir.emit('slow'))`)
  await slow.reached
  await expect(page).toHaveURL(/page=2/)
  news = 'new'
  await app.route.publish('news', { news }, { channel: 'everyone' })
  slow.open()
  await expect(page.locator('p')).toHaveText('new')
})
