// `fir.live()`: pages that the app renders by itself.

import express from 'express'
import session from 'express-session'
import express4 from 'express4'
import methodOverride from 'method-override'
import { notesApp, notesPage } from '../../support/fixtures/existing-app.ts'
import { catchUp, expect, idle, LIVE_TRANSPORTS, settled, TRANSPORTS, test } from '../support/test.ts'

const sessions = () => session({ secret: 'session', resave: false, saveUninitialized: true })

async function add(page, text) {
  await page.getByLabel('Text').fill(text)
  await page.getByRole('button', { name: 'Add' }).click()
}

const expectNotes = async (pages, notes) => {
  for (const page of pages) await expect(page.getByRole('listitem')).toHaveText(notes)
}

for (const [version, framework] of [
  [4, express4],
  [5, express],
]) {
  for (const transport of TRANSPORTS) {
    test(`a redirect is heard and a render is the sender's, on Express ${version} by ${transport}`, async ({
      serve,
      open,
    }) => {
      const { spec, runs } = notesApp({ framework, options: { limits: { pollInterval: 100 } } })
      const url = `${(await serve(spec)).url}/notes`
      const [mine, theirs] = [await open(url, { transport }), await open(url, { transport })]
      await theirs.getByLabel('Text').fill('Half a thought')
      await add(mine, 'Tea')
      await expectNotes([mine], ['Tea'])
      await expect(mine.getByLabel('Text')).toHaveValue('')
      await catchUp(theirs, transport)
      await expectNotes([theirs], ['Tea'])
      if (transport !== 'plain') await expect(theirs.getByLabel('Text')).toHaveValue('Half a thought')

      await idle(mine)
      await add(mine, '')
      await expect(mine.locator('p')).toHaveText('Write something')
      await idle(mine)
      await add(mine, 'Milk')
      await expectNotes([mine], ['Tea', 'Milk'])
      await expect(mine.locator('p')).toHaveText('')
      await settled(mine, transport)
      await catchUp(theirs, transport)
      await expectNotes([theirs], ['Tea', 'Milk'])
      await expect(theirs.locator('p')).toHaveText('')
      expect(runs.post).toBe(3)
    })
  }
}

test('the sender makes one request, and other pages none', async ({ serve, open }) => {
  const url = `${(await serve(notesApp().spec)).url}/notes`
  const pages = [await open(url), await open(url)]
  const requests = []
  for (const [i, page] of pages.entries())
    page.on('request', (one) => one.url().includes('/_fir/') || requests.push(`${i} ${one.method()}`))
  await add(pages[0], 'Tea')
  await expectNotes(pages, ['Tea'])
  await idle(pages[0])
  expect(requests).toEqual(['0 POST'])
})

test("with no channel, a visitor's own tabs hear a post and other visitors do not", async ({ serve, open }) => {
  const { spec, runs } = notesApp({ live: {} })
  const url = `${(await serve(spec)).url}/notes`
  const mine = await open(url)
  const [tab, theirs] = [await open(url, { beside: mine }), await open(url)]
  const before = runs.get
  await add(mine, 'Tea')
  await expectNotes([mine, tab], ['Tea'])
  await idle(mine)
  expect(runs.get - before).toBe(2)
  await expectNotes([theirs], [])
})

test('a touch of a watched topic reaches the page, also after it was cut off', async ({ serve, open }) => {
  const { spec, notes } = notesApp({ live: { watch: (ctx) => [`notes:${ctx.query.list}`] }, latency: 0 })
  const app = await serve(spec)
  const page = await open(`${app.url}/notes?list=7`)
  notes.push('Tea')
  await app.fir.touch('notes:7')
  await expectNotes([page], ['Tea'])

  await page.context().setOffline(true)
  await settled(page, 'fetch')
  notes.push('Milk')
  await app.fir.touch('notes:7')
  await page.context().setOffline(false)
  await expectNotes([page], ['Tea', 'Milk'])
})

test("a page that the app's guard now refuses gets no more of the channel", async ({ serve, open }) => {
  const barred = new Set()
  const guard = (req, res, next) => (barred.has(req.query.who) ? res.redirect('/out') : next())
  const more = (app) => app.get('/out', (_req, res) => res.send('<!doctype html><title>Out</title><h1>Out</h1>'))
  const url = `${(await serve(notesApp({ guard, more }).spec)).url}/notes`
  const [mine, theirs] = [await open(url), await open(`${url}?who=guest`, { reloads: true })]
  const frames = []
  await theirs.exposeFunction('saw', (text) => frames.push(text))
  await theirs.evaluate(() =>
    new MutationObserver(() => window.saw(document.body.textContent)).observe(document, {
      childList: true,
      subtree: true,
    }),
  )
  barred.add('guest')
  await add(mine, 'Secret')
  await expect(theirs.getByRole('heading')).toHaveText('Out')
  expect(frames.join()).not.toContain('Secret')
})

for (const transport of LIVE_TRANSPORTS) {
  test(`a post to another path under it, by method-override, is heard, by ${transport}`, async ({ serve, open }) => {
    const { spec, notes } = notesApp({
      options: { limits: { pollInterval: 100 } },
      before: (app) => app.use(methodOverride('_method')),
      views: {
        'notes.njk': notesPage('<form method="post" action="/notes/0?_method=DELETE"><button>Drop</button></form>'),
      },
      more: (app) =>
        app.delete('/notes/:index', (req, res) => {
          notes.splice(Number(req.params.index), 1)
          res.writeHead(303, { Location: '/notes' }).end()
        }),
    })
    notes.push('Tea', 'Milk')
    const url = `${(await serve(spec)).url}/notes`
    const pages = [await open(url, { transport }), await open(url, { transport })]
    await pages[0].getByRole('button', { name: 'Drop' }).click()
    await expectNotes(pages, ['Milk'])
    expect(pages[0].url()).toBe(url)
  })
}

test('a redirect to another live page is a visit, and the channel hears of the post', async ({ serve, open }) => {
  const { spec, notes } = notesApp({
    views: {
      'new.njk': notesPage().replace('action="/notes"', 'action="/notes/new"').replace('<ul>', '<h1>New</h1><ul>'),
    },
    more(app) {
      app.get('/notes/new', (_req, res) => res.render('new.njk'))
      app.post('/notes/new', (req, res) => {
        notes.push(req.body.text)
        res.redirect('../notes')
      })
    },
  })
  const url = `${(await serve(spec)).url}/notes`
  const [mine, theirs] = [await open(`${url}/new`), await open(url)]
  await add(mine, 'Tea')
  await expect(mine).toHaveURL(url)
  await expectNotes([mine, theirs], ['Tea'])
  await mine.goBack()
  await expect(mine.getByRole('heading')).toHaveText('New')
})

test('in dev, a GET that changes the session each time it runs is warned of', async ({ serve, open }) => {
  const counting = (req, _res, next) => {
    req.session.views = (req.session.views ?? 0) + 1
    next()
  }
  const once = (req, _res, next) => {
    req.session.seen = true
    next()
  }
  const warnings = []
  for (const guard of [once, counting]) {
    const app = await serve(notesApp({ guard, options: { dev: true }, before: (app) => app.use(sessions()) }).spec)
    await open(`${app.url}/notes`)
    warnings.push(app.logs.filter(({ message }) => /changes the session each time/.test(message)).length)
  }
  expect(warnings).toEqual([0, 1])
})
