import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import helmet from 'helmet'
import { IMPORT, LATENCY, LIVE, refuse, run } from '../support/forms.ts'
import { expect, html, test } from '../support/test.ts'

for (const [transport, csp] of [
  ['socket', false],
  ['fetch', false],
  ['socket', true],
]) {
  test(`validate() judges the touched fields, runs no handler, and keeps what a handler said (${transport}${csp ? ', CSP bundle' : ''})`, async ({
    serve,
    open,
  }) => {
    let runs = 0
    const text = Type.String({ minLength: 3 })
    const app = await serve({
      latency: LATENCY,
      before: (server) =>
        csp && server.use(helmet.contentSecurityPolicy({ useDefaults: false, directives: { defaultSrc: ["'self'"] } })),
      view:
        IMPORT +
        html(
          `<form method="post" @input="$fir.validate()" @focusout="$fir.validate()">{{ form.errors() }}
          {{ form.input('a', 'First') }}{{ form.input('b', 'Second') }}{{ form.input('c', 'Third') }}<button>Save</button></form>`,
          { ...LIVE, head: `{{ fir.scripts({ csp: ${csp} }) }}` },
        ),
      onEvent: { save: event(Type.Object({ a: text, b: text, c: text }), () => refuse({ a: `Taken ${++runs}` })()) },
    })
    const page = await open(app.url, { transport })
    const [messages, short] = [page.locator('.fir-error'), 'Enter at least 3 characters']
    await page.getByLabel('First').fill('x')
    await expect(messages).toHaveText([short, '', ''])
    await page.getByLabel('Second').focus()
    await page.getByLabel('First').fill('xyz')
    await expect(messages).toHaveText(['', 'This field is required', ''])
    await run(page, '$fir.refresh()')
    await expect(messages).toHaveText(['', 'This field is required', ''])
    await expect(page.getByRole('alert')).toHaveCount(0)
    await expect(page.getByLabel('First')).toBeFocused()

    for (const label of ['Second', 'Third']) await page.getByLabel(label).fill('xyz')
    await expect(messages).toHaveText(['', '', ''])
    await page.keyboard.press('Enter')
    await expect(page.getByLabel('First')).toBeFocused()
    await page.getByLabel('Third').fill('x')
    await expect(messages).toHaveText(['Taken 1', '', short])
    await page.getByLabel('First').fill('another')
    await expect(messages).toHaveText(['', '', short])
    await expect(page.getByRole('alert').getByRole('listitem')).toHaveText([short])
  })
}

test('a check that cannot reach the server leaves the messages as they were', async ({ serve, open }) => {
  const app = await serve({
    latency: 0,
    view: IMPORT + html(`<form method="post">{{ form.input('a', 'Field') }}</form>`, LIVE),
    onEvent: { save: event(Type.Object({ a: Type.Integer() }), () => {}) },
  })
  const page = await open(app.url, { transport: 'fetch' })
  await page.getByLabel('Field').fill('x')
  await run(page, '$fir.validate()', 'form')
  app.link.cut()
  expect(await run(page, '$fir.validate()', 'form')).toMatchObject({ ok: false })
  await expect(page.locator('.fir-error')).toHaveText('Enter a whole number')
})
