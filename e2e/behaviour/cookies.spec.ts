import cookieSession from 'cookie-session'
import { follow, site } from '../support/site.ts'
import { expect, html, idle, settled, TRANSPORTS, test } from '../support/test.ts'

const PAGE = html(
  `<p>{{ shown }}</p><a href="/shop/cart">Cart</a><a href="/blog/post">Post</a>
  <form method="post" action="?event=look"><button>Look</button><button formaction="?event=set">Set</button></form>`,
  { attributes: 'x-fir' },
)

const appCookies = ({ headers }) => (headers.cookie ?? '').split('; ').filter((pair) => !pair.startsWith('fir.'))

async function start(serve, line) {
  const seen = []
  const route = {
    source: PAGE,
    onLoad: ({ req }) => ({ shown: appCookies(req).join() }),
    onEvent: {
      look: ({ req }) => void seen.push(appCookies(req).join()),
      set: ({ res }) => void res.append('Set-Cookie', line),
    },
  }
  const app = await serve(
    site({ '/shop/cart': route, '/blog/post': route }, (app) =>
      app.get('/in', (_req, res) => res.append('Set-Cookie', line).redirect('/shop/cart')),
    ),
  )
  async function look(page) {
    const { length } = seen
    await page.getByRole('button', { name: 'Look' }).click()
    await expect.poll(() => seen.length).toBe(length + 1)
    await idle(page)
    return seen.at(-1)
  }
  return { ...app, look }
}

for (const transport of TRANSPORTS) {
  test(`by ${transport}, a cookie with no Path belongs to the page's folder`, async ({ serve, open }) => {
    const { url, look } = await start(serve, 'theme=dark; HttpOnly')
    const page = await open(`${url}/shop/cart`, { transport })
    await page.getByRole('button', { name: 'Set' }).click()
    await expect(page.locator('p')).toHaveText('theme=dark')
    expect(await look(page)).toBe('theme=dark')
    expect((await page.context().cookies()).find(({ name }) => name === 'theme').path).toBe('/shop')
  })
}

test('a socket has the cookies of its page, and of no other path', async ({ serve, open }) => {
  const { url, look, server } = await start(serve, 'basket=7; Path=/shop; HttpOnly')
  const page = await open(`${url}/in`)
  const posts = []
  server.on('request', (req) => req.method === 'POST' && req.headers['fir-event'] && posts.push(req.url))
  expect(await look(page)).toBe('basket=7')
  await follow(page, 'Post')
  await settled(page)
  expect(await look(page)).toBe('')
  await follow(page, 'Cart')
  await settled(page)
  expect([await look(page), posts]).toEqual(['basket=7', []])
})

test('an event has the cookie that a script has just set, and lacks the one that it has removed', async ({
  serve,
  open,
}) => {
  const { url, look } = await start(serve)
  const page = await open(`${url}/shop/cart`)
  await page.evaluate('document.cookie = "consent=yes; Path=/"')
  expect([await look(page), await look(page)]).toEqual(['consent=yes', 'consent=yes'])
  await page.evaluate('document.cookie = "consent=; Path=/; Max-Age=0"')
  expect(await look(page)).toBe('')
})

test('an event lacks a cookie that has expired since the page joined', async ({ serve, open }) => {
  const { url, look } = await start(serve, 'member=yes; Path=/; HttpOnly; Max-Age=3')
  const page = await open(`${url}/in`)
  await expect.poll(async () => (await page.context().cookies()).map(({ name }) => name)).not.toContain('member')
  expect(await look(page)).toBe('')
})

test('another tab shows what an event has put in a session that lives in a cookie', async ({ serve, open }) => {
  const app = await serve({
    view: PAGE,
    before: (app) => app.use(cookieSession({ secret: 'session' })),
    onLoad: ({ req }) => ({ shown: req.session.count ?? 0 }),
    onEvent: { look() {}, set: ({ req }) => void Object.assign(req.session, { count: (req.session.count ?? 0) + 1 }) },
  })
  const sender = await open(app.url)
  const other = await open(app.url, { beside: sender })
  for (const count of ['1', '2']) {
    await sender.getByRole('button', { name: 'Set' }).click()
    for (const page of [sender, other]) await expect(page.locator('p')).toHaveText(count)
    await settled(other)
  }
})
