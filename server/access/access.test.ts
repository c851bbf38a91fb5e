import { describe, expect, test } from 'vitest'
import { eventually, gate, say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'

describe('guards', () => {
  async function rooms({ guard, ...spec } = {}) {
    const allowed = new Set(['1'])
    const seen = []
    let room
    const app = await serve({
      ...spec,
      routes(app, fir) {
        const onLoad = (ctx) => void seen.push(ctx.visitor)
        room = fir.route({ view: 'page.njk', channel: ({ params }) => params.id, onLoad, onEvent: { say } })
        const member = async (req, res, next) => {
          await guard?.(req)
          return allowed.has(req.params.id) ? next() : res.status(403).send('Members only')
        }
        app.all('/rooms/:id', member, room)
        app.post('/account', (_req, res) => res.sendStatus(204))
      },
    })
    return { ...app, allowed, seen, tell: (text) => room.publish('say', { text }, { channel: '1' }) }
  }

  test("run with the page's params on the join and on every event", async () => {
    const app = await rooms()
    const visitor = new Visitor(app)
    const [joined, late] = [await visitor.open('/rooms/1'), await visitor.load('/rooms/1')]
    expect((await joined.emit('say', { text: 'a' })).blocks).toEqual({ note: 'a' })

    app.allowed.clear()
    await late.connect()
    expect(await late.join()).toEqual({ refused: 'access' })
    expect(await late.emit('say')).toEqual({ retry: true })
    expect(await joined.emit('say')).toEqual({ status: 403, errors: { '': 'Members only' } })
    await app.tell('secret')
    for (const tab of [joined, late]) expect((await tab.flushed()).updates).toEqual([])
  })

  test.each([
    ['throws a 403', () => Promise.reject(Object.assign(new Error('No'), { status: 403 }))],
    ['redirects', (ctx) => ctx.redirect('/login')],
    ['sets a 404', (ctx) => ctx.status(404)],
    ['answers by itself', (ctx) => void ctx.res.send('Please sign in')],
  ])('an onLoad that %s refuses the join', async (_name, refuse) => {
    let loads = 0
    const app = await serve({ onLoad: (ctx) => (loads++ > 0 ? refuse(ctx) : undefined) })
    const tab = await new Visitor(app).load()
    await tab.connect()
    expect(await tab.join()).toEqual({ refused: 'access' })
  })

  test('access that lapses with no request ends at the next check', async () => {
    const app = await rooms({ options: { limits: { recheckInterval: 50 } } })
    const tab = await new Visitor(app).open('/rooms/1')
    await eventually(() => app.seen.length).toBeGreaterThan(4)
    await app.tell('before')
    app.allowed.clear()
    await eventually(() => tab.wasSentAway).toBe(true)
    await app.tell('after')
    expect((await tab.flushed()).notes).toEqual(['before'])
  })

  test('a check that never ends counts as a refusal', async () => {
    let hangs = false
    const guard = () => hangs && new Promise(() => {})
    const tab = await new Visitor(await rooms({ guard, options: { limits: { recheckInterval: 50 } } })).open('/rooms/1')
    hangs = true
    await eventually(() => tab.wasSentAway).toBe(true)
  })

  test.each([
    [true, ['meanwhile']],
    [false, []],
  ])('updates wait for a check that a post set off, and arrive only if it passes (%s)', async (passes, notes) => {
    let checking
    const app = await rooms({ guard: () => checking?.wait() })
    const tab = await new Visitor(app).open('/rooms/1')
    checking = gate()
    await tab.visitor.post('/account')
    await checking.reached
    await app.tell('meanwhile')
    expect((await tab.flushed()).heard).toEqual([])
    if (!passes) app.allowed.clear()
    checking.open()
    await eventually(() => tab.heard).toHaveLength(1)
    expect(tab.notes).toEqual(notes)
  })

  test("fir.disconnect sends away that visitor's pages and no others", async () => {
    const app = await rooms()
    const [banned, other] = [await new Visitor(app).open('/rooms/1'), await new Visitor(app).open('/rooms/1')]
    app.fir.disconnect(app.seen[0])
    await app.tell('after')
    expect((await banned.flushed()).heard).toEqual([['reconnect', 0]])
    expect(await banned.emit('say')).toEqual({ retry: true })
    expect((await other.flushed()).notes).toEqual(['after'])
  })

  test.each([
    ['Set-Cookie', 'login=; Max-Age=0; Path=/'],
    ['Clear-Site-Data', '"cookies"'],
  ])('a logout by %s counts as soon as the headers have left', async (name, value) => {
    const app = await serve({ before: (app) => app.get('/logout', (_req, res) => res.set(name, value).write('Bye')) })
    const tab = await Object.assign(new Visitor(app), { cookie: 'login=agent' }).open()
    await tab.visitor.request('/logout')
    expect(await tab.emit('say')).toEqual({ retry: true })
  })

  test('a socket addresses only the path in its own token', async () => {
    const paths = new Set()
    const app = await rooms({ before: (app) => app.use((req, _res, next) => paths.add(req.path) && next()) })
    const [tab, stranger] = [await new Visitor(app).open('/rooms/1'), await new Visitor(app).load('/rooms/1')]
    for (const search of ['/../../account', 'x HTTP/1.1\r\nHost: other', '#/account', '?/account'])
      await tab.emit('say', {}, { search, path: '/account', url: '/account' })
    await tab.join({ query: '/../../account', path: '/account' })

    const [claims, signature] = tab.config.token.split('.')
    const altered = Buffer.from(claims, 'base64url').toString().replace('/rooms/1', '/account')
    for (const token of [`${Buffer.from(altered).toString('base64url')}.${signature}`, stranger.config.token, ''])
      expect(await tab.join({ token })).toEqual({ refused: 'token' })
    expect([...paths]).toEqual(['/rooms/1'])
  })
})

describe('other sites', () => {
  test.each([
    [{ 'sec-fetch-site': 'cross-site', origin: 'https://other.example' }, false],
    [{ 'sec-fetch-site': 'same-site', origin: 'https://blog.app.example' }, false],
    [{ origin: 'https://other.example' }, false],
    [{ origin: 'http://127.0.0.1:1' }, false],
    [{ origin: 'http://undefined' }, false],
    [{ origin: 'null' }, false],
    [{ 'sec-fetch-site': 'same-origin', origin: 'null' }, true],
    [{ 'sec-fetch-site': 'cross-site', origin: 'https://partner.example' }, true],
    [{ origin: 'https://app.example', 'x-forwarded-host': 'app.example' }, true],
  ])('posts and sockets with %o are let in: %s', async (headers, accepted) => {
    const app = await serve({ options: { origins: ['https://partner.example'] } })
    const tab = await new Visitor(app).load()
    expect((await tab.visitor.post('/', {}, headers)).status).toBe(accepted ? 303 : 403)
    expect(await tab.connect(headers).catch(({ message }) => message)).toEqual(
      accepted ? undefined : expect.stringContaining('403'),
    )
  })

  test('ctx.redirect stays on the site unless told otherwise', async () => {
    const go = (ctx) => ctx.redirect(ctx.input.to, { external: !!ctx.input.external })
    const tab = await new Visitor(await serve({ onEvent: { go } })).open()
    const away = ['https://other.example', '//other.example', '/\\other.example', '/\t/other.example', 'javascript:1']
    for (const to of away) expect((await tab.emit('go', { to })).redirect).toBe('/')
    expect((await tab.emit('go', { to: '/.//other.example' })).redirect).toBe('/other.example')
    expect((await tab.visitor.post('/', { to: away[0] })).headers.get('location')).toBe('/')
    expect((await tab.emit('go', { to: away[0], external: 1 })).redirect).toBe('https://other.example/')
    expect((await tab.emit('go', { to: 'javascript:1', external: 1 })).redirect).toBe('/')
  })

  test("a cookie ticket is unreadable, and worthless in another visitor's browser", async () => {
    const app = await serve({ onEvent: { say: ({ res }) => void res.cookie('login', 'agent', { httpOnly: true }) } })
    const [tab, stranger] = [await new Visitor(app).open(), await new Visitor(app).load()]
    const { ticket } = await tab.emit('say')
    const redeem = ({ visitor, config }) => visitor.request(`${config.socket}cookies`, { method: 'POST', body: ticket })
    expect(Buffer.from(ticket, 'base64url').toString()).not.toContain('agent')
    expect((await redeem(stranger)).status).toBe(403)
    await redeem(tab)
    expect(tab.visitor.cookie).toContain('login=agent')
  })
})
