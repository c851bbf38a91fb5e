import { FieldError } from 'express-fir'
import { expect, test } from 'vitest'
import { folderWith, html, pageWith, siteWith } from '../../support/fixtures/released-site.ts'

const IMPORT = '{% import "fir/forms.njk" as form %}'

test.each([
  [`{{ fir.action('save') }}`, /^\?(page=1&)?event=save$/],
  [`{{ fir.action('save', { id: 7 }) }}`, /event=save&fir-/],
  [`{{ fir.classes('a', ['b'], { c: true, d: false }) }}`, /^a b c$/],
  [`{{ fir.url('ticket', { id: 7 }) }}`, /^\/tickets\/7$/],
  ['{{ fir.url({ page: 2 }) }}', /^\/tickets\/1\?page=2$/],
  [`{{ fir.active('/tickets/1') }}|{{ fir.active('/tickets') }}`, /^page\|$/],
  [
    `{{ fir.active('/tickets', { prefix: true }) }}|{{ fir.active('/tickets/1?page=2', { query: ['page'] }) }}`,
    /^page\|$/,
  ],
  [
    `{{ fir.file('a.txt', { name: 'b', type: 'text/plain', expiresIn: 9, once: true, inline: true }) }}`,
    /^\/tickets\/1\?/,
  ],
  [`{{ fir.download('all', { values: { year: 2030 } }) }}`, /^\/tickets\/1\?/],
  [`{{ fir.asset('app.css') }}`, /^\/_fir\/.+\/app\.css$/],
  [`{{ { a: [1, true] } | js }}`, /^\{"a":\[1,true\]\}$/],
  ['{% component "part.njk" as left %}', /^left$/],
])('%s renders', async (source, text) => {
  const views = { 'page.njk': html(`<output>${source}</output>`), 'part.njk': '$self' }
  const route = {
    view: 'page.njk',
    id: 'ticket',
    path: '/tickets/:id',
    onEvent: { save: () => {} },
    downloads: { all: () => '' },
    ...(source.includes('component') && { components: { left: {} } }),
  }
  const mount = (app, fir) => app.all(route.path, fir.route(route))
  const site = await siteWith(views, mount, { assets: folderWith({ 'app.css': '' }) })
  expect((await site.open('/tickets/1?page=1')).text('output')).toMatch(text)
})

test('fir.scripts takes each option', async () => {
  const open = async (options) => {
    const views = { 'page.njk': html('').replace('scripts()', `scripts(${options})`) }
    return (await siteWith(views, (app, fir) => app.all('/', fir.route({ view: 'page.njk' })))).open('/')
  }
  const [usual, strict] = [await open(''), await open(`{ csp: true, nonce: 'abc' }`)]
  expect(strict.attribute('script[src]', 'nonce')).toBe('abc')
  expect(strict.attribute('script[src]', 'src')).not.toBe(usual.attribute('script[src]', 'src'))
  expect((await open('{ bundle: false }')).texts('script[src]')).toEqual([])
})

test('the helpers and macros for messages show a refusal, and then flash', async () => {
  const save = (ctx) => {
    if (ctx.input.title === 'Tea') throw new FieldError({ title: 'Taken' })
    ctx.flash('info', 'Saved')
  }
  const site = await pageWith(
    `${IMPORT}<form method="post" action="?event=save">
       {{ form.errors(title='Look again') }}<input name="title">
       <output>{{ fir.error('title') }}|{{ fir.invalid('title') }}|{{ fir.old('title', 'None') }}|
         {%- for one in fir.errors() %}{{ one.field }}={{ one.message }}{% endfor %}</output>
     </form>{{ form.flash() }}
     <aside>{{ fir.flash('info') }}|{% for one in fir.flash() %}{{ one.kind }}={{ one.text }}{% endfor %}</aside>`,
    { onEvent: { save } },
  )
  const page = await site.open('/', { javascript: false })
  expect(page.text('output')).toBe('|false|None|')
  await page.submit('save', { title: 'Tea' })
  expect(page.text('output')).toBe('Taken|true|Tea|title=Taken')
  expect([page.text('[fir-errors] p'), page.text('[fir-errors] li')]).toEqual(['Look again', 'Taken'])
  await page.submit('save', { title: 'Mint' })
  expect([page.text('aside'), page.text('[fir-flash]')]).toEqual(['Saved|info=Saved', 'Saved'])
})

const SHARED = { hint: `'Hint'`, required: 'true', id: `'mine'` }
const ATTRS = { attrs: `{ 'data-a': 'b' }` }
const OPTIONS = { options: `['a', { value: 'b', label: 'B' }]`, value: `'b'` }

// The parameters after `name` and `label`, in their order, and what the markup must then hold.
test.each([
  ['input', { type: `'email'`, value: `'v'`, ...SHARED, ...ATTRS }, ['input#mine[type=email][value=v]']],
  ['textarea', { value: `'v'`, rows: 9, ...SHARED, ...ATTRS }, ['textarea#mine[rows="9"]:contains(v)']],
  [
    'select',
    { ...OPTIONS, placeholder: `'Pick'`, multiple: true, ...SHARED, ...ATTRS },
    ['select#mine[multiple]', 'option[value=b][selected]:contains(B)', 'option[value=""]:contains(Pick)'],
  ],
  ['checkbox', { checked: true, ...SHARED, ...ATTRS }, ['#mine[type=checkbox][checked]']],
  ['radios', { ...OPTIONS, ...SHARED, ...ATTRS }, ['#mine[type=radio][value=a]', '[type=radio][value=b][checked]']],
  [
    'upload',
    { accept: `'.csv'`, multiple: true, immediate: true, ...SHARED, cancel: `'Stop'`, ...ATTRS },
    [
      '[fir-drop] #mine[type=file][accept=".csv"][multiple][fir-upload]',
      '[fir-cancel]:contains(Stop)',
      '[fir-progress]',
    ],
  ],
])('form.%s takes its arguments by place and by name', async (macro, given, own) => {
  const wanted = [...own, '#mine[name=field][required][data-a=b]', '.fir-hint:contains(Hint)', '[fir-error=field]']
  const entries = Object.entries({ name: `'field'`, label: `'Label'`, ...given })
  for (const list of [entries.map(([, value]) => value), entries.map((entry) => entry.join('='))]) {
    const page = await (await pageWith(`${IMPORT}{{ form.${macro}(${list.join(', ')}) }}`)).open('/')
    expect(wanted.filter((selector) => page.texts(selector).length !== 1)).toEqual([])
    expect(page.text('label,legend')).toBe('Label')
  }
})
