import { expectLog, expectValues, run, showing } from '../support/forms.ts'
import { expect, html, LIVE_TRANSPORTS, test } from '../support/test.ts'

const row = `<li fir-key="{{ id }}" x-data="{ clicks: 0 }" x-init="log.push({{ id | js }})">
  <button @click="clicks++" x-text="clicks"></button><input name="note"><details><summary>{{ id }}</summary></details></li>`

for (const transport of LIVE_TRANSPORTS) {
  test(`any valid fragment patches: rows, options, SVG, several roots, bare text, nothing (${transport})`, async ({
    serve,
    open,
  }) => {
    const { page, show } = await showing(
      { serve, open, transport },
      `<table><tbody @fir:show:ok::rows="$fir.appendEl()">{% block rows %}{% for n in ns %}<tr fir-key="{{ n }}"><td>{{ n }}</td></tr>{% endfor %}{% endblock %}</tbody></table>
    <select @fir:show:ok::options="$fir.replace()">{% block options %}{% for n in ns %}<option>{{ n }}</option>{% endfor %}{% endblock %}</select>
    <svg @fir:show:ok::dots="$fir.replace()">{% block dots %}{% for n in ns %}<circle r="{{ n }}"/>{% endfor %}{% endblock %}</svg>
    <p @fir:show:ok::text="$fir.replace()">{% block text %}{{ ns | join(' & ') }}{% endblock %}</p>
    <div><span @fir:show:ok::text="$fir.replaceEl()">old</span></div>`,
      { ns: [2, 3] },
    )
    await page.locator('select').selectOption('3')
    await show({ ns: [1, 2, 3] })
    await expect(page.locator('tbody > tr > td')).toHaveText(['2', '3', '1'])
    await expect(page.locator('option')).toHaveText(['1', '2', '3'])
    await expect(page.locator('select')).toHaveValue('3')
    expect(await page.locator('circle').evaluateAll((all) => all.map((dot) => dot.r.baseVal.value))).toEqual([1, 2, 3])
    await expect(page.locator('body :is(p,div)')).toHaveText(['1 & 2 & 3', '1 & 2 & 3'])

    await show({ ns: [] })
    await expect(page.locator('option,circle')).toHaveCount(0)
    await expect(page.locator('p')).toBeEmpty()
  })

  for (const action of ['appendEl', 'replaceEl']) {
    test(`a row of two elements that arrives again is in the page once (${action}, ${transport})`, async ({
      serve,
      open,
    }) => {
      const listener = (name) => (name === action ? `@fir:show:ok::entry.window="$fir.${action}()"` : '')
      const { page, show } = await showing(
        { serve, open, transport },
        `<dl ${listener('appendEl')}>{% block entry %}<dt fir-key="a" ${listener('replaceEl')}>Term {{ n }}</dt><dd fir-key="a">Text {{ n }}</dd>{% endblock %}</dl>`,
        { n: 1 },
      )
      for (const n of [2, 3]) await show({ n })
      await expect(page.locator('dl > *')).toHaveText(['Term 3', 'Text 3'])
    })
  }

  for (const [how, listener] of [
    ['a block', '@fir:show:ok::list="$fir.replace()"'],
    ['a refresh', ''],
  ]) {
    test(`state, drafts, focus and selection stay with their key when rows move (${how}, ${transport})`, async ({
      serve,
      open,
    }) => {
      const { page, show } = await showing(
        { serve, open, transport },
        `<ul ${listener}>{% block list %}{% for id in ids %}${row}{% endfor %}{% endblock %}</ul>`,
        { ids: ['a', 'b', 'c'] },
      )
      const b = page.locator('[fir-key=b]')
      await b.getByRole('button').click()
      await b.locator('summary').click()
      await b.locator('input').fill('draft')
      await b.locator('input').evaluate((input) => input.setSelectionRange(1, 3))

      for (const ids of ['dcba', 'bd', 'edb'].map((letters) => [...letters])) {
        await show({ ids })
        await expect(page.locator('summary')).toHaveText(ids)
        await expect(page.getByRole('button')).toHaveText(ids.map((id) => (id === 'b' ? '1' : '0')))
      }
      await page.keyboard.type('X')
      await expectValues(page, ['', '', 'dXft'])
      await expect(page.locator('details[open]')).toHaveText('b')
      await expect(page.locator('[fir-id]')).toHaveCount(0)
      await expectLog(page, ['a', 'b', 'c', 'd', 'e'])
    })

    test(`components keep their state, and x-if and x-for are not doubled (${how}, ${transport})`, async ({
      serve,
      open,
    }) => {
      const { page, show } = await showing(
        { serve, open, transport },
        `<main ${listener}>{% block list %}{% if n > 1 %}<div>Banner</div>{% endif %}
      <div class="n{{ n }}" :class="{ on }" x-data="{ on: false, word: '', init() { log.push('init') } }" x-cloak>
        <button @click="on = !on">Toggle</button><input x-model="word" value="{{ n }}"><b x-text="word"></b>
        <p x-show="on" style="display: none">Shown {{ n }}</p><p x-show="!on">Hidden {{ n }}</p>
        <template x-if="on"><i>If</i></template><i>Between {{ n }}</i>
        <template x-for="letter in word.split('')"><i x-text="letter"></i></template>
        <template x-teleport="body"><u x-text="word"></u></template>
      </div>{% endblock %}</main>`,
        { n: 1 },
      )
      await page.getByRole('button').click()
      await page.locator('input').fill('ab')
      for (const n of [2, 3]) await show({ n })
      await page.keyboard.type('c')
      await expect(page.locator('i')).toHaveText(['If', 'Between 3', 'a', 'b', 'c'])
      await expect(page.locator('b,u')).toHaveText(['abc', 'abc'])
      await expect(page.locator('p:visible')).toHaveText('Shown 3')
      await expect(page.locator('[x-data]')).toHaveClass('on n3')
      await expect(page.locator('[x-cloak]')).toHaveCount(0)
      await expectLog(page, ['init'])
    })
  }

  test(`a banner in front costs no draft, focus, scroll position or open dialog (${transport})`, async ({
    serve,
    open,
  }) => {
    const { page, show } = await showing(
      { serve, open, transport },
      `{% for n in range(n) %}<div>Banner</div>{% endfor %}
    <div class="log" style="height: 50px; overflow: auto"><p style="height: 900px">{{ n }}</p></div>
    <div><a href="#more">More</a></div>
    <div><form method="post"><textarea name="text"></textarea></form></div>
    <div><dialog><input name="why"> {{ n }}</dialog></div>`,
      { n: 0 },
    )
    await page.locator('textarea').fill('draft')
    await page
      .locator('.log')
      .evaluate((log) => new Promise((done) => Object.assign(log, { onscroll: done, scrollTop: 300 })))
    await page.getByRole('link').focus()
    await show({ n: 1 })
    await expect(page.getByRole('link')).toBeFocused()
    await expect(page.locator('.log')).toHaveJSProperty('scrollTop', 300)

    await page.locator('dialog').evaluate((dialog) => dialog.showModal())
    await page.keyboard.type('be')
    await show({ n: 3 })
    await page.keyboard.type('cause')
    await expect(page.locator('dialog:modal')).toHaveText('3')
    await expectValues(page, ['draft', 'because'])
  })
}

for (const [how, listener] of [
  ['a block', '@fir:show:ok::list="$fir.replace()"'],
  ['a refresh', ''],
]) {
  test(`a word that is being composed outlasts patches that move and rewrite its field (${how})`, async ({
    serve,
    open,
  }) => {
    const { page, show } = await showing(
      { serve, open },
      `<ul ${listener}>{% block list %}{% for id in ids %}
        <li fir-key="{{ id }}"><input value="{{ text }}"><textarea>{{ text }}</textarea></li>{% endfor %}{% endblock %}</ul>`,
      { ids: ['a', 'b'] },
    )
    const keyboard = await page.context().newCDPSession(page)
    const compose = (text) =>
      keyboard.send('Input.imeSetComposition', { text, selectionStart: text.length, selectionEnd: text.length })
    for (const tag of ['input', 'textarea']) {
      await show({ ids: ['a', 'b'] })
      const field = page.locator(`[fir-key=b] ${tag}`)
      await field.focus()
      await compose('に')
      await show({ ids: ['c', 'a', 'b'], text: 'theirs' })
      await compose('にほ')
      await show({ ids: ['b', 'a'], text: 'again' })
      await compose('にほん')
      await keyboard.send('Input.insertText', { text: '日本' })
      await expect(field).toHaveValue('日本')
    }
  })
}

test('a draft in a row with no key stays with the record that its form names', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `{% for id in ids %}<div><form method="post"><input type="hidden" name="id" value="{{ id }}"><input name="note"></form></div>{% endfor %}`,
    { ids: [1] },
  )
  await page.locator('[name=note]').fill('About one')
  await show({ ids: [3, 2, 1] })
  await expectValues(page, ['', '', 'About one'])
  await expect(page.locator('[name=note]').last()).toBeFocused()
})

test('a class that the page set ahead of the server goes when the server takes it away', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<button class="{{ 'done' if done }}" @click="$el.classList.add('done')">Finish</button>`,
  )
  await page.getByRole('button').click()
  await show({ done: true })
  await show({ done: false })
  await expect(page.getByRole('button')).toHaveClass('')
})

test("fields named after a form's own properties break nothing", async ({ serve, open }) => {
  const names = 'id action method elements submit reset children remove after append name target'.split(' ')
  const got = []
  const app = await serve({
    view: html(`<form method="post" action="?event=save" @submit.prevent="$fir.submit()"
        @fir:save:ok::fields="$fir.replace(); $fir.reset()" @fir:drop:ok::note="$fir.afterEl(); $fir.removeEl()">
      {% block fields %}${names.map((name) => `<input name="${name}" value="{{ next }}">`).join('')}<button>Save</button>{% endblock %}
      </form>{% block note %}<p>Note</p>{% endblock %}`),
    onEvent: {
      save({ input }) {
        got.push(input)
        return { next: 'saved' }
      },
      drop() {},
    },
  })
  const page = await open(app.url)
  await page.locator('[name=action]').fill('typed')
  await page.keyboard.press('Enter')
  await expectValues(
    page,
    names.map(() => 'saved'),
  )
  expect(got).toEqual([{ ...Object.fromEntries(names.map((name) => [name, ''])), action: 'typed' }])
  await run(page, `$fir.emit('drop')`)
  await expect(page.locator('form,p')).toHaveText(['Note', 'Note'])
})
