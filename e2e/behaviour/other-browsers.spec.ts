// What Firefox, Safari and older browsers do differently, imposed on the browser that runs these tests.

import { Type } from '@sinclair/typebox'
import { event, file } from 'express-fir'
import { expectValues, run } from '../support/forms.ts'
import { follow, site, sitePage, traverse } from '../support/site.ts'
import { expect, gate, idle, settled, test } from '../support/test.ts'
import { photo, send, uploadPage } from '../support/uploads.ts'

/** Opens a page in a browser that `change` has altered. */
async function openWith(open, url, change, options = {}) {
  const page = await open('about:blank', { ...options, wait: false, reloads: true })
  await page.addInitScript(change)
  await page.goto(url)
  if (options.wait !== false) await settled(page, options.transport)
  return page
}

const hasNotLoadedAgain = async (page) => {
  await page.evaluate(() => Object.assign(window, { same: true }))
  return () => page.evaluate(() => !!window.same)
}

test.describe('an older browser', () => {
  const REVIEW = `<form id="f" method="post" action="?event=review" @submit.prevent="$fir.submit()">
    <input type="hidden" name="v" value="first"><button name="v" value="yes">Yes</button><button name="v" value="no">No</button>
    <button name="v" value="clicked" @click.prevent="$fir.submit()">Clicked</button>
    <input type="image" name="map" alt="Map"><input type="hidden" name="v" value="last"></form>
    <button form="f" name="v" value="outside">Outside</button><p x-text="$fir.connected"></p>`

  async function review(serve) {
    const got = []
    const onEvent = { review: ({ input }) => got.push([...input.v, ...Object.keys(input.map ?? {})].join(' ')) }
    return { got, ...(await serve(site({ '/': { source: sitePage('A', REVIEW), onEvent } }))) }
  }

  test('whose FormData ignores the button still sends its value, in its place', async ({ serve, open }) => {
    const { url, got } = await review(serve)
    const page = await openWith(open, url, () => {
      window.FormData = new Proxy(FormData, { construct: (Usual, [form]) => new Usual(form) })
    })
    const isSame = await hasNotLoadedAgain(page)
    for (const name of ['No', 'Outside', 'Map']) {
      await page.getByRole('button', { name }).click()
      await idle(page)
    }
    expect(got).toEqual(['first no last', 'first last outside', 'first last x y'])
    expect(await isSame()).toBe(true)
  })

  test('with no URL.canParse or AbortSignal.any makes visits', async ({ serve, open }) => {
    const { url } = await serve(site({ '/': sitePage('A', '<a href="/b">B</a>'), '/b': sitePage('B', '') }))
    const page = await openWith(open, url, () => delete URL.canParse && delete AbortSignal.any)
    await follow(page, 'B')
    await traverse(page, -1)
    await expect(page).toHaveTitle('A')
  })

  test('that lacks what we need posts plain forms, also where a listener had stopped that', async ({ serve, open }) => {
    const { url, got } = await review(serve)
    const lack = () => delete AbortSignal.timeout && delete HTMLFormElement.prototype.requestSubmit
    const page = await openWith(open, url, lack, { wait: false })
    for (const name of ['No', 'Clicked']) {
      await expect(page.locator('p')).toHaveText('false')
      await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name }).click()])
    }
    expect(got).toEqual(['first no last', 'first clicked last'])
    await expect(page.locator('html')).not.toHaveAttribute('fir-connection')
  })
})

for (const refusal of ['throws', 'ignores']) {
  test.describe(`a browser that takes 100 changes to its history and then ${refusal}`, () => {
    async function start({ serve, open }) {
      const source = sitePage('A', '<output>{{ v }}</output><a href="/b">B</a>')
      const set = (ctx) => ctx.replaceQuery({ v: ctx.input.v })
      const pages = { '/': { source, onLoad: ({ query }) => query, onEvent: { set } }, '/b': sitePage('B', '') }
      const { url } = await serve({ options: { limits: { eventRate: 10_000 } }, ...site(pages) })
      const page = await open(url, { reloads: true })
      await page.evaluate((throws) => {
        window.allowed = 100
        for (const name of ['pushState', 'replaceState']) {
          history[name] = (...values) => {
            if (window.allowed-- > 0) History.prototype[name].apply(history, values)
            else if (throws) throw new DOMException('Too many calls', 'SecurityError')
          }
        }
      }, refusal === 'throws')
      return {
        page,
        url,
        allow: (allowed) => page.evaluate((changes) => Object.assign(window, changes) && 0, { allowed }),
      }
    }

    test('shows a query that it refused once it can, and the page goes on meanwhile', async ({ serve, open }) => {
      const { page, url, allow } = await start({ serve, open })
      await allow(0)
      for (const v of [1, 2]) await run(page, `$fir.emit('set', { v: ${v} })`)
      await expect(page.locator('output')).toHaveText('2')
      await allow(100)
      await expect(page).toHaveURL(`${url}/?v=2`)
    })

    test('loads a page whose address it refused', async ({ serve, open }) => {
      const { page, url, allow } = await start({ serve, open })
      await allow(0)
      await page.getByRole('link').click()
      await expect(page).toHaveTitle('B')
      await expect(page).toHaveURL(`${url}/b`)
    })

    test('is not brought to that by a stream of queries', async ({ serve, open }) => {
      const { page, url } = await start({ serve, open })
      await run(page, `Promise.all(Array.from({ length: 120 }, (_, v) => $fir.emit('set', { v }))).then(() => 0)`)
      await expect(page).toHaveURL(`${url}/?v=119`)
      expect(await page.evaluate(() => window.allowed)).toBeGreaterThan(0)
    })
  })
}

test.describe('a browser that cancels requests when a navigation starts', () => {
  function cancelAtNavigation() {
    let navigating = new AbortController()
    const cancel = () => {
      navigating.abort()
      navigating = new AbortController()
    }
    // A visit asks the page's guards with an event of its own, which starts nothing.
    addEventListener('beforeunload', ({ isTrusted }) => isTrusted && setTimeout(cancel))
    const usualFetch = fetch
    window.fetch = (url, init) =>
      usualFetch(url, init.keepalive ? init : { ...init, signal: AbortSignal.any([init.signal, navigating.signal]) })
    const usualSend = XMLHttpRequest.prototype.send
    XMLHttpRequest.prototype.send = function (body) {
      navigating.signal.addEventListener('abort', () => this.abort())
      usualSend.call(this, body)
    }
  }

  async function saving({ serve, open }, link, transport?) {
    const handler = gate()
    let count = 0
    const save = event(Type.Object({ photos: Type.Optional(Type.Array(file())) }), async () => {
      await handler.wait()
      count++
    })
    const route = { source: uploadPage({ more: link }), onLoad: () => ({ count }), onEvent: { save } }
    const downloads = { report: () => 'a,b' }
    const { url } = await serve(
      site({ '/': { ...route, downloads } }, (app) => {
        app.get('/attached', (_req, res) => res.attachment('a.txt').send('a,b'))
        app.get('/archive', (_req, res) => res.type('zip').send(Buffer.from('PK')))
      }),
    )
    const page = await openWith(open, url, cancelAtNavigation, { transport })
    await send(page, 'Summer', transport ? [] : [photo('a.png')])
    await handler.reached
    const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('link').click()])
    await download.path()
    handler.open()
    await idle(page)
    await expect(page.locator('.fir-notice')).toHaveCount(0)
    await expect(page.locator('output')).toHaveText('1')
  }

  for (const href of ['/attached', '/archive', "{{ fir.download('report') }}"])
    test(`finishes an upload while it saves ${href}`, ({ serve, open }) =>
      saving({ serve, open }, `<a href="${href}">Get</a>`))

  test('finishes an event by fetch while it follows a link of its own to a file', ({ serve, open }) =>
    saving({ serve, open }, '<a href="/attached" x-fir="off">Get</a>', 'fetch'))

  for (const [way, markup] of Object.entries({
    link: '<a id="out" href="/out" x-fir="off">Out</a>',
    form: '<form action="/out" x-fir="off"><button id="out">Out</button></form>',
    script: `<button id="out" @click="location.assign('/out')">Out</button>`,
  })) {
    test(`lets a ${way} that it follows itself win over a slow visit`, async ({ serve, open }) => {
      const [slow, out, cut] = [gate(), gate(), gate()]
      const { url } = await serve(
        site(
          {
            '/': sitePage('A', `<a href="/slow">Slow</a>${markup}`),
            '/out': { source: sitePage('Out', ''), onLoad: out.wait },
          },
          (app) =>
            app.get('/slow', (req, res) => {
              if (!req.get('fir-fetch')) return res.send('<title>Slow</title>')
              res.on('close', cut.open)
              slow.wait()
            }),
        ),
      )
      const page = await openWith(open, url, cancelAtNavigation)
      await page.getByText('Slow').click()
      await slow.reached
      await page.locator('#out').click({ noWaitAfter: true })
      await Promise.all([out.reached, cut.wait()])
      out.open()
      await expect(page).toHaveTitle('Out')
    })
  }
})

test.describe('a browser that fills fields in again by their position', () => {
  const ROWS = `{% for key in keys %}<p fir-key="{{ key }}"><input name="note"></p>{% endfor %}<a href="/away" x-fir="off">Away</a>`

  async function start({ serve, open }, change) {
    const keys = ['a', 'b', 'c']
    const pages = site({ '/': { source: sitePage('A', ROWS), onLoad: () => ({ keys }) } }, (app) => {
      app.get('/', (_req, res, next) => res.set('Cache-Control', 'no-store') && next())
      app.get('/away', (_req, res) => res.send('<title>Away</title>'))
    })
    const app = await serve({ latency: 0, options: { version: 'old' }, ...pages })
    const page = await openWith(open, app.url, change)
    await page.locator('input').first().fill('Mine')
    keys.reverse()
    return { page, app, pages }
  }

  /** As Firefox does on a reload: the value is back before any script runs. */
  function refillFirst() {
    if (performance.getEntriesByType('navigation')[0].type !== 'reload') return
    document.addEventListener(
      'readystatechange',
      () => Object.assign(document.querySelector('input'), { value: 'Mine' }),
      { once: true },
    )
  }

  test("leaves a draft with its row after the visitor's reload", async ({ serve, open }) => {
    const { page } = await start({ serve, open }, refillFirst)
    await page.reload()
    await expectValues(page, ['', '', 'Mine'])
  })

  test("leaves a draft with its row after a new release's reload, with storage blocked", async ({ serve, open }) => {
    const { page, app, pages } = await start({ serve, open }, refillFirst)
    await page.evaluate(() => Object.defineProperty(window, 'sessionStorage', { value: undefined }) && 0)
    app.link.targetPort = (await serve({ options: { version: 'new' }, ...pages })).port
    const loaded = page.waitForEvent('load')
    app.link.cut()
    app.link.mend()
    await loaded
    await settled(page)
    await expectValues(page, ['', '', 'Mine'])
  })

  test('leaves a draft with its row after Back to a page that was not cached', async ({ serve, open }) => {
    // A page that holds a lock stays out of the back/forward cache.
    const { page } = await start(
      { serve, open },
      () => void navigator.locks.request('page', () => new Promise(() => {})),
    )
    await page.getByRole('link').click()
    await expect(page).toHaveTitle('Away')
    await page.goBack()
    await expect(page.locator('p').first()).toHaveAttribute('fir-key', 'c')
    await expectValues(page, ['', '', 'Mine'])
  })
})
