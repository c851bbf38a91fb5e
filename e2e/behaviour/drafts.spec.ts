import { FieldError } from 'express-fir'
import { expectValues, gates, LATENCY, LIVE, run } from '../support/forms.ts'
import { expect, html, idle, LIVE_TRANSPORTS, settled, test } from '../support/test.ts'

const options = `{% for n in ['a', 'b', 'c'] %}<option {{ 'selected' if n == pick }}>{{ n }}</option>{% endfor %}`
const fields = `<input name="text" value="{{ pick }}"><textarea name="long">{{ pick }}</textarea>
  <input type="checkbox" name="box" {{ 'checked' if pick == 'c' }}>
  {% for n in ['c', 'b', 'a'] %}<input type="radio" name="radio" value="{{ n }}" {{ 'checked' if n == pick }}>{% endfor %}
  <select name="one">${options}</select><select name="many" multiple>${options}</select>`

const rendered = (pick) => [pick, pick, pick === 'c', ...['c', 'b', 'a'].map((n) => n === pick), pick, [pick]]
const DRAFT = ['draft', 'two\nlines', true, false, true, false, 'b', ['b', 'c']]

async function fillIn(form) {
  await form.locator('textarea').fill('two\nlines')
  await form.locator('[name=box]').check()
  await form.locator('[value=b]').check()
  await form.locator('[name=one]').selectOption('b')
  await form.locator('[name=many]').selectOption(['b', 'c'])
  await form.locator('[name=text]').fill('draft')
}

const PATCHES = [
  ['a block', '@fir:save:ok::fields="$fir.replace()"'],
  ['a refresh', ''],
]

for (const transport of LIVE_TRANSPORTS) {
  test(`what is typed while a reply is on its way is kept (${transport})`, async ({ serve, open }) => {
    const app = await serve({
      latency: 500,
      view: html(
        `<form method="post" @fir:save:ok::field="$fir.replace()">{% block field %}<input name="text" value="{{ text }}"><p>{{ text }}</p>{% endblock %}</form>`,
        LIVE,
      ),
      onEvent: { save: ({ input }) => ({ text: input.text.toUpperCase() }) },
    })
    const page = await open(app.url, { transport })
    await page.locator('input').fill('ab')
    app.link.hold()
    await page.keyboard.press('Enter')
    await page.keyboard.type('c')
    app.link.release()
    await expect(page.locator('p')).toHaveText('AB')
    await idle(page)
    await expect(page.locator('input')).toHaveValue('abc')
    await page.keyboard.press('Enter')
    await expect(page.locator('input')).toHaveValue('ABC')
  })

  for (const [how, listener] of PATCHES) {
    test(`drafts outlast others' updates, a refresh and a reconnect, and the rest follows the server (${how}, ${transport})`, async ({
      serve,
      open,
    }) => {
      let pick = 'a'
      const app = await serve({
        latency: LATENCY,
        options: { limits: { pollInterval: 100 } },
        channel: () => 'everyone',
        view: html(`<form ${listener}>{% block fields %}${fields}<p>{{ pick }}</p>{% endblock %}</form>`, LIVE),
        onLoad: () => ({ pick }),
        onEvent: {
          save({ input }) {
            pick = input.pick
            return { pick }
          },
        },
      })
      const [writer, reader] = [await open(app.url, { transport }), await open(`http://127.0.0.1:${app.port}`)]
      await writer.bringToFront()
      await fillIn(writer)
      await run(reader, `$fir.emit('save', { pick: 'c' })`)
      await expect(writer.locator('p')).toHaveText('c')
      await expectValues(reader, rendered('c'))
      await run(writer, '$fir.refresh()')

      app.link.cut()
      await settled(writer, 'fetch')
      await run(reader, `$fir.emit('save', { pick: 'a' })`)
      app.link.mend()
      await expect(writer.locator('p')).toHaveText('a')
      await expectValues(reader, rendered('a'))
      await expectValues(writer, DRAFT)
      await expect(writer.locator('[name=text]')).toBeFocused()
    })
  }

  test(`a success clears the focused field, by Enter or by click, in the sending page only (${transport})`, async ({
    serve,
    open,
  }) => {
    const app = await serve({
      latency: LATENCY,
      view: html(
        `<form method="post" x-data="{ word: '' }" @fir:add:ok="$fir.reset()"><input name="word" x-model="word">
        <button>Add</button><b x-text="word"></b></form><p @fir:add:ok::last="$fir.replace()">{% block last %}{{ word }}{% endblock %}</p>`,
        LIVE,
      ),
      onEvent: { add: ({ input }) => input },
    })
    const page = await open(app.url, { transport })
    const other = await open(app.url, { beside: page })
    await other.locator('input').fill('draft')
    for (const send of [() => page.keyboard.press('Enter'), () => page.getByRole('button').click()]) {
      await page.locator('input').fill('sent')
      await send()
      await expect(page.locator('input')).toHaveValue('')
      await expect(page.locator('b')).toBeEmpty()
      await idle(page)
    }
    await expect(other.locator('p')).toHaveText('sent')
    await expect(other.locator('input')).toHaveValue('draft')

    await page.locator('input').fill('ab')
    app.link.hold()
    await page.keyboard.press('Enter')
    await page.keyboard.type('c')
    app.link.release()
    await idle(page)
    await expect(page.locator('input')).toHaveValue('abc')
  })
}

for (const transport of LIVE_TRANSPORTS) {
  for (const [how, listener] of PATCHES) {
    test(`after its own reply a form shows what the server rendered, and after an error what was typed (${how}, ${transport})`, async ({
      serve,
      open,
    }) => {
      let refuses = true
      const app = await serve({
        latency: LATENCY,
        view: html(
          `<form method="post" ${listener}>{% block fields %}${fields}<button>Save</button>{% endblock %}</form>`,
          LIVE,
        ),
        onLoad: () => ({ pick: 'a' }),
        onEvent: {
          save() {
            if (refuses) throw new FieldError({ text: 'Not yet' })
            return { pick: 'a' }
          },
        },
      })
      const page = await open(app.url, { transport })
      await fillIn(page)
      await page.keyboard.press('Enter')
      await expect(page.getByRole('alert')).toContainText('Not yet')
      await run(page, '$fir.refresh()')
      await expectValues(page, DRAFT)
      refuses = false
      await page.keyboard.press('Enter')
      await expectValues(page, rendered('a'))
    })
  }
}

test('a tick that the server does not take is undone', async ({ serve, open }) => {
  const app = await serve({
    latency: LATENCY,
    view: html(`<input type="checkbox" name="done" @change="$fir.emit('tick')">`, LIVE),
    onEvent: { tick() {} },
  })
  const page = await open(app.url)
  await page.locator('input').click()
  await expect(page.locator('input')).not.toBeChecked()
})

test('a late echo never lands in a field that has come back to an earlier value', async ({ serve, open }) => {
  const turns = gates(3)
  const app = await serve({
    view: html(`<div @fir:type:ok::field="$fir.replace()">{% block field %}
      <input name="text" value="{{ text }}" @input="$fir.emit('type')"><p>{{ text }}</p>{% endblock %}</div>`),
    onEvent: { type: ({ input }) => turns.wait().then(() => input) },
  })
  const page = await open(app.url)
  await page.locator('input').pressSequentially('ab')
  await page.keyboard.press('Backspace')
  for (const [i, echo] of ['a', 'ab', 'a'].entries()) {
    turns[i].open()
    await expect(page.locator('p')).toHaveText(echo)
    expect(await page.locator('input').inputValue()).toBe('a')
  }
})

test('a radio button that was saved gives way to a later choice from the server', async ({ serve, open }) => {
  let pick = 'a'
  const app = await serve({
    view: html(`<form method="post" @fir:save:ok="log.push('saved')">${fields}<button>Save</button></form>`, LIVE),
    onLoad: () => ({ pick }),
    onEvent: { save() {} },
  })
  const page = await open(app.url)
  await page.locator('[value=b]').check()
  await page.getByRole('button').click()
  await idle(page)
  pick = 'c'
  await run(page, '$fir.refresh()')
  await expectValues(page, rendered('c'))
})
