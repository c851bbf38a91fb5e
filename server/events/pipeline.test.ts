import { Type } from '@sinclair/typebox'
import express from 'express'
import { expect, onTestFinished, test, vi } from 'vitest'
import { html, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { event, FieldError } from '../index.ts'

test("a frozen class instance's getters reach pages and blocks alike", async () => {
  class Basket {
    #prices = [2, 3]
    owner = Promise.resolve('customer')
    get total() {
      return this.#prices[0] + this.#prices[1]
    }
    get unused() {
      throw new Error('No template reads this')
    }
  }
  const basket = () => Object.freeze(new Basket())
  const app = await serve({
    view: html(
      '<p @fir:add:ok::sum="$fir.replace()">{% block sum %}{{ owner }} {{ total }} {{ unit }}{% endblock %}</p>',
    ),
    before: (app) => Object.assign(app.locals, { unit: 'EUR', total: 0 }),
    onLoad: basket,
    onEvent: { add: basket, show: (ctx) => ctx.status(201) ?? basket() },
  })
  const tab = await new Visitor(app).open()
  expect((await tab.emit('add')).blocks).toEqual({ sum: 'customer 5 EUR' })
  expect(await (await tab.visitor.request('/')).text()).toContain('customer 5 EUR')
  expect(await (await tab.visitor.post('/?event=show')).text()).toContain('customer 5 EUR')
})

test.each([
  ['an object with no prototype', Object.assign(Object.create(null), { code: 'Out of order' })],
  ['a plain object', { code: 'Out of order' }],
  ['an error whose message is no string', Object.assign(new Error(), { message: ['Out of order'] })],
  ['an error that is its own cause', ((error) => Object.assign(error, { cause: error }))(new Error('Out of order'))],
])('a handler that throws %s is logged, and gives up its turn', async (_what, thrown) => {
  const printed = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => printed.mockRestore())
  const onEvent = { say, fail: () => Promise.reject(thrown) }
  const app = await serve({ options: { logger: undefined, dev: true }, serial: true, onEvent })
  const tab = await new Visitor(app).open()
  expect((await tab.emit('fail')).status).toBe(500)
  expect(printed.mock.calls.join()).toContain('Out of order')
  expect((await tab.emit('say', { text: 'next' })).blocks).toEqual({ note: 'next' })
})

test('a logger that fails keeps neither the error from onError nor the turn from the next event', async () => {
  const broken = () => {
    throw new Error('The disk is full')
  }
  const logger = { debug() {}, info() {}, warn() {}, error: broken }
  const app = await serve({ options: { logger }, serial: true, onEvent: { say, fail: broken } })
  const tab = await new Visitor(app).open()
  expect((await tab.emit('fail')).status).toBe(500)
  expect(app.errors).toHaveLength(1)
  expect((await tab.emit('say', { text: 'next' })).blocks).toEqual({ note: 'next' })
})

test('flash follows the redirect of a live event that failed', async () => {
  function save(ctx) {
    ctx.flash('info', 'Sign in first')
    ctx.redirect('/')
    throw new FieldError({ name: 'Taken' })
  }
  const tab = await new Visitor(await serve({ view: html("{{ fir.flash('info') }}"), onEvent: { save } })).open()
  const { redirect, notes = '' } = await tab.emit('save')
  expect(await (await tab.visitor.request(redirect, { headers: { 'fir-notes': notes } })).text()).toContain('Sign in')
})

test("a channel is never sent the mount path of another visitor's page", async () => {
  const view = html(
    '<p @fir:say:ok::logo="$fir.replace()">{% block logo %}{{ fir.asset("forms.njk") }}{% endblock %}</p>',
  )
  const app = await serve({ view, options: { assets: 'views' } })
  const route = app.fir.route({ view: 'page.njk', channel: ({ params }) => params.team, onEvent: { say } })
  const teams = express()
  teams.use('/:team', express.Router({ mergeParams: true }).use(app.fir.middleware()).all('/', route))
  app.server.removeAllListeners('request').on('request', teams)
  const tab = await new Visitor(app).open('/sales')
  await new Visitor(app).load('/merger')
  await route.publish('say', {}, { channel: 'sales' })
  expect((await tab.flushed()).updates).toMatchObject([{ refresh: true }])
})

test('a list works alike by plain post, fetch and socket', async () => {
  const view = html(`
    <form method="post" action="?event=add-item" @submit.prevent="$fir.submit()" @fir:add-item:ok="$fir.reset()">
      <input name="name" value="{{ fir.old('name') }}">
      <small @fir:add-item:error::name_error="$fir.replace()">{% block name_error %}{{ fir.error('name') }}{% endblock %}</small>
    </form>
    <ul @fir:add-item:ok::item="$fir.appendEl()">
      {% for item in items %}{% block item %}<li fir-key="{{ item.id }}" @fir:drop-item:ok="$fir.removeEl()">{{ item.name }}</li>{% endblock %}{% endfor %}
    </ul>`)
  const items = []
  const add = event(Type.Object({ name: Type.String({ minLength: 1 }) }), ({ input: { name } }) => {
    if (items.some((item) => item.name === name)) throw new FieldError({ name: 'Already on the list' })
    items.push({ id: items.length, name })
    return { item: items.at(-1) }
  })
  const drop = event(Type.Object({ id: Type.Integer() }), (ctx) => ctx.key(ctx.input.id))
  const onEvent = { 'add-item': add, 'drop-item': drop }
  const app = await serve({ view, channel: () => 'household', onLoad: () => ({ items }), onEvent })
  const [tab, other] = [await new Visitor(app).open(), await new Visitor(app).open()]
  const ways = {
    milk: async (name) => (await tab.visitor.post('/?event=add-item', { name })).text(),
    eggs: (name) => tab.visitor.send('/?event=add-item', { name }),
    rice: (name) => tab.emit('add-item', { name }),
  }
  for (const [name, send] of Object.entries(ways)) {
    expect(JSON.stringify(await send(name))).not.toContain('Already on the list')
    expect(JSON.stringify(await send(name))).toContain('Already on the list')
  }
  await tab.emit('drop-item', { id: '1' })
  const heard = (await other.flushed()).updates.map(({ blocks, key }) => key ?? />(\w+)</.exec(blocks.item)[1])
  expect(heard).toEqual(['milk', 'eggs', 'rice', '1'])
  const head = await tab.visitor.request('/', { method: 'HEAD' })
  expect([head.status, await head.text()]).toEqual([200, ''])
})
