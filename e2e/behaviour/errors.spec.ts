import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import { expectValues, IMPORT, LATENCY, LIVE, NASTY, refuse, run } from '../support/forms.ts'
import { expect, expectAccessible, gate, html, TRANSPORTS, test } from '../support/test.ts'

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

test("a refused emit shows in its own row, and leaves the page's other fields alone", async ({ serve, open }) => {
  const app = await serve({
    view:
      IMPORT +
      html(
        `{% for id in [1, 2] %}<form fir-key="{{ id }}"><input name="title" @change="$fir.emit('rename')"><b>{{ fir.error('title') }}</b>
        {{ form.checkbox('public', 'Public', checked=true, id='public' ~ id) }}</form>{% endfor %}`,
        LIVE,
      ),
    onEvent: { rename: refuse({ title: 'Refused' }) },
  })
  const page = await open(app.url)
  await page.locator('[name=title]').last().pressSequentially('typed')
  await page.keyboard.press('Tab')
  await expect(page.locator('b')).toHaveText(['', 'Refused'])
  await expectValues(page, ['', true, 'typed', true])
})

test('the same words in another form do not count as showing an error, and a reset clears them', async ({
  serve,
  open,
}) => {
  const app = await serve({
    view:
      IMPORT +
      html(
        `<form method="post">{{ form.input('a', 'Field') }}<button type="reset">Reset</button></form><form method="post"><button>Bare</button></form>`,
        LIVE,
      ),
    onEvent: { save: refuse({ a: 'Refused' }) },
  })
  const page = await open(app.url)
  await page.getByLabel('Field').press('Enter')
  await expect(page.locator('.fir-error')).toHaveText('Refused')
  await page.getByRole('button', { name: 'Bare' }).click()
  await expect(page.getByRole('alert')).toContainText('Refused')
  await page.getByRole('button', { name: 'Dismiss' }).click()
  await page.getByRole('button', { name: 'Reset' }).click()
  await expect(page.getByText('Refused')).toHaveCount(0)
})

test('a page that answers a plain post goes live with its errors and typed values', async ({ serve, open }) => {
  const app = await serve({
    view:
      IMPORT +
      html(
        `<form method="post" action="?event=save">{{ form.input('a', 'Field') }}<button x-fir="off">Plain</button><button>Live</button></form>`,
        LIVE,
      ),
    onEvent: { save: event(Type.Object({ a: Type.Integer() }), () => {}) },
  })
  const page = await open(app.url, { reloads: true })
  await page.getByLabel('Field').fill('x')
  await page.getByRole('button', { name: 'Plain' }).click()
  await expect(page.locator('.fir-error')).toHaveText('Enter a whole number')
  await expect(page).toHaveURL(`${app.url}/`)
  await run(page, '$fir.refresh()')
  await expect(page.locator('.fir-error')).toHaveText('Enter a whole number')
  await expect(page.getByLabel('Field')).toHaveValue('x')
  await page.getByLabel('Field').fill('7')
  await page.getByRole('button', { name: 'Live' }).click()
  await expect(page.getByLabel('Field')).toHaveValue('')
  await expect(page.locator('.fir-error')).toBeEmpty()
  await expect(page.locator('[aria-invalid]')).toHaveCount(0)
})

test('without JavaScript a form past the limit gets a clear error, and Back has its input', async ({ serve, open }) => {
  const app = await serve({
    options: { limits: { formSize: 1024 } },
    view: html('<form method="post"><input name="text"></form>', LIVE),
    onEvent: { save() {} },
  })
  const page = await open(app.url, { transport: 'plain' })
  await page.locator('input').fill('a'.repeat(2000))
  await page.keyboard.press('Enter')
  await expect(page.getByRole('alert')).toContainText('too large')
  await page.goBack({ waitUntil: 'commit' })
  await expect(page.locator('input')).toHaveValue('a'.repeat(2000))
})
