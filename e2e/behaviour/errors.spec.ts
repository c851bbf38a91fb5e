import { Type } from '@sinclair/typebox'
import { event, FieldError } from 'express-fir'
import { expectValues, LATENCY, LIVE, run } from '../support/forms.ts'
import { expect, expectAccessible, gate, html, idle, LIVE_TRANSPORTS, TRANSPORTS, test } from '../support/test.ts'

const IMPORT = '{% import "fir/forms.njk" as form %}'
const NASTY = `"'><img src=x onerror=alert(1)>&amp;\\ {{ 7 }} $& action="?event=x" ]\u2028😀`

const refuse = (errors) => () => {
  throw new FieldError(errors)
}

for (const transport of TRANSPORTS) {
  test(`the macros show every error and typed value, and focus the first invalid field (${transport})`, async ({
    serve,
    open,
  }) => {
    const app = await serve({
      latency: LATENCY,
      view:
        IMPORT +
        html(
          `<main><h1>Form</h1><form method="post" enctype="multipart/form-data">{{ form.errors() }}
          {{ form.input('nick', 'Nick', value='start', hint='Any name') }}{{ form.input('home[city]', 'City') }}
          {{ form.input('key', 'Key', type='password') }}{{ form.textarea('bio', 'Bio') }}
          {{ form.select('size', 'Size', [{ value: 0, label: 'None' }, { value: 2, label: 'Two' }], value=2, placeholder='Choose') }}
          {{ form.select('tags[]', 'Tags', ['a', 'b', 'c'], value=['a'], multiple=true) }}
          {{ form.checkbox('news', 'News', checked=true) }}{{ form.checkbox('terms', 'Terms') }}
          {{ form.radios('plan', 'Plan', ['free', 'paid'], value='free') }}{{ form.upload('photo', 'Photo') }}
          <button>Save</button></form></main>`,
          LIVE,
        ),
      onEvent: {
        save: refuse({
          plan: 'Bad plan',
          'home.city': 'Bad city',
          'tags.1': 'Bad tag',
          terms: 'Bad terms',
          '': 'Bad form',
        }),
      },
    })
    const page = await open(app.url, { transport })
    await expectValues(page, ['start', '', '', '', '2', ['a'], true, false, true, false, ''])
    await page.getByLabel('Nick').fill('')
    await page.getByLabel('City').fill(NASTY)
    await page.getByLabel('Key').fill('hunter2')
    await page.getByLabel('Bio').fill('\n</textarea>\nend')
    await page.getByLabel('Size').selectOption('None')
    await page.getByLabel('Tags').selectOption(['b', 'c'])
    await page.getByLabel('News').uncheck()
    await page.getByLabel('paid').check()
    await page.getByRole('button', { name: 'Save' }).click()

    await expect(page.getByRole('alert').getByRole('listitem')).toHaveText(
      ['plan', 'city', 'tag', 'terms', 'form'].map((name) => `Bad ${name}`),
    )
    await expect(page.getByLabel('City')).toBeFocused()
    const key = transport === 'plain' ? '' : 'hunter2'
    await expectValues(page, ['', NASTY, key, '\n</textarea>\nend', '0', ['b', 'c'], false, false, false, true, ''])
    expect(await page.content()).not.toContain('hunter2')
    await expect(page.locator('[aria-invalid=true]')).toHaveCount(5)
    await expect(page.getByLabel('Nick')).toHaveAccessibleDescription('Any name')
    for (const [label, message] of Object.entries({ City: 'city', Tags: 'tag', Terms: 'terms', paid: 'plan' }))
      await expect(page.getByLabel(label)).toHaveAccessibleDescription(`Bad ${message}`)
    await expectAccessible(page, transport)
    await page.getByRole('link', { name: 'Bad tag' }).click()
    await expect(page.getByLabel('Tags')).toBeFocused()
  })

  for (const [how, key] of [
    ['keyed', 'fir-key="{{ id }}"'],
    ['with no key', ''],
  ]) {
    test(`an error and its typed values show only in the row that was sent (${how}, ${transport})`, async ({
      serve,
      open,
    }) => {
      const app = await serve({
        latency: LATENCY,
        view: html(
          `<ul>{% for id in [1, 2, 3] %}<li ${key}><form method="post" action="{{ fir.action('save') }}"><input type="hidden" name="id" value="{{ id }}">
            <input name="title" class="{{ fir.classes('title', { bad: fir.invalid('title') }) }}" value="{{ fir.old('title', id) }}">
            <input type="password" name="word" value="{{ fir.old('word') }}"><button>Save</button></form><b>{{ fir.error('save.title') }}</b></li>{% endfor %}</ul>`,
          LIVE,
        ),
        onEvent: {
          save: ({ input }) => input.title === 'good' || refuse({ title: 'Refused' })(),
          other() {},
        },
      })
      const page = await open(app.url, { transport })
      await page.locator('[name=word]').nth(1).fill('hunter2')
      await page.locator('[name=title]').nth(1).fill('typed')
      await page.keyboard.press('Enter')
      await expect(page.locator('b')).toHaveText(['', 'Refused', ''])
      if (transport !== 'plain') await run(page, '$fir.refresh()')
      await expect(page.locator('b')).toHaveText(['', 'Refused', ''])
      await expect(page.locator('[name=title]')).toHaveClass(['title', 'title bad', 'title'])
      await expectValues(page, ['1', 'typed', '3'], '[name=title]')
      expect(await page.content()).not.toContain('hunter2')

      await page.locator('[name=title]').nth(1).fill('good')
      await page.keyboard.press('Enter')
      await expect(page.locator('b')).toHaveText(['', '', ''])
      await expectValues(page, ['1', '2', '3'], '[name=title]')
    })
  }

  test(`an error with no place in the page is still shown, in the request's language (${transport})`, async ({
    serve,
    open,
  }) => {
    const app = await serve({
      options: {
        translate: ({ code }, req) => (req.acceptsLanguages('en', 'de') === 'de' ? `Fehler ${code} <b>` : undefined),
      },
      before: (express) =>
        express.use((req, _res, next) => {
          req.headers['accept-language'] = req.query.lang ?? 'en'
          next()
        }),
      view: html('<form method="post"><input name="n"><button>Save</button></form>', LIVE),
      onEvent: { save: event(Type.Object({ n: Type.Integer() }), () => {}) },
    })
    for (const [lang, message] of Object.entries({ en: 'This field is required', de: 'Fehler required <b>' })) {
      const page = await open(`${app.url}/?lang=${lang}`, { transport })
      await page.getByRole('button').click()
      await expect(page.getByRole('alert')).toContainText(message)
    }
  })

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

  test(`a visitor's text stays text in keys, attributes, expressions and messages (${transport})`, async ({
    serve,
    open,
  }) => {
    let items = []
    const app = await serve({
      view: html(
        `<form method="post" action="?event=add"><input name="text"></form>
        <ul @fir:add:ok::item="$fir.appendEl()">{% for item in items %}{% block item %}
          <li fir-key="{{ item }}" id="{{ item }}" title="{{ item }}" x-data="{ text: {{ item | js }} }" @fir:drop:ok="$fir.removeEl()">
            <b x-text="text">{{ item }}</b><form method="post" action="?event=drop"><button name="text" value="{{ item }}">Drop</button></form></li>
        {% endblock %}{% endfor %}</ul>`,
        LIVE,
      ),
      onLoad: () => ({ items }),
      onEvent: {
        add({ input }) {
          if (items.includes(input.text)) throw new FieldError({ [input.text]: `Taken: ${input.text}` })
          items.push(input.text)
          return { item: input.text }
        },
        drop() {
          items = []
        },
      },
    })
    const page = await open(`${app.url}/?q=${encodeURIComponent(NASTY)}`, { transport })
    await page.locator('input').fill(NASTY)
    await page.keyboard.press('Enter')
    await expect(page.locator('b')).toHaveText(NASTY)
    await expect(page.locator('li')).toHaveAttribute('title', NASTY)
    await idle(page)
    await page.locator('input').fill(NASTY)
    await page.keyboard.press('Enter')
    await expect(page.getByRole('alert')).toContainText(`Taken: ${NASTY}`)
    await expect(page.locator('img')).toHaveCount(0)
    await page.getByRole('button', { name: 'Drop' }).click()
    await expect(page.locator('li')).toHaveCount(0)
    expect(new URL(page.url()).searchParams.get('q')).toBe(NASTY)
  })
}

for (const transport of LIVE_TRANSPORTS) {
  test(`validate() judges the touched fields, runs no handler, and keeps what a handler said (${transport})`, async ({
    serve,
    open,
  }) => {
    let runs = 0
    const text = Type.String({ minLength: 3 })
    const app = await serve({
      latency: LATENCY,
      view:
        IMPORT +
        html(
          `<form method="post" @input="$fir.validate()" @focusout="$fir.validate()">{{ form.errors() }}
          {{ form.input('a', 'First') }}{{ form.input('b', 'Second') }}{{ form.input('c', 'Third') }}<button>Save</button></form>`,
          LIVE,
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

test('an error leaves the focus with a visitor who has gone on to something else', async ({ serve, open }) => {
  const handler = gate()
  const app = await serve({
    view: IMPORT + html(`<form method="post">{{ form.input('a', 'Field') }}</form><textarea></textarea>`, LIVE),
    onEvent: { save: () => handler.wait().then(refuse({ a: 'Refused' })) },
  })
  const page = await open(app.url)
  await page.getByLabel('Field').press('Enter')
  await page.locator('textarea').fill('elsewhere')
  handler.open()
  await expect(page.locator('.fir-error')).toHaveText('Refused')
  await expect(page.locator('textarea')).toBeFocused()
})

test('an error block goes only to the form that was sent, among rows with no key', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `{% for id in [1, 2] %}<form method="post" action="?event=save"><button name="id" value="{{ id }}">Save</button>
      <b @fir:save:error::problem="$fir.replace()">{% block problem %}{{ fir.error() }}{% endblock %}</b></form>{% endfor %}`,
      LIVE,
    ),
    onEvent: { save: refuse({ '': 'Refused' }) },
  })
  const page = await open(app.url)
  await page.getByRole('button').last().click()
  await expect(page.locator('b')).toHaveText(['', 'Refused'])
  await run(page, '$fir.refresh()')
  await expect(page.locator('b')).toHaveText(['', 'Refused'])
})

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
