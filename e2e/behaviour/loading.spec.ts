import { site, sitePage } from '../support/site.ts'
import { expect, test } from '../support/test.ts'

async function start({ serve, open }) {
  const scripts = []
  const leave = (ctx) => {
    ctx.flash('ok', 'Goodbye')
    ctx.redirect('/b')
  }
  const source = sitePage('A', '<h1>A</h1><form method="post"><button>Leave</button></form><a href="/b">B</a>')
  const { url } = await serve({
    before: (app) => app.get('/_fir/:file', (req, _res, next) => scripts.push(req.params.file.split('.')[0]) && next()),
    ...site({ '/': { source, onEvent: { leave } }, '/b': sitePage('B', "<p>{{ fir.flash('ok') }}</p>") }),
  })
  return { scripts, page: await open(url, { reloads: true }) }
}

test('a page loads one script at first, and the one for visits when the visitor nears a link', async ({
  serve,
  open,
}) => {
  const { page, scripts } = await start({ serve, open })
  await page.getByRole('heading').hover()
  expect(scripts).toEqual(['fir'])
  await page.getByRole('link').hover()
  await expect.poll(() => scripts).toEqual(['fir', 'visit'])
})

test('when the script for visits cannot be had, the browser follows a redirect, with its flash', async ({
  serve,
  open,
}) => {
  const { page } = await start({ serve, open })
  await page.route(/\/_fir\/visit\./, (route) => route.abort())
  await page.getByRole('button').click()
  await expect(page.locator('p')).toHaveText('Goodbye')
})
