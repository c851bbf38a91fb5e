// What 0.1.0 promised in the browser. `server/released/` holds the rest.

import { FieldError } from 'express-fir'
import { LIVE, run } from '../support/forms.ts'
import { expect, html, test } from '../support/test.ts'

const METHODS = `submit emit validate cancel replace replaceEl appendEl prependEl beforeEl afterEl removeEl removeParentEl
  reset refresh navigate`

test('$fir, its outcomes and $event.detail have their members', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `<form method="post" action="?event=save"></form>
       <div fir-key="7"><p @fir:save:ok::text="log.push($event.detail)">{% block text %}{{ text }}{% endblock %}</p></div>
       <i @fir:refuse:error.window="log.push($event.detail)"></i>`,
      LIVE,
    ),
    onEvent: {
      save(ctx) {
        ctx.key(7)
        ctx.state({ n: 1 })
        return { text: ctx.input.text }
      },
      refuse: () => Promise.reject(new FieldError({ text: 'No' })),
    },
  })
  const page = await open(app.url)
  const names = JSON.stringify(METHODS.split(/\s+/))
  expect(await run(page, `${names}.filter((name) => typeof $fir[name] !== 'function')`)).toEqual([])
  expect(await run(page, '$fir.connected')).toBe(true)

  const saved = await run(page, `$fir.submit({ event: 'save', params: { text: 'Tea' } })`, 'form')
  expect(saved).toMatchObject({ ok: true, state: { n: 1 } })
  expect(await run(page, `$fir.emit('refuse', {})`)).toMatchObject({ ok: false, errors: { text: 'No' } })
  expect(await page.evaluate(() => window.log)).toMatchObject([
    { html: 'Tea', key: '7', own: true, state: { n: 1 } },
    { own: true, errors: { text: 'No' } },
  ])
})
