import { setTimeout as delay } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import { event, FieldError } from 'express-fir'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { eventually, gate, html, NOTE, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { History } from './history.ts'

const everyone = () => 'everyone'
const Text = Type.Object({ text: Type.String() })

describe('who hears an event', () => {
  test("by default, the visitor's other pages on the same path, whichever way it travelled", async () => {
    const app = await serve({
      routes: (app, fir) => app.all('/:name', fir.route({ view: 'page.njk', onEvent: { say } })),
    })
    const visitor = new Visitor(app)
    const [sender, twin, elsewhere] = [await visitor.open('/a'), await visitor.open('/a'), await visitor.open('/b')]
    const stranger = await new Visitor(app).open('/a')

    await sender.emit('say', { text: 'socket' })
    await visitor.send('/a', { text: 'fetch' }, { page: sender.id, id: 9 })
    await visitor.post('/a', { text: 'plain' })

    expect((await twin.flushed()).notes).toEqual(['socket', 'fetch', 'plain'])
    expect((await sender.flushed()).heard).toMatchObject([
      ['mark', 9],
      ['update', { blocks: { note: 'plain' } }],
    ])
    expect((await elsewhere.flushed()).heard).toEqual([])
    expect((await stranger.flushed()).heard).toEqual([])
  })

  test('a named channel reaches other visitors of its route alone, and false reaches nobody', async () => {
    const channel = async ({ query }) => query.room ?? false
    const app = await serve({
      channel,
      routes: (app, fir) => app.all('/other', fir.route({ view: 'page.njk', channel, onEvent: { say } })),
    })
    const visitor = new Visitor(app)
    const inside = await new Visitor(app).open('/?room=1')
    const outside = [await visitor.open('/?room=2'), await visitor.open('/other?room=1'), await visitor.open('/')]

    await visitor.post('/?room=1', { text: 'hello' })
    await visitor.post('/', { text: 'to nobody' })

    expect((await inside.flushed()).notes).toEqual(['hello'])
    for (const tab of outside) expect((await tab.flushed()).heard).toEqual([])
  })

  test("errors, flash, state, locals and a browser's key stay with the sender", async () => {
    const app = await serve({
      view: NOTE.replace('{{ text }}', '{{ text }}|{{ user }}|{{ fir.flash("info") }}'),
      before: (app) =>
        app.use((_req, res, next) => {
          res.locals.user = 'agent'
          next()
        }),
      channel: everyone,
      onEvent: {
        say(ctx) {
          if (!ctx.input.text) throw new FieldError({ text: 'Say something' })
          ctx.flash('info', 'Sent')
          ctx.state({ draft: 7 })
          return say(ctx)
        },
      },
    })
    const [sender, other] = [await new Visitor(app).open(), await new Visitor(app).open()]

    expect(await sender.emit('say')).toMatchObject({ status: 422 })
    expect(await sender.emit('say', { text: 'hi' }, { key: 'any row' })).toMatchObject({
      blocks: { note: 'hi|agent|Sent' },
      state: { draft: 7 },
    })
    expect((await other.flushed()).updates).toEqual([{ seq: 1, event: 'say', refresh: true }])
  })

  test("a block that shows the sender's flash reaches others without it", async () => {
    const app = await serve({
      view: NOTE.replace('{{ text }}', "{{ text }}|{{ fir.flash('info') }}"),
      channel: everyone,
      onEvent: { say: (ctx) => ctx.flash('info', 'Sent') ?? say(ctx) },
    })
    const [sender, other] = [await new Visitor(app).open(), await new Visitor(app).open()]
    expect((await sender.emit('say', { text: 'hi' })).blocks).toEqual({ note: 'hi|Sent' })
    expect((await other.flushed()).notes).toEqual(['hi|'])
  })

  test('a block under a false if is sent to nobody, and one under an if about the viewer only to the sender', async () => {
    const listener = (name) => `<p @fir:say:ok::${name}="$fir.replace()">`
    const app = await serve({
      view: html(`${listener('draft')}{% if published %}{% block draft %}secret draft{% endblock %}{% endif %}</p>
        ${listener('tools')}{% if admin %}{% block tools %}secret tools{% endblock %}{% endif %}</p>`),
      before: (app) =>
        app.use((req, res, next) => {
          res.locals.admin = req.get('role') === 'admin'
          next()
        }),
      channel: everyone,
      onEvent: { say: () => ({ published: false }) },
    })
    const [admin, guest] = [await new Visitor(app, { role: 'admin' }).open(), await new Visitor(app).open()]

    expect((await admin.emit('say')).blocks).toEqual({ tools: 'secret tools' })
    expect((await guest.emit('say')).blocks).toBeUndefined()
    expect(guest.updates).toEqual([{ seq: 1, event: 'say', refresh: true }])
  })

  test("broadcast: 'refresh' sends the others no blocks, and false sends them nothing", async () => {
    const app = await serve({
      channel: everyone,
      onEvent: { say: event(Text, say, { broadcast: 'refresh' }), whisper: event(Text, say, { broadcast: false }) },
    })
    const [sender, other] = [await new Visitor(app).open(), await new Visitor(app).open()]
    await sender.emit('whisper', { text: 'a' })
    expect((await sender.emit('say', { text: 'b' })).blocks).toEqual({ note: 'b' })
    expect((await other.flushed()).updates).toEqual([{ seq: 1, event: 'say', refresh: true }])
  })

  test("with broadcast: 'refresh', a sender that gets no blocks refreshes too", async () => {
    const app = await serve({ onEvent: { clear: event(Type.Object({}), () => {}, { broadcast: 'refresh' }) } })
    expect(await (await new Visitor(app).open()).emit('clear')).toMatchObject({ refresh: true })
  })
})

describe('order', () => {
  test("one page's events run one at a time, in the order sent", async () => {
    const steps = []
    const app = await serve({
      onEvent: {
        async say({ input }) {
          steps.push(`start ${input.n}`)
          for (let turns = 10 - input.n; turns > 0; turns--) await new Promise(setImmediate)
          steps.push(`end ${input.n}`)
        },
      },
    })
    const tab = await new Visitor(app).open()
    await Promise.all([1, 2, 3].map((n) => tab.emit('say', { n })))
    expect(steps).toEqual(['start 1', 'end 1', 'start 2', 'end 2', 'start 3', 'end 3'])
  })

  test('a reply that another update overtakes keeps its place by a mark', async () => {
    const saving = gate()
    const app = await serve({
      channel: everyone,
      before: (app) =>
        app.use((req, res, next) => {
          const { end } = res
          if (req.method === 'POST') res.end = () => saving.wait().then(() => end.call(res))
          next()
        }),
    })
    const tab = await new Visitor(app).open()
    const reply = tab.emit('say', { text: 'first' })
    await saving.reached
    await app.route.publish('say', { text: 'second' }, { channel: 'everyone' })
    saving.open()
    expect(await reply).toMatchObject({ seq: 1, marked: true })
    expect(tab.heard).toMatchObject([
      ['mark', 1],
      ['update', { seq: 2 }],
    ])
  })

  test('a serial event that cannot get its turn is refused without running', async () => {
    const stuck = gate()
    const ran = []
    const app = await serve({
      options: { limits: { eventTimeout: 100 } },
      channel: everyone,
      serial: true,
      onEvent: { say: ({ input }) => ran.push(input.text) && stuck.wait() },
    })
    const first = new Visitor(app).send('/', { text: 'first' })
    await stuck.reached
    expect(await new Visitor(app).send('/', { text: 'second' })).toMatchObject({ status: 503 })
    stuck.open()
    await first
    await new Visitor(app).send('/', { text: 'third' })
    expect(ran).toEqual(['first', 'third'])
  })

  test('a join says whether its own channel or topics changed since the render', async () => {
    const app = await serve({ channel: ({ query }) => query.room, onLoad: (ctx) => ctx.watch(ctx.query.topic) })
    const visitor = new Visitor(app)
    const tabs = []
    for (const query of ['room=a&topic=x', 'room=b&topic=y', 'room=b&topic=x'])
      tabs.push(await visitor.load(`/?${query}`))
    const witness = await visitor.open('/?room=c&topic=y')
    await app.route.publish('say', {}, { channel: 'a' })
    app.fir.touch('y')
    await eventually(() => witness.heard).toHaveLength(1)

    const joins = await Promise.all(tabs.map((tab) => tab.connect().then(() => tab.join())))
    expect(joins.map(({ missed }) => missed)).toEqual([true, true, false])
  })

  test('history never dates a change too early, however many names share its slots', () => {
    const history = new History()
    const truth = new Map()
    const names = fc.sample(fc.nat(60_000), { seed: 1, numRuns: 100_000 })
    for (const [index, name] of names.entries()) {
      history.record(`room ${name}`, index + 1)
      truth.set(`room ${name}`, index + 1)
    }
    expect([...truth].filter(([name, seq]) => history.lastChange(name) < seq)).toEqual([])
  })
})

describe('push', () => {
  test('publish reaches a user by id, with its key, and no browser can call it', async () => {
    const app = await serve({ channel: ({ req }) => Number(req.get('user')), onEvent: { other() {}, another() {} } })
    const [seven, eight] = [await new Visitor(app, { user: '7' }).open(), await new Visitor(app, { user: '8' }).open()]
    await app.route.publish('say', { text: Promise.resolve('shipped') }, { channel: 7, key: 12 })

    expect(await eight.emit('say')).toMatchObject({ status: 400 })
    expect(eight.heard).toEqual([])
    expect((await seven.flushed()).updates).toEqual([{ seq: 1, event: 'say', key: '12', blocks: { note: 'shipped' } }])
    await expect(app.route.publish('say', {})).rejects.toThrow('say who hears "say"')
  })

  test('onConnect sends to its page alone, until its signal says that the page has left', async () => {
    let ended = 0
    const app = await serve({
      channel: everyone,
      async onConnect({ query, send, signal }) {
        await send('say', { text: query.name })
        await delay(60_000, undefined, { signal }).finally(() => ended++)
      },
    })
    const [first, second] = [await new Visitor(app).open('/?name=a'), await new Visitor(app).open('/?name=b')]
    expect([(await first.flushed()).notes, (await second.flushed()).notes]).toEqual([['a'], ['b']])

    first.socket.disconnect()
    await eventually(() => ended).toBe(1)
    await second.flushed()
    expect([ended, app.errors]).toEqual([1, []])
  })

  test('an onConnect that fails is reported, and its page stays joined', async () => {
    const app = await serve({ onConnect: () => Promise.reject(new Error('No feed')) })
    const tab = await new Visitor(app).open()
    expect((await tab.emit('say', { text: 'a' })).blocks).toEqual({ note: 'a' })
    expect(app.errors).toMatchObject([{ message: 'No feed' }])
  })

  test('a burst of touches is one message, for the pages of any route that watch the topic', async () => {
    const onLoad = (ctx) => ctx.watch(ctx.query.topic)
    const app = await serve({
      onLoad,
      routes: (app, fir) => app.all('/other', fir.route({ view: 'page.njk', onLoad })),
    })
    const visitor = new Visitor(app)
    const watchers = [await visitor.open('/?topic=stock'), await visitor.open('/other?topic=stock')]
    const bystander = await visitor.open('/?topic=news')

    for (let n = 0; n < 1000; n++) app.fir.touch('stock')
    await eventually(() => watchers[0].heard).not.toEqual([])
    app.fir.touch('news')
    await eventually(() => bystander.heard).toMatchObject([['touch', 2, expect.any(Number)]])
    for (const tab of watchers) expect((await tab.flushed()).heard).toMatchObject([['touch', 1, expect.any(Number)]])
  })

  test('the pages of a large channel are told to spread their refreshes', async () => {
    const app = await serve({ channel: everyone })
    const tabs = await Promise.all(Array.from({ length: 30 }, () => new Visitor(app).open()))
    await app.route.publish('say', { text: 'a' }, { channel: 'everyone' })
    expect((await tabs[0].flushed()).updates).toMatchObject([{ spread: 60 }])
  })
})
