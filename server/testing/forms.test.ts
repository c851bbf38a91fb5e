import { readFileSync } from 'node:fs'
import { Type } from '@sinclair/typebox'
import express from 'express'
import { event, file } from 'express-fir'
import { describe, expect, test } from 'vitest'
import { siteOf, siteWith } from '../../support/fixtures/kit-site.ts'

/** A page of plain markup, and a route that answers with the body and address that it was sent. */
async function pageOf(markup) {
  const site = await siteOf((app) => {
    app.get('/', (_req, res) => res.send(`<!doctype html><body>${markup}</body>`))
    app.all('/echo', express.text({ type: '*/*' }), (req, res) => res.send(req.body || req.url))
  })
  return site.open('/', { javascript: false })
}

const form = (controls) => `<form id="f" method="post" action="/echo">${controls}</form>`

describe('a form is sent as a browser would send it', () => {
  test.each([
    [
      'text and hidden fields',
      '<input name=a value="x &amp; y"><input type=hidden name=h value=1><input>',
      {},
      'a=x+%26+y&h=1',
    ],
    ['typed text', '<input name=a value=old><textarea name=t></textarea>', { a: 7, t: 'x\ny' }, 'a=7&t=x%0D%0Ay'],
    ['a textarea', '<textarea name=t>\n\n<b>&lt;</textarea>', {}, 't=%0D%0A%3Cb%3E%3C'],
    ['boxes as they are', '<input type=checkbox name=a checked><input type=checkbox name=b>', {}, 'a=on'],
    [
      'ticking',
      '<input type=checkbox name=a checked><input type=checkbox name=b value=y>',
      { a: false, b: true },
      'b=y',
    ],
    [
      'a box behind its hidden twin',
      '<input type=hidden name=a value=false><input type=checkbox name=a value=true>',
      { a: true },
      'a=false&a=true',
    ],
    [
      'a group of boxes',
      '<input type=checkbox name=t[] value=1 checked><input type=checkbox name=t[] value=2><input type=checkbox name=t[] value=3>',
      { t: [3, 2] },
      't%5B%5D=2&t%5B%5D=3',
    ],
    ['radios', '<input type=radio name=r value=1 checked><input type=radio name=r value=2>', { r: 2 }, 'r=2'],
    [
      'selects as they are',
      '<select name=a><option disabled>x<option> y </select><select name=b><option>x<option selected value=2>y</select><select name=c multiple><option>x</select>',
      {},
      'a=y&b=2',
    ],
    [
      'chosen options',
      '<select name=a><option>x<option>y</select><select name=c multiple><option selected>x<option>y<option>z</select>',
      { a: 'y', c: ['z', 'y'] },
      'a=y&c=y&c=z',
    ],
    ['repeated names', '<input name=a><input name=a value=kept>', { a: ['x'] }, 'a=x&a=kept'],
    [
      'disabled and inert controls',
      '<input name=a disabled><fieldset disabled><input name=b></fieldset><template><input name=c></template><input name=d readonly value=1>',
      {},
      'd=1',
    ],
    [
      'the first button',
      '<button type=button name=n></button><button name=b value=1></button><button name=b value=2></button>',
      {},
      'b=1',
    ],
    [
      'the button with the value',
      '<button name=b value=1></button><input name=a><button name=b value=2></button>',
      { b: 2 },
      'a=&b=2',
    ],
    ["a file's name, without the enctype", '<input type=file name=f>', { f: new File(['x'], 'a.txt') }, 'f=a.txt'],
  ])('%s', async (_name, controls, values, body) => {
    const page = await pageOf(form(controls))
    await page.submit('f', values)
    expect(page.html).toBe(body)
  })

  test('controls outside it count, and a button may send it elsewhere', async () => {
    const page = await pageOf(
      '<form id="f" method="post"></form><input form="f" name="q"><button form="f" formmethod="get" formaction="/echo?old">Find</button>',
    )
    await page.click('Find', { q: 'a b' })
    expect([page.html, page.url]).toEqual(['/echo?q=a+b', '/echo?q=a+b'])
  })

  test.each([true, false])('files arrive, and an input left empty is no file (javascript: %s)', async (javascript) => {
    const received = []
    const site = await siteWith(
      '<form method="post" enctype="multipart/form-data"><input type="file" name="docs" multiple><input type="file" name="extra"><input name="note"></form>',
      {
        onEvent: {
          attach: event(
            Type.Object({ docs: Type.Array(file()), extra: Type.Optional(file()), note: Type.String() }),
            ({ input }) => {
              received.push(
                input.note,
                input.extra,
                ...input.docs.map((doc) => `${doc.name} ${readFileSync(doc.path)}`),
              )
            },
          ),
        },
      },
    )
    const page = await site.open('/', { javascript })
    const docs = [new File(['one'], 'a.txt'), new File(['two'], 'b.txt')]
    expect(await page.submit('attach', { docs, note: 'both' })).toMatchObject({ ok: true, errors: {} })
    expect(received).toEqual(['both', undefined, 'a.txt one', 'b.txt two'])
  })
})

describe('what no visitor could do is refused, with the reason', () => {
  test.each([
    ['<input name=title>', { titel: 'x' }, /no field "titel". Its fields are: title/],
    ['<input type=hidden name=id value=1>', { id: 2 }, /cannot set "id" to "2".*page\.emit/],
    ['<input name=a disabled>', { a: 'x' }, /cannot set "a"/],
    ['<select name=s><option>x<option disabled>y</select>', { s: 'y' }, /no choice "y". It offers: x\./],
    ['<input name=a>', { a: ['x', 'y'] }, /takes 1 at most/],
    ['<input type=file name=f>', { f: 'a.txt' }, /takes a file/],
    ['<button disabled>Go</button>', {}, /button is disabled/],
  ])('%s', async (controls, values, message) => {
    await expect((await pageOf(form(controls))).submit('f', values)).rejects.toThrow(message)
  })

  test('a form, label or selector that is not there names those that are', async () => {
    const page = await pageOf(
      '<form method="post" action="?event=add"><button>Add</button></form><button>Open</button>',
    )
    await expect(page.submit('ad')).rejects.toThrow('has no form for "ad". Its forms are: add.')
    await expect(page.click('Ad')).rejects.toThrow('Its labels are: Add, Open.')
    await expect(page.click('Open')).rejects.toThrow('submits no form')
    expect(() => page.text('li')).toThrow('Nothing matches "li"')
  })
})

test('a row is chosen by its hidden field, its label or a selector', async () => {
  const row = (id) =>
    `<li fir-key="${id}"><form method="post" action="?event=drop"><input type="hidden" name="id" value="${id}"><button aria-label="Drop ${id}">×</button></form></li>`
  const site = await siteWith([1, 2, 3].map(row).join(''), { onEvent: { drop: (ctx) => ctx.state(ctx.input.id) } })
  const page = await site.open('/')
  expect((await page.submit('drop', { id: 2 })).state).toBe('2')
  expect((await page.click('Drop 1')).state).toBe('1')
  expect((await page.click('×', {}, { within: '[fir-key="3"]' })).state).toBe('3')
  await expect(page.submit('drop')).rejects.toThrow('Several forms fit "drop"')
})

test("a form's id, or its call of $fir.submit, may name the event", async () => {
  const site = await siteWith(
    `<form id="save" method="post"></form><form @submit="$fir.submit({ event: 'send' })"></form>`,
    { onEvent: { save: (ctx) => ctx.state('saved'), send: (ctx) => ctx.state('sent') } },
  )
  const page = await site.open('/')
  expect([(await page.submit('save')).state, (await page.submit('send')).state]).toEqual(['saved', 'sent'])
})

test('a signed action carries its values, and works for its own visitor only', async () => {
  const site = await siteWith(`<form method="post" action="{{ fir.action('pay', { amount: 5 }) }}"></form>`, {
    onEvent: { pay: event(Type.Object({ amount: Type.Integer() }), (ctx) => ctx.state(ctx.input), { signed: true }) },
  })
  const [page, other] = [await site.open('/'), await site.open('/')]
  expect((await page.submit('pay')).state).toEqual({ amount: 5 })
  expect((await page.emit(page.attribute('form', 'action'))).state).toEqual({ amount: 5 })
  expect(await other.emit(page.attribute('form', 'action'))).toMatchObject({ ok: false, status: 403 })
})
