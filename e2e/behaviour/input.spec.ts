import express from 'express'
import fc from 'fast-check'
import { LATENCY, LIVE } from '../support/forms.ts'
import { expect, html, TRANSPORTS, test } from '../support/test.ts'

const FORM = `<input name="text"><textarea name="long"></textarea><input name="tag" value="a"><input name="tag" value="b">
  <input type="checkbox" name="box"><input type="checkbox" name="unticked"><input name="off" value="x" disabled>
  <fieldset disabled><input name="inside" value="x"></fieldset><input name="lines[0][qty]" value="2">
  <input type="radio" name="radio" value="a"><input type="radio" name="radio" value="b" checked>
  <select name="many" multiple><option selected>a<option>b<option selected>c</select>
  <input type="date" name="day" value="2030-01-02"><input type="file" name="file"><input type="hidden" name="_charset_">
  <button name="go" value="first">First</button><button name="go" value="second" formaction="?event=other">Second</button>`

const texts = fc.sample(fc.string({ unit: 'grapheme', minLength: 8 }), { seed: 3, numRuns: 2 })

for (const [enctype, parser] of [
  ['application/x-www-form-urlencoded', undefined],
  ['application/x-www-form-urlencoded', express.urlencoded({ extended: true })],
  ['multipart/form-data', undefined],
]) {
  test(`a live submit gives the handler what a native one does (${enctype}${parser ? ', behind a parser' : ''})`, async ({
    serve,
    open,
  }) => {
    let got = []
    const app = await serve({
      latency: LATENCY,
      before: (server) => parser && server.use(parser),
      view: html(
        `<form id="f" method="post" action="?event=save" enctype="${enctype}">${FORM}</form><input form="f" name="outside" value="x"><p>{{ count }}</p>`,
        LIVE,
      ),
      onLoad: () => ({ count: got.length }),
      onEvent: Object.fromEntries(['save', 'other'].map((name) => [name, ({ input }) => got.push([name, input])])),
    })
    const results = []
    for (const transport of TRANSPORTS) {
      got = []
      const page = await open(app.url, { transport })
      for (const [i, text] of texts.entries()) {
        await page.locator('textarea').fill(`${text}\n+ & = %41\n`)
        await page.locator('[name=box]').check()
        await page.locator('[name=text]').fill(text)
        await (i === 0 ? page.keyboard.press('Enter') : page.getByRole('button', { name: 'Second' }).click())
        await expect(page.locator('p')).toHaveText(String(i + 1))
      }
      results.push(got)
    }
    const [socket, fetched, native] = results
    expect(native).toMatchObject([
      ['save', { go: 'first', text: texts[0], tag: ['a', 'b'], many: ['a', 'c'], outside: 'x' }],
      ['other', { go: 'second', long: `${texts[1]}\r\n+ & = %41\r\n`, lines: [{ qty: '2' }] }],
    ])
    expect(socket).toEqual(native)
    expect(fetched).toEqual(native)
  })
}
