import { expectLog, expectValues, LIVE, refuse, run, showing } from '../support/forms.ts'
import { site, sitePage } from '../support/site.ts'
import { expect, html, idle, test } from '../support/test.ts'

const STARS = `<script>customElements.define('star-rating', class extends HTMLElement {
  static formAssociated = true
  #internals = this.attachInternals()
  #shown = this.attachShadow({ mode: 'open' })
  get value() { return this.#shown.textContent }
  set value(value) { this.#internals.setFormValue(this.#shown.textContent = value) }
  formResetCallback() { this.value = this.getAttribute('value') }
  connectedCallback() {
    this.formResetCallback()
    this.onclick = () => { this.value = '5'; this.dispatchEvent(new Event('change', { bubbles: true })) }
  }
})</script>`

const stars = (page) => page.locator('star-rating').evaluate((element) => element.value)

const TYPING = {
  'a GET form': `<form @input.debounce.1ms="$fir.submit()"><input name="q" value="{{ q }}"></form>`,
  'a field outside its GET form': `<form id="f"></form><input form="f" name="q" value="{{ q }}" @input.debounce.1ms="$fir.submit()">`,
  'a form that saves itself': `<form method="post" @input="$fir.submit()"><textarea name="q">{{ q }}</textarea></form>`,
  'a form that is answered with a redirect': `<form method="post" @input="$fir.submit()"><input name="q" value="{{ q }}"><input type="hidden" name="to" value="/"></form>`,
  'an emit': `<input name="q" value="{{ q }}" @input="$fir.emit('save')">`,
  'a model': `<p x-data="{ q: {{ q | js }} }"><input name="q" x-model="q" @input="$fir.emit('save')"></p>`,
}

for (const [name, markup] of Object.entries(TYPING)) {
  test(`a value that the server tidies is not written into the field being typed in (${name})`, async ({
    serve,
    open,
  }) => {
    let saved = ''
    const app = await serve({
      view: html(`<b>{{ q }}</b>${markup}`, LIVE),
      onLoad: ({ query }) => ({ q: (query.q ?? saved).trim() }),
      onEvent: {
        save(ctx) {
          saved = ctx.input.q
          if (ctx.input.to) ctx.redirect(ctx.input.to)
        },
      },
    })
    const page = await open(app.url)
    await page.locator('[name=q]').click()
    await page.keyboard.insertText('red ')
    await expect(page.locator('b')).toHaveText('red')
    await idle(page)
    await page.keyboard.insertText('fox')
    await expect(page.locator('b')).toHaveText('red fox')
    await expect(page.locator('[name=q]:focus')).toHaveValue('red fox')
  })
}

for (const [how, listener] of [
  ['a refresh', ''],
  ['a block', '@fir:add:ok::fields="$fir.replace()"'],
  ['a reset', '@fir:add:ok="$fir.reset()"'],
]) {
  test(`hidden fields outlast an update and a refusal, and a success leaves them as a load does (${how})`, async ({
    serve,
    open,
  }) => {
    const got = []
    let n = 0
    const app = await serve({
      view: html(
        `<form method="post" ${listener}>{% block fields %}<input type="hidden" name="parent" value="0"><input type="hidden" name="zone">
          <input type="hidden" name="n" value="{{ n }}"><button>Add</button>{% endblock %}</form>
        <script>document.forms[0].zone.value = 'UTC'</script>`,
        LIVE,
      ),
      onLoad: () => ({ n }),
      onEvent: { add: ({ input }) => (got.push(Object.values(input).join()) === 1 ? refuse('Not yet')() : { n }) },
    })
    const page = await open(app.url)
    await page.locator('[name=parent]').evaluate((field) => (field.value = '7'))
    n++
    await run(page, '$fir.refresh()')
    for (let sent = 0; sent < 3; sent++) await run(page, '$fir.submit()', 'form')
    expect(got).toEqual(['7,UTC,1', '7,UTC,1', '0,UTC,1'])
  })
}

test('$fir.reset() is heard as a reset, can be called off, and spares what was typed since with its caret', async ({
  serve,
  open,
}) => {
  const app = await serve({
    latency: 0,
    view: html(
      `${STARS}<form id="f" method="post" @fir:add:ok="$fir.reset()" @reset="log.push('reset') > 1 && $event.preventDefault()">
        <input name="a"><star-rating name="stars" value="1"></star-rating></form><input form="f" name="b"><input form="f" name="c">`,
      LIVE,
    ),
    onEvent: { add() {} },
  })
  const page = await open(app.url)
  await page.locator('star-rating').click()
  for (const name of 'abc') await page.locator(`[name=${name}]`).fill('sent')
  app.link.hold()
  await page.locator('form').evaluate((form) => form.requestSubmit())
  await page.keyboard.press('Home')
  await page.keyboard.type('un')
  app.link.release()
  await idle(page)
  await page.keyboard.type('-')
  await expectValues(page, ['', '', 'un-sent'])
  expect(await stars(page)).toBe('1')
  await run(page, '$fir.reset()', 'form')
  await expectLog(page, ['reset', 'reset'])
  await expectValues(page, ['', '', 'un-sent'])
  await expect(page.locator('[name=c]')).toHaveAttribute('form', 'f')
})

test('a form-associated element is a field like any other', async ({ serve, open }) => {
  const data = { stars: 1 }
  const got = []
  const app = await serve({
    view: html(
      `${STARS}<form method="post" action="?event=save"><star-rating name="stars" value="{{ stars }}"></star-rating>
      <p fir-error="stars"></p></form>`,
      LIVE,
    ),
    onLoad: () => data,
    onEvent: {
      save: () => (got.length > 0 ? undefined : refuse({ stars: 'Too many' })()),
      rate: ({ input }) => got.push(input.stars) && refuse('No')(),
    },
  })
  const page = await open(app.url)
  const after = async (expression, selector?) => {
    await run(page, expression, selector)
    return stars(page)
  }
  data.stars = 2
  expect(await after('$fir.refresh()')).toBe('2')
  await page.locator('star-rating').click()
  data.stars = 3
  expect(await after('$fir.refresh()')).toBe('5')
  expect(await after('$fir.submit()', 'form')).toBe('5')
  await expect(page.locator('star-rating')).toHaveAttribute('aria-invalid', 'true')
  await run(page, `$fir.emit('rate')`, 'star-rating')
  expect(got).toEqual(['5'])
  expect(await after('$fir.submit()', 'form')).toBe('3')
})

test('a submit overtakes the debounced listeners of fields that stand outside the form', async ({ serve, open }) => {
  const got = []
  const debounced = `@input.debounce.5000ms="$fir.emit('draft').then(() => log.push('ran'))"`
  const app = await serve({
    view: html(
      `<form id="f" method="post" action="?event=save"><button>Save</button></form>
      <div ${debounced}><input form="f" name="text" ${debounced}></div>`,
      LIVE,
    ),
    onEvent: { save: () => void got.push('save'), draft: () => void got.push('draft') },
  })
  const page = await open(app.url)
  await page.clock.install()
  await page.locator('input').pressSequentially('a\n')
  await idle(page)
  await page.clock.runFor(5000)
  await expectLog(page, ['ran', 'ran'])
  expect(got).toEqual(['save'])
})

test('scripts hear of a value that the server sets, and never as typing', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<div @fir-value="log.push($event.target.value)" @input.capture="log.push('input')" @change.capture="log.push('change')">
      <input value="{{ n }}"><input value="same"></div>`,
    { n: 1 },
  )
  await show({ n: 2 })
  await expectLog(page, ['2'])
})

test('a field may have the name of any member of a form', async ({ serve, open }) => {
  const blank = await open((await serve({ view: html('', LIVE) })).url)
  const names = await blank.evaluate(() => {
    const all = []
    for (const name in document.createElement('form')) if (!/^(on|aria)|^[A-Z_]+$/.test(name)) all.push(name)
    return all
  })
  // Alpine itself cannot do without these.
  const alpines =
    /^(attributes|tagName|parent(Element|Node)|firstElementChild|nextElementSibling|(add|remove)EventListener|(has|get)Attribute)$/
  const fields = names
    .filter((name) => !alpines.test(name))
    .map((name) => `<input name="${name}">`)
    .join('')
  let n = 0
  const source = sitePage(
    'Names',
    `<h1>{{ n }} {{ q }}</h1><div x-data>{% for i in range(n + 1) %}<form method="post" action="?event=save" fir-key="{{ i }}" @fir:save:ok="$fir.reset()">
      <i x-text="'ran'"></i>${fields}<p fir-error="x"></p><button fir-disable-with="…">Save {{ i }}</button></form>{% endfor %}</div>
    <form><input name="q" id="q">${fields}<button>Find</button></form>`,
  )
  const save = ({ input }) => void (input.title === 'good' ? n++ : refuse({ x: 'Bad' })())
  const app = await serve(site({ '/': { source, onLoad: ({ query }) => ({ n, q: query.q }), onEvent: { save } } }))
  const page = await open(app.url)
  // Playwright's own locators trip over such a form.
  const send = (at, name, value) =>
    page
      .evaluate(
        ([at, name, value]) => {
          Object.assign(document.querySelectorAll(`[name=${name}]`)[at], { value }).focus()
        },
        [at, name, value],
      )
      .then(() => page.keyboard.press('Enter'))
  const shows = (selector, texts) =>
    expect
      .poll(() =>
        page.evaluate((all) => [...document.querySelectorAll(all)].map((one) => one.textContent.trim()), selector),
      )
      .toEqual(texts)
  await send(0, 'title', 'bad')
  await shows('p,.fir-pending', ['Bad'])
  await send(0, 'title', 'good')
  await shows('h1,i', ['1', 'ran', 'ran'])
  await send(1, 'title', 'good')
  await shows('h1', ['2'])
  await send(0, 'q', 'x')
  await shows('h1', ['2 x'])
})

test('drafts are restored under the names that the last release saved them by', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `<input name="a"><input name="a"><textarea id="long"></textarea>
      <ul id="rows"><li fir-key="7"><form action="?event=edit"><input type="hidden" name="id" value="7">
        <select name="s"><option>x</option><option>y</option></select><input type="checkbox" name="c" value="1"></form></li></ul>`,
      LIVE,
    ),
  })
  const page = await open(app.url, { reloads: true })
  const form = '#rows  1/li key 7 1/form edit 7 1'
  const firDrafts = {
    '/input a  2': 'second',
    '#long  1': 'long',
    [`${form}/select s 1`]: '["y"]',
    [`${form}/input c 1 1`]: 'true',
  }
  await page.evaluate((state) => history.replaceState(state, ''), { firDrafts })
  await page.reload()
  await expectValues(page, ['', 'second', 'long', 'y', true])
})

test('a render that a script called off is made up for by the next', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<main @fir-before-patch.window="log.length || (log.push('skipped'), $event.preventDefault())">
      {% for row in rows %}<p fir-key="{{ row }}">{{ row }}</p>{% endfor %}</main>`,
    { rows: ['a'] },
  )
  await show({ rows: ['b', 'a'] })
  await expect(page.locator('p')).toHaveText(['a'])
  await show({ rows: ['b', 'a', 'c'] })
  await expect(page.locator('p')).toHaveText(['b', 'a', 'c'])
})
