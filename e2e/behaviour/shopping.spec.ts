import { Type } from '@sinclair/typebox'
import { event, FieldError } from 'express-fir'
import { LATENCY } from '../support/forms.ts'
import { catchUp, expect, html, idle, TRANSPORTS, test } from '../support/test.ts'

const LIST = `<main x-data>
  <form method="post" action="?event=add-item" @submit.prevent="$fir.submit()" @fir:add-item:ok="$fir.reset()">
    <input name="name" value="{{ fir.old('name') }}">
    <small @fir:add-item:error::name_error="$fir.replace()">{% block name_error %}{{ fir.error('name') }}{% endblock %}</small>
  </form>
  <ul @fir:add-item:ok::item="$fir.appendEl()">
    {% for item in items %}{% block item %}
    <li fir-key="{{ item.id }}" @fir:drop-item:ok="$fir.removeEl()">
      {{ item.name }}
      <form method="post" action="?event=drop-item" @submit.prevent="$fir.submit()">
        <button name="id" value="{{ item.id }}">Got it</button>
      </form>
    </li>
    {% endblock %}{% endfor %}
  </ul>
</main>`

function shopping() {
  const items = new Map()
  let lastId = 0
  return {
    latency: LATENCY,
    options: { limits: { pollInterval: 200 } },
    view: html(LIST, { attributes: '' }),
    channel: () => 'household',
    onLoad: () => ({ items: [...items.values()] }),
    onEvent: {
      'add-item': event(Type.Object({ name: Type.String({ minLength: 1 }) }), ({ input: { name } }) => {
        if ([...items.values()].some((item) => item.name === name))
          throw new FieldError({ name: 'Already on the list' })
        items.set(++lastId, { id: lastId, name })
        return { item: items.get(lastId) }
      }),
      'drop-item': event(Type.Object({ id: Type.Integer() }), (ctx) => {
        items.delete(ctx.input.id)
        ctx.key(ctx.input.id)
      }),
    },
  }
}

async function add(page, name) {
  await idle(page)
  await page.locator('input').fill(name)
  await page.keyboard.press('Enter')
}

for (const transport of TRANSPORTS) {
  test(`two visitors keep a list made of listeners alone (${transport})`, async ({ serve, open }) => {
    const { url } = await serve(shopping())
    const [first, second] = [await open(url, { transport }), await open(url)]
    await add(first, 'Milk')
    await expect(second.locator('li')).toHaveText([/Milk/])
    await add(second, 'Milk')
    await expect(second.locator('small')).toHaveText('Already on the list')
    await expect(first.locator('input')).toHaveValue('')
    await add(first, 'Tea')
    await expect(second.locator('li')).toHaveText([/Milk/, /Tea/])
    await expect(second.locator('input')).toHaveValue('Milk')
    await expect(second.locator('small')).toHaveText('Already on the list')

    await first.getByRole('button').first().click()
    await expect(second.locator('li')).toHaveText([/Tea/])
    await second.locator('input').press('Enter')
    await expect(second.locator('small')).toBeEmpty()
    await catchUp(first, transport)
    for (const page of [first, second]) await expect(page.locator('li')).toHaveText([/Tea/, /Milk/])
  })
}

test("one row's submit and patch search no more than that row", async ({ serve, open }) => {
  const page = await open((await serve(shopping())).url)
  await page.evaluate(() => {
    window.searches = []
    for (const root of [document, document.body, document.querySelector('ul')]) {
      for (const name of ['querySelector', 'querySelectorAll']) {
        const search = root[name].bind(root)
        root[name] = (selector) => window.searches.push(selector) && search(selector)
      }
    }
  })
  const done = (name) =>
    page.evaluateHandle((type) => [new Promise((resolve) => addEventListener(type, resolve))], `fir:${name}:done`)
  const [added, dropped] = [await done('add-item'), await done('drop-item')]
  await page.evaluate(() => Object.assign(document.forms[0][0], { value: 'Milk' }).form.requestSubmit())
  await added.evaluate(([promise]) => promise)
  await page.evaluate(() => document.forms[1][0].click())
  await dropped.evaluate(([promise]) => promise)
  expect(await page.evaluate(() => [window.searches, document.forms.length])).toEqual([[], 1])
})
