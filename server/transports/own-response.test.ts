import { once } from 'node:events'
import session from 'express-session'
import { describe, expect, test } from 'vitest'
import { eventually, html, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { FieldError } from '../errors.ts'

const FAULT = { status: 500, errors: { '': 'Something went wrong. Please try again.' } }

async function expectToGoOn(app, tab) {
  expect((await tab.emit('say', { text: 'next' })).blocks).toEqual({ note: 'next' })
  await app.fir.close()
  expect(app.logs.filter(({ level }) => level === 'warn')).toEqual([])
}

describe('a response that the app begins and abandons', () => {
  test('is cut on every transport when a handler throws', async () => {
    function report({ res }) {
      res.write('name,total\n')
      throw new Error('Out of order')
    }
    const app = await serve({ onEvent: { say, report } })
    const tab = await new Visitor(app).open()
    await expect(tab.visitor.post('/?event=report').then((response) => response.text())).rejects.toThrow(TypeError)
    await expect(tab.visitor.send('/?event=report')).rejects.toThrow(TypeError)
    expect(await tab.emit('report')).toEqual(FAULT)
    expect(app.errors).toHaveLength(3)
    await expectToGoOn(app, tab)
  })

  test.each([
    ['fails after its first bytes', (_req, res, next) => res.write('half') && next(new Error('Out of order'))],
    ['destroys the connection', (req) => req.socket.destroy()],
    ['destroys the request', (req) => req.destroy()],
  ])('ends a socket event when middleware %s', async (_way, abandon) => {
    const before = (app) =>
      app.set('env', 'test').use((req, res, next) => (req.query.event === 'lost' ? abandon(req, res, next) : next()))
    const app = await serve({ before })
    const tab = await new Visitor(app).open()
    expect(await tab.emit('lost')).toEqual(FAULT)
    await expectToGoOn(app, tab)
  })
})

test('the request of a join or a socket event closes, so that middleware can let go of what it took', async () => {
  const closed = []
  const before = (app) => app.use((req, _res, next) => req.on('close', () => closed.push(req.method)) && next())
  const tab = await new Visitor(await serve({ before })).open()
  await tab.emit('say')
  await eventually(() => closed).toEqual(['GET', 'GET', 'POST'])
})

describe('behind a stored session', () => {
  const withLogin = (spec) =>
    serve({
      before(app) {
        app.use(session({ secret: 'session', resave: false, saveUninitialized: false }))
        app.post('/login', (req, res) => res.json(Object.assign(req.session, { user: 'agent' }).user))
        app.all('/', (req, res, next) => (req.session.user ? next() : res.sendStatus(401)))
      },
      ...spec,
    })

  async function signedIn(app) {
    const visitor = new Visitor(app)
    await visitor.post('/login')
    return visitor
  }

  test.each([
    ['ends the session', (req) => new Promise((resolve) => req.session.destroy(resolve))],
    ['changes the user', (req) => Object.assign(req.session, { user: 'customer' })],
  ])(
    "a socket event that %s and redirects through ctx.res sends the visitor's other tabs away",
    async (_way, leave) => {
      async function logout({ req, res }) {
        await leave(req)
        const closed = once(res, 'close')
        res.redirect('/login')
        await closed
      }
      const visitor = await signedIn(await withLogin({ channel: ({ req }) => req.session.user, onEvent: { logout } }))
      const [tab, other] = [await visitor.open(), await visitor.open()]
      expect(await tab.emit('logout')).toEqual({ redirect: '/login' })
      await eventually(() => other.wasSentAway).toBe(true)
    },
  )

  test('an onLoad that refuses through ctx.res keeps the 422 page from a socket', async () => {
    function save({ req }) {
      req.session.locked = true
      throw new FieldError({ name: 'Taken' })
    }
    const onLoad = ({ req, res }) => void (req.session.locked && res.status(403).send('Locked'))
    const tab = await (await signedIn(await withLogin({ view: html(''), onLoad, onEvent: { save } }))).open()
    expect(await tab.emit('save', {}, { wantsPage: true })).toEqual({ status: 403, errors: { '': 'Locked' } })
  })
})
