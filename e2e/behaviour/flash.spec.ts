import { IMPORT, LATENCY, LIVE, NASTY, refuse, run } from '../support/forms.ts'
import { expect, html, TRANSPORTS, test } from '../support/test.ts'

for (const transport of TRANSPORTS) {
  test(`flash shows once, in the sending page, across redirects too (${transport})`, async ({ serve, open }) => {
    let count = 0
    const buttons = ['', '/next', '/hop'].map((to) => `<button name="to" value="${to}">Go${to}</button>`).join('')
    const app = await serve({
      latency: LATENCY,
      view: IMPORT + html(`{{ form.flash() }}<form method="post">${buttons}</form><b>{{ count }}</b>`, LIVE),
      views: { 'next.njk': html('<div role="status">{{ fir.flash("ok") }}</div>', LIVE) },
      routes(express, fir) {
        express.get('/hop', (_req, res) => res.redirect('/next'))
        express.all('/next', fir.route({ view: 'next.njk' }))
      },
      onLoad: () => ({ count }),
      onEvent: {
        go(ctx) {
          ctx.flash('ok', `${++count} ${NASTY}`)
          if (ctx.input.to) ctx.redirect(ctx.input.to)
        },
      },
    })
    for (const [i, name] of ['Go', 'Go/next', 'Go/hop'].entries()) {
      const page = await open(app.url, { transport, reloads: true })
      const other = await open(app.url, {
        beside: page,
        transport: transport === 'plain' ? transport : 'socket',
        reloads: true,
      })
      await page.getByRole('button', { name, exact: true }).click()
      await expect(page.getByRole('status')).toHaveText(`${i + 1} ${NASTY}`)
      if (transport === 'plain') await other.reload()
      else await run(page, '$fir.refresh()')
      await expect(page.getByRole('status')).toHaveText(`${i + 1} ${NASTY}`)
      await expect(other.locator('b')).toHaveText(String(i + 1))
      await expect(other.getByRole('status')).toBeEmpty()
      await page.reload()
      await expect(page.getByRole('status')).toBeEmpty()
    }
  })
}

test('a flash that comes with an error is shown, and goes with the next event', async ({ serve, open }) => {
  const app = await serve({
    view: html(`<p>{{ fir.flash('warning') }}</p><i @fir:go:error="log.push(1)" @fir:calm:ok="log.push(2)"></i>`, LIVE),
    onEvent: {
      go(ctx) {
        ctx.flash('warning', 'Two tries left')
        refuse({ '': 'Wrong' })()
      },
      calm() {},
    },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('go')`)
  await expect(page.locator('p')).toHaveText('Two tries left')
  await run(page, `$fir.emit('calm').then($fir.refresh)`)
  await expect(page.locator('p')).toBeEmpty()
})
