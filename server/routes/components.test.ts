import { expect, test } from 'vitest'
import { siteOf, siteWith, view } from '../../support/fixtures/kit-site.ts'

test("a component's data is under its name, and its handler's is at the top too", async () => {
  const body = `{{ left.n }} {{ right.n }} <p @fir:left-add:ok::total="$fir.replace()">{% block total %}{{ n }}/{{ left.n }}{% endblock %}</p>`
  const counter = (n) => ({ onLoad: async () => ({ n: Promise.resolve(n) }), onEvent: { add: () => ({ n: ++n }) } })
  const page = await (await siteWith(body, { components: { left: counter(1), right: counter(5) } })).open('/')
  expect(page.text()).toBe('1 5 /1')
  expect((await page.emit('left-add')).blocks).toEqual({ total: '2/2' })
  expect(page.text()).toBe('1 5 2/2')
  await page.visit()
  expect(page.text()).toBe('2 5 /2')
})

test("components do not load for a visitor whom the route's onLoad sends away", async () => {
  const site = await siteOf((app, fir) => {
    const profile = { onLoad: (ctx) => ({ name: ctx.req.user.name }) }
    app.all('/', fir.route({ view: view(''), onLoad: (ctx) => ctx.redirect('/login'), components: { profile } }))
    app.get('/login', (_req, res) => res.send('Sign in'))
  })
  expect((await site.open('/')).url).toBe('/login')
})

test("a route's data never hides behind a component's of the same name", async () => {
  const errors = []
  const logger = { error: ({ err }) => errors.push(err.message) }
  const options = { view: view(''), onLoad: () => ({ cart: 1 }), components: { cart: { onLoad: () => ({}) } } }
  const site = await siteOf((app, fir) => app.all('/', fir.route(options)), { logger })
  expect((await site.open('/')).status).toBe(500)
  expect(errors).toEqual([expect.stringContaining('"cart", which is also a component')])
})

test.each([
  [{ components: { 'my-poll': {} } }, 'cannot name "my-poll"'],
  [{ components: { left: () => ({}) } }, 'Call the function'],
  [{ components: { left: { channel: () => 'a' } } }, 'Component "left": there is no option "channel"'],
  [{ components: { left: { onEvent: { add() {} } } }, onEvent: { left_add() {} } }, 'two handlers for "left-add"'],
])('a mistake in components fails at start-up: %#', async (options, message) => {
  await expect(siteWith('', options)).rejects.toThrow(message)
})
