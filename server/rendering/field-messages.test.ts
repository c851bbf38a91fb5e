import { createRequire } from 'node:module'
import path from 'node:path'
import { selectAll } from 'css-select'
import { DomUtils, parseDocument } from 'htmlparser2'
import { expect, test } from 'vitest'
import { folder } from '../../support/fixtures/views-folder.ts'
import { canonicalField } from '../protocol/names.ts'
import { Views } from '../templates/index.ts'
import { helpers } from './helpers.ts'
import { Scope, within } from './scope.ts'

const page = `
  {{ summary({ titleText: "Problem", errorList: fir.errors() }) }}
  {% for name in ["name", "home[town]", "fine"] %}
    {{ input({ name: name, label: { text: name }, value: fir.old(name), errorMessage: fir.errorMessage(name) }) }}
  {% endfor %}
  {% set items = [{ value: "a", text: "A" }, { value: "b", text: "B" }] %}
  {{ boxes({ name: "tags[]", items: items, values: fir.old("tags", []), errorMessage: fir.errorMessage("tags") }) }}
  {{ radios({ name: "size", items: items, errorMessage: fir.errorMessage("size") }) }}
  {{ date({ id: "born", namePrefix: "born", errorMessage: fir.errorMessage("born-month", "born.month") }) }}`

test.each([
  [
    'govuk',
    ['govukErrorSummary', 'govukInput', 'govukCheckboxes', 'govukRadios', 'govukDateInput'],
    (part) => `born-${part}`,
  ],
  ['nhsuk', ['errorSummary', 'input', 'checkboxes', 'radios', 'dateInput'], (part) => `born[${part}]`],
])("%s-frontend's summary links to its fields, which show their messages and values", (system, macros, born) => {
  const month = canonicalField(born('month'))
  const errors = {
    '': 'Whole',
    name: 'Name',
    'home.town': 'Town',
    'tags.1': 'Tags',
    size: 'Size',
    [month]: 'Month',
    born: 'Date',
  }
  const date = ['day', 'month', 'year'].map((part) => [born(part), '13'])
  const fields = [...Object.entries({ name: '<typed>', 'home[town]': '', 'tags[]': 'b' }), ...date]
  const dist = path.join(
    path.dirname(createRequire(import.meta.url).resolve(`${system}-frontend/package.json`)),
    'dist',
  )
  const components = {
    'error-summary': 'summary',
    input: 'input',
    checkboxes: 'boxes',
    radios: 'radios',
    'date-input': 'date',
  }
  const imports = Object.entries(components).map(
    ([name, alias], index) => `{% from "${system}/components/${name}/macro.njk" import ${macros[index]} as ${alias} %}`,
  )
  const views = new Views({ dirs: [dist], packageDir: folder(), globals: { fir: helpers } })
  const view = views.load({ name: 'page', source: imports.join('') + page })
  const scope = new Scope({}, { events: new Map() }, undefined, { event: 'save', errors, fields })
  const document = parseDocument(within(scope, () => view.render({})))
  const texts = (selector) =>
    selectAll(selector, document).map((each) => DomUtils.textContent(each).trim().split(/\s+/).at(-1))

  expect(texts('[class*=error-summary] li')).toEqual(Object.values(errors))
  const targets = selectAll('a', document).map(({ attribs }) =>
    DomUtils.getElementById(attribs.href.slice(1), document),
  )
  expect(targets.map(({ attribs }) => attribs.name)).toEqual([
    'name',
    'home[town]',
    'tags[]',
    'size',
    born('month'),
    born('day'),
  ])
  expect(texts(`.${system}-error-message`)).toEqual(['Name', 'Town', 'Tags', 'Size', 'Month'])
  expect(selectAll('#name, [checked]', document).map(({ attribs }) => attribs.value)).toEqual(['<typed>', 'b'])
  expect(JSON.stringify(within(scope, helpers.errors)[1])).toBe('{"field":"name","message":"Name"}')
})
