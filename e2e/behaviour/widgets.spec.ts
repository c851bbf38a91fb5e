import { fileURLToPath } from 'node:url'
import express from 'express'
import { FieldError } from 'express-fir'
import { run } from '../support/forms.ts'
import { site, sitePage, traverse, visiting } from '../support/site.ts'
import { expect, idle, test } from '../support/test.ts'

const MODULES = fileURLToPath(new URL('../../node_modules', import.meta.url))

const script = (path, attributes = '') => `<script ${attributes} src="/lib/${path}"></script>`
const style = (path) => `<link rel="stylesheet" href="/lib/${path}">`
const plugins = (...names) => names.map((name) => script(`@alpinejs/${name}/dist/cdn.min.js`, 'defer')).join('')

/** The server's part next to a widget, or within it. */
const NOTE = '{% if note %}<small>{{ note }}</small>{% endif %}'

/**
 * `use(page, n)` works the widget for the nth time, `shows(page, n)` checks that it still shows that, and `sends` is what
 * the form then holds. `parts` selects what the library adds, which must be there once. `cleared` checks a reset.
 * `stored(n)` is what the server renders as `value` for the widget to show the same.
 */
const WIDGETS = {
  Bootstrap: {
    head: style('bootstrap/dist/css/bootstrap.min.css') + script('bootstrap/dist/js/bootstrap.bundle.min.js'),
    markup: `<button type="button" data-bs-toggle="modal" data-bs-target="#modal">Open</button>
      <div class="modal" id="modal" tabindex="-1"><div class="modal-dialog"><div class="modal-content">
        ${NOTE}<input name="field"><button type="button" data-bs-dismiss="modal">Close</button></div></div></div>`,
    async use(page, n) {
      if (await page.locator('#modal').isVisible()) await page.getByText('Close').click()
      await page.getByText('Open').click()
      await page.locator('[name=field]').fill(`text ${n}`)
    },
    async shows(page, n) {
      await expect(page.locator('body.modal-open #modal.show input:visible')).toHaveValue(`text ${n}`)
      await expect(page.locator('body')).toHaveCSS('overflow', 'hidden')
    },
    parts: '.modal-backdrop',
    sends: (n) => `text ${n}`,
    cleared: (page) => expect(page.locator('[name=field]')).toHaveValue(''),
  },
  flatpickr: {
    head: style('flatpickr/dist/flatpickr.min.css') + script('flatpickr/dist/flatpickr.min.js'),
    markup: `<input id="day" name="field" value="{{ value }}">${NOTE}`,
    start: `<script>flatpickr('#day', { altInput: true, altFormat: 'j', dateFormat: 'j', static: true })</script>`,
    async use(page, n) {
      await page.locator('input:visible').first().click()
      await page
        .locator('.flatpickr-day:not(.prevMonthDay)')
        .nth(n - 1)
        .click()
    },
    shows: (page, n) => expect(page.locator('#day + input')).toHaveValue(`${n}`),
    parts: '.flatpickr-calendar',
    stored: (n) => n,
    async cleared(page) {
      await expect(page.locator('#day + input')).toHaveValue('')
      await expect(page.locator('#day')).toHaveValue('')
      await expect(page.locator('.flatpickr-day.selected')).toHaveCount(0)
    },
    sends: (n) => `${n}`,
  },
  'Tom Select': {
    head: style('tom-select/dist/css/tom-select.css') + script('tom-select/dist/js/tom-select.complete.min.js'),
    markup: `<select name="field"><option value="">Pick</option>
      {% for n in range(1, 20) %}<option value="{{ n }}" {{ 'selected' if n == value }}>Town {{ n }}</option>{% endfor %}</select>${NOTE}`,
    start: `<script>new TomSelect('select', {})</script>`,
    async use(page, n) {
      await page.locator('.ts-control').click()
      await page.locator(`.ts-dropdown [data-value="${n}"]`).click()
    },
    shows: (page, n) => expect(page.locator('.ts-control .item')).toHaveText(`Town ${n}`),
    parts: '.ts-wrapper',
    stored: (n) => n,
    async cleared(page) {
      await expect(page.locator('.ts-control .item')).toHaveCount(0)
      await expect(page.locator('select')).toHaveValue('')
    },
    sends: (n) => `${n}`,
  },
  Trix: {
    head: style('trix/dist/trix.css') + script('trix/dist/trix.umd.min.js'),
    markup: `<input id="text" type="hidden" name="field" value="{{ value }}">${NOTE}<trix-editor input="text"></trix-editor>`,
    async use(page, n) {
      await page.locator('trix-editor').press('ControlOrMeta+a')
      await page.keyboard.type(`${n}`)
    },
    shows: (page, n) => expect(page.locator('trix-editor')).toHaveText(`${n}`),
    parts: 'trix-toolbar',
    stored: (n) => `<div>${n}</div>`,
    sends: (n) => `<div>${n}</div>`,
    cleared: (page) => expect(page.locator('trix-editor')).toHaveText(''),
  },
  'Chart.js': {
    head: script('chart.js/dist/chart.umd.min.js'),
    markup: `<div style="width: 400px">${NOTE}<canvas></canvas></div>`,
    start: `<script>window.chart = new Chart(document.querySelector('canvas'),
      { type: 'bar', data: { labels: ['a'], datasets: [{ data: [1] }] }, options: { animation: false } })</script>`,
    use: (page, n) =>
      page.evaluate((n) => {
        window.chart.data.datasets[0].backgroundColor = `rgb(${n}, 0, 0)`
        window.chart.update()
      }, n),
    shows: (page, n) =>
      expect
        .poll(() =>
          page.locator('canvas').evaluate((one) => [...one.getContext('2d').getImageData(210, 110, 1, 1).data]),
        )
        .toEqual([n, 0, 0, 255]),
    parts: 'canvas[width="400"][style]',
  },
  Shoelace: {
    head: ['input', 'details']
      .map((name) => script(`@shoelace-style/shoelace/cdn/components/${name}/${name}.js`, 'type="module"'))
      .join(''),
    markup: `<sl-details summary="More">${NOTE}<sl-input name="field" value="{{ value }}"></sl-input></sl-details>`,
    async use(page, n) {
      await page.locator('sl-details').evaluate((details) => details.show())
      await page.locator('sl-input input').fill(`text ${n}`)
    },
    shows: (page, n) => expect(page.locator('sl-details[open] sl-input input')).toHaveValue(`text ${n}`),
    parts: 'sl-input[size=medium]',
    stored: (n) => `text ${n}`,
    sends: (n) => `text ${n}`,
    cleared: (page) => expect(page.locator('sl-input input')).toHaveValue(''),
  },
  "Alpine's plugins": {
    head: plugins('mask', 'persist', 'focus', 'collapse'),
    markup: `<div x-data="{ uses: $persist(0), open: false, note: {{ note | js }} }">
      <button type="button" @click="open = true">Open</button>
      <div x-show="open" x-collapse.duration.1ms x-trap="open">
        ${NOTE}<input name="field" x-mask="9-9" @input="uses = $el.value[0]"><b x-text="uses"></b><i x-text="note"></i>
      </div></div>`,
    async use(page, n) {
      if (await page.locator('[name=field]').isHidden()) await page.getByText('Open').click()
      await page.locator('[name=field]').fill('')
      await page.locator('[name=field]').pressSequentially(`${n % 10}${n % 10}`)
    },
    async shows(page, n) {
      await expect(page.locator('[name=field]:visible')).toHaveValue(`${n % 10}-${n % 10}`)
      await expect(page.locator('b')).toHaveText(`${n % 10}`)
      await expect(page.locator('i')).toHaveText((await page.locator('small').allTextContents()).join())
      await page.keyboard.press('Tab')
      await expect(page.locator('[name=field]')).toBeFocused()
    },
    parts: '[x-trap]:not([hidden])',
    sends: (n) => `${n % 10}-${n % 10}`,
    cleared: (page) => expect(page.locator('[name=field]')).toHaveValue(''),
  },
  'govuk-frontend': {
    markup: `<script>document.body.className += ' js-enabled govuk-frontend-supported'</script>
      {% from "govuk/components/character-count/macro.njk" import govukCharacterCount %}
      {{ govukCharacterCount({ id: 'why', name: 'field', maxlength: 40, label: { text: 'Why' }, errorMessage: { html: '<small>' + note + '</small>' } if note }) }}`,
    start: `<script type="module">import { initAll } from '/lib/govuk-frontend/dist/govuk/govuk-frontend.min.js'; initAll()</script>`,
    async use(page, n) {
      await page.locator('textarea').fill('')
      await page.locator('textarea').pressSequentially('x'.repeat(n))
    },
    shows: (page, n) =>
      expect(page.locator('.govuk-frontend-supported .govuk-character-count__status')).toHaveText(
        `You have ${40 - n} characters remaining`,
      ),
    parts: '.govuk-character-count__sr-status',
    sends: (n) => 'x'.repeat(n),
    cleared: (page) => expect(page.locator('textarea')).toHaveValue(''),
  },
}

test("Tom Select offers the server's new options, and gives up a choice that has gone", async ({ serve, open }) => {
  let towns = ['Bath', 'Hull']
  const { head, start } = WIDGETS['Tom Select']
  const source = sitePage(
    'Towns',
    `<select>{% for town in towns %}<option>{{ town }}</option>{% endfor %}</select>${start}`,
    { head },
  )
  const app = await serve({
    ...site({ '/': { source, onLoad: () => ({ towns }) } }),
    before: (server) => server.use('/lib', express.static(MODULES)),
  })
  const page = await open(app.url)
  await page.locator('.ts-control').click()
  await page.locator('.ts-dropdown [data-value=Hull]').click()
  towns = ['Leeds', 'York']
  await run(page, '$fir.refresh()')
  await expect(page.locator('.ts-control .item')).toHaveText('Leeds')
  await page.locator('.ts-control').click()
  await expect(page.locator('.ts-dropdown .option')).toHaveCount(2)
  await expect(page.locator('.ts-dropdown [data-value=York]')).toBeVisible()
})

test('a component starts a picker on each row that comes, and ends it as the row goes', async ({ serve, open }) => {
  let rows = ['a']
  const source = sitePage(
    'Tasks',
    `{% for row in rows %}<form fir-key="{{ row }}">
    <input name="due" x-data="{ init() { flatpickr($el) }, destroy() { $el._flatpickr.destroy() } }"></form>{% endfor %}`,
    { head: WIDGETS.flatpickr.head },
  )
  const app = await serve({
    ...site({ '/': { source, onLoad: () => ({ rows }) } }),
    before: (server) => server.use('/lib', express.static(MODULES)),
  })
  const page = await open(app.url)
  await page.locator('[name=due]').click()
  for (rows of [
    ['b', 'a', 'c'],
    ['a', 'c'],
  ]) {
    await run(page, '$fir.refresh()')
    await expect(page.locator('.flatpickr-calendar')).toHaveCount(rows.length)
    await expect(page.locator('.flatpickr-calendar.open')).toHaveCount(1)
  }
})

for (const [name, { head, markup, start = '', use, shows, parts, sends, stored, cleared }] of Object.entries(WIDGETS)) {
  test(`${name} works through updates, a 422 page, a reset, a success, a visit and Back`, async ({ serve, open }) => {
    const data = { count: 0, beside: '', value: '' }
    let sent
    let accepts = false
    const source = sitePage(
      'Widget',
      `{% set note = fir.error('field') or beside %}
      {% if count %}<div>Banner</div>{% endif %}<h1>{{ count }}</h1><a href="/other">Other</a>
      <div><form method="post" action="?event=save">${markup}</form></div>${start}`,
      { head },
    )
    const save = ({ input }) => {
      sent = input.field
      if (!accepts) throw new FieldError({ field: 'Refused' })
    }
    const app = await serve({
      ...site({
        '/': { source, onLoad: () => data, onEvent: { save } },
        '/other': sitePage('Other', '<div><h1>Other</h1></div>', { head }),
      }),
      before: (server) => server.use('/lib', express.static(MODULES)),
      options: { views: `${MODULES}/govuk-frontend/dist` },
    })
    const page = await open(app.url)
    let uses = 1
    const works = async () => {
      await shows(page, uses)
      await use(page, ++uses)
      await shows(page, uses)
      await expect(page.locator(parts)).toHaveCount(1)
    }
    await use(page, uses)

    for (const change of [{ count: 1 }, { beside: 'Beside' }]) {
      Object.assign(data, change)
      await run(page, '$fir.refresh()')
      await expect(page.locator('h1,small')).toHaveText(['1', data.beside].filter(Boolean))
      await works()
    }

    await page.locator('form').evaluate((form) => form.requestSubmit())
    await expect(page.locator('small')).toHaveText('Refused')
    await idle(page)
    expect(sent).toBe(sends?.(uses))
    await works()

    await run(page, '$fir.reset()', 'form')
    await (cleared ? cleared(page) : shows(page, uses))
    await use(page, ++uses)
    await works()

    accepts = true
    await page.locator('form').evaluate((form) => form.requestSubmit())
    await expect(page.locator('small')).toHaveText('Beside')
    await idle(page)
    expect(sent).toBe(sends?.(uses))
    await (cleared ? cleared(page) : shows(page, uses))
    if (stored) {
      data.value = stored(++uses)
      await run(page, '$fir.refresh()')
    } else await use(page, ++uses)
    await works()

    // A backdrop or a focus trap may stand between the visitor and the link.
    await visiting(page, () => run(page, `$fir.navigate('/other')`))
    expect(await page.evaluate(() => [document.body.cloneNode().outerHTML, document.body.innerHTML])).toEqual([
      '<body x-fir=""></body>',
      '<div><h1>Other</h1></div>',
    ])
    await traverse(page, -1)
    // The draft is back in the widget, and what was open is closed again.
    await page.locator('sl-details').evaluateAll((all) => all.map((details) => details.show()))
    if (stored) await shows(page, uses)
    await use(page, ++uses)
    await works()
  })
}
