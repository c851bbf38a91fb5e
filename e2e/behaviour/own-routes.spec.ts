// Forms and links in a live page that lead to the app's own routes, behind the app's own middleware.

import flash from 'connect-flash'
import cookieParser from 'cookie-parser'
import { doubleCsrf } from 'csrf-csrf'
import { csrfSync } from 'csrf-sync'
import csurf from 'csurf'
import express from 'express'
import session from 'express-session'
import multer from 'multer'
import { notesApp, notesPage } from '../../support/fixtures/existing-app.ts'
import { startProxy } from '../../support/proxy.ts'
import { expect, html, idle, LIVE_TRANSPORTS, settled, TRANSPORTS, test } from '../support/test.ts'

const sessions = () => session({ secret: 'session', resave: false, saveUninitialized: true })
const live = (body, head = '') => html(body, { attributes: 'x-fir', head: `${head}{{ fir.scripts() }}` })
const foreign = (text) => `<!doctype html><title>Other</title><h1>${text}</h1>`
const form = (action, attributes = '', fields = '') =>
  `<form method="post" action="${action}" ${attributes}><input name="name" value="Fern a=b">${fields}<button>Send</button></form>`
const send = (page) => page.getByRole('button', { name: 'Send' }).click()

for (const transport of ['socket', 'plain']) {
  test.describe(`by ${transport}`, () => {
    test.use({ transport })

    test('a form keeps its encoding', async ({ serve, open }) => {
      const got = []
      const app = await serve({
        view: live(
          form('/multipart', 'enctype="multipart/form-data"', '<input type="file" name="photo">') +
            form('/text', 'enctype="text/plain"'),
        ),
        routes(app) {
          const keep = (req, res) => {
            got.push(typeof req.body === 'string' ? req.body : { ...req.body })
            res.redirect('/')
          }
          app.post('/multipart', multer().single('photo'), keep).post('/text', express.text(), keep)
        },
      })
      for (const i of [0, 1]) {
        await (await open(app.url)).getByRole('button', { name: 'Send' }).nth(i).click()
        await expect.poll(() => got.length).toBe(i + 1)
      }
      expect(got).toEqual([{ name: 'Fern a=b' }, 'name=Fern a=b\r\n'])
    })

    for (const status of [200, 422, 500]) {
      test(`a page that a post to the same path renders is shown, with status ${status}`, async ({ serve, open }) => {
        const app = await serve({
          views: { 'join.njk': live(form('/join')) },
          routes(app, fir) {
            app.get('/join', fir.route({ view: 'join.njk' }))
            app.post('/join', (_req, res) => res.status(status).send(foreign('Taken')))
          },
        })
        const page = await open(`${app.url}/join`, { reloads: true })
        await send(page)
        await expect(page.getByRole('heading')).toHaveText('Taken')
      })
    }

    const REDIRECTS = {
      'res.redirect': (res, to) => res.redirect(to),
      writeHead: (res, to) => res.writeHead(303, { Location: to }).end(),
      'a status and a header': (res, to) => res.status(302).location(to).send('Moved'),
    }
    for (const [way, redirect] of Object.entries(REDIRECTS)) {
      test(`a redirect by ${way} leads to another origin, from a route in front of ours`, async ({ serve, open }) => {
        let asked = 0
        const away = await serve({ before: (app) => app.get('/pay', (_req, res) => res.send(foreign(++asked))) })
        const app = await serve({
          view: live(form('/checkout')),
          before: (app) => app.post('/checkout', (_req, res) => redirect(res, `${away.url}/pay`)),
        })
        const page = await open(app.url, { reloads: true })
        await send(page)
        await expect(page.getByRole('heading')).toHaveText('1')
        expect(page.url()).toBe(`${away.url}/pay`)
      })
    }

    test('a page that is not live is requested once, and so shows its flash', async ({ serve, open }) => {
      let asked = 0
      const app = await serve({
        view: live(form('/save')),
        before: (app) => app.use(sessions(), flash()),
        routes(app) {
          app.post('/save', (req, res) => {
            req.flash('info', 'Saved')
            res.redirect('/account')
          })
          app.get('/account', (req, res) => res.send(foreign(`${++asked} ${req.flash('info')}`)))
        },
      })
      const page = await open(app.url, { reloads: true })
      await send(page)
      await expect(page.getByRole('heading')).toHaveText('1 Saved')
      await page.reload()
      await expect(page.getByRole('heading')).toHaveText('2')
    })
  })
}

test('a join does not use up a flash message that is waiting for another page', async ({ serve, open }) => {
  const { spec } = notesApp({
    before: (app) =>
      app.use(sessions(), flash(), (req, res, next) => {
        if (req.path.startsWith('/notes')) res.locals.problem = req.flash('info').join()
        next()
      }),
    more: (app) => app.get('/note', (req, res) => res.json(req.flash('info', 'Waiting'))),
  })
  const app = await serve(spec)
  const page = await open(`${app.url}/notes`, { reloads: true })
  await page.request.get(`${app.url}/note`)
  await page.context().setOffline(true)
  await settled(page, 'fetch')
  await page.context().setOffline(false)
  await settled(page)
  await page.reload()
  await expect(page.locator('p')).toHaveText('Waiting')
})

/** Each as its own README sets it up for forms. */
const CSRF = {
  'csrf-csrf'() {
    const { doubleCsrfProtection, generateCsrfToken } = doubleCsrf({
      getSecret: () => 'a secret for tokens',
      getSessionIdentifier: (req) => req.session.id,
      cookieName: 'csrf',
      cookieOptions: { secure: false },
      getCsrfTokenFromRequest: (req) => req.body?._csrf ?? req.headers['x-csrf-token'],
    })
    return [doubleCsrfProtection, generateCsrfToken]
  },
  'csrf-sync'() {
    const { csrfSynchronisedProtection, generateToken } = csrfSync({ getTokenFromRequest: (req) => req.body?._csrf })
    return [csrfSynchronisedProtection, (req) => generateToken(req)]
  },
  csurf: () => [csurf({ cookie: true }), (req) => req.csrfToken()],
}

for (const [name, setUp] of Object.entries(CSRF)) {
  const before = (app) => {
    const [protection, tokenFor] = setUp()
    app.use(sessions(), cookieParser(), express.urlencoded({ extended: false }), protection, (req, res, next) => {
      res.locals.token = tokenFor(req, res)
      next()
    })
  }
  const FIELD = '<input type="hidden" name="_csrf" value="{{ token }}">'

  for (const transport of LIVE_TRANSPORTS) {
    test(`${name} passes forms and emits, and refuses a form with no token, by ${transport}`, async ({
      serve,
      open,
    }) => {
      const got = []
      const body = `<p>{{ count }}</p>${form('?event=save', '', FIELD)}<button @click="$fir.emit('like', { id: 7 })">Like</button>`
      const route = {
        onLoad: () => ({ count: got.length }),
        onEvent: { save: ({ input }) => void got.push(input.name), like: ({ input }) => void got.push({ ...input }) },
      }
      const app = await serve({
        before,
        views: { 'bare.njk': live(form('?event=save')) },
        view: live(body, '<meta name="csrf-token" content="{{ token }}">'),
        ...route,
        routes(app, fir) {
          app.set('env', 'test').all('/bare', fir.route({ view: 'bare.njk', ...route }))
        },
      })
      const page = await open(app.url, { transport })
      for (const [i, button] of ['Send', 'Like', 'Send', 'Like'].entries()) {
        await page.getByRole('button', { name: button }).click()
        await expect(page.locator('p')).toHaveText(String(i + 1))
        await idle(page)
      }
      const bare = await open(`${app.url}/bare`, { transport })
      await send(bare)
      await expect(bare.getByRole('alert')).toBeVisible()
      expect(got).toEqual(['Fern a=b', { id: '7' }, 'Fern a=b', { id: '7' }])
    })
  }

  test(`${name} passes each visitor's form under fir.live(), after the other's change`, async ({ serve, open }) => {
    const views = { 'notes.njk': notesPage().replace('<button>', `${FIELD}<button>`) }
    const { spec, notes } = notesApp({ before, views })
    const url = `${(await serve(spec)).url}/notes`
    const pages = [await open(url), await open(url)]
    for (const [i, page] of [...pages, ...pages].entries()) {
      await page.getByLabel('Text').fill(`Note ${i}`)
      await page.getByRole('button', { name: 'Add' }).click()
      for (const each of pages) await expect(each.getByRole('listitem')).toHaveCount(i + 1)
      await idle(page)
    }
    expect(notes).toHaveLength(4)
  })
}

for (const transport of TRANSPORTS) {
  test(`an app works behind a proxy that strips a prefix, by ${transport}`, async ({ serve, open, cleanUp }) => {
    let count = 0
    const { spec } = notesApp({
      before: (app) => app.set('trust proxy', 'loopback'),
      views: {
        'notes.njk': notesPage('<a href="{{ fir.url(\'counter\') }}">Counter</a>').replace(' action="/notes"', ''),
        'counter.njk': live(
          `<h1>{{ count }}</h1>${form('?event=add')}<form method="post" action="?event=leave"><button>Leave</button></form>`,
        ),
      },
      more: (app, fir) =>
        app.all(
          '/counter',
          fir.route({
            view: 'counter.njk',
            id: 'counter',
            path: '/counter',
            onLoad: () => ({ count }),
            onEvent: { add: () => void count++, leave: (ctx) => ctx.redirect('/notes') },
          }),
        ),
    })
    const proxy = await startProxy([(await serve(spec)).port], { prefix: '/tools' })
    cleanUp(proxy.close)
    const page = await open(`${proxy.url}/tools/notes`, { transport })
    await page.getByLabel('Text').fill('Tea')
    await page.getByRole('button', { name: 'Add' }).click()
    await expect(page.getByRole('listitem')).toHaveText(['Tea'])
    await page.getByRole('link').click()
    await expect(page).toHaveURL(`${proxy.url}/tools/counter`)
    await settled(page, transport)
    await send(page)
    await expect(page.getByRole('heading')).toHaveText('1')
    await page.getByRole('button', { name: 'Leave' }).click()
    await expect(page).toHaveURL(`${proxy.url}/tools/notes`)
    await expect(page.getByRole('listitem')).toHaveText(['Tea'])
  })
}
