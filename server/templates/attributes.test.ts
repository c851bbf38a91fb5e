import { createRequire } from 'node:module'
import path from 'node:path'
import fc from 'fast-check'
import { Parser } from 'htmlparser2'
import { describe, expect, test } from 'vitest'
import { blockOf, failure, load } from '../../support/fixtures/views-folder.ts'
import { PACKAGE_ROOT } from '../package-root.ts'
import { helpers } from '../rendering/helpers.ts'
import { checkView, Views } from './index.ts'

const dirs = ['govuk', 'nhsuk'].map((system) =>
  path.join(path.dirname(createRequire(import.meta.url).resolve(`${system}-frontend/package.json`)), 'dist'),
)
const views = new Views({ dirs, packageDir: path.join(PACKAGE_ROOT, 'views'), globals: { fir: helpers } })
const problems = (view) => checkView(view, { events: ['go'] }).map(({ line, message }) => `${line}: ${message}`)

function attributesIn(html) {
  const found = {}
  new Parser({ onattribute: (name, value) => Object.assign(found, { [name]: value }) }).end(html)
  return found
}

describe.each([
  [
    'govuk',
    '{% from "govuk/components/button/macro.njk" import govukButton as m %}{{ m({ text: "Go", attributes: ATTRS }) }}',
  ],
  [
    'nhsuk',
    '{% from "nhsuk/components/button/macro.njk" import button as m %}{{ m({ text: "Go", attributes: ATTRS }) }}',
  ],
  ['ours', '{% import "fir/forms.njk" as form %}{{ form.input("a", "A", attrs=ATTRS) }}'],
  ['a loop', '<p{% for name, value in ATTRS %} {{ name }}="{{ value }}"{% endfor %}>'],
])('attributes by way of %s', (_, source) => {
  const page = (attributes, before = '') =>
    views.load({ name: 'page', source: before + source.replace('ATTRS', () => attributes) })

  test('a filtered value arrives as it was, and nothing else does', () => {
    const code = `"[1 < 2 && 'a', \\"b\\", " ~ (word | js) ~ ", " + literal + "]"`
    const before = '{% set literal = word | js %}'
    const pages = [
      page(`{ "x-init": ${code} }`, before),
      page('{ "x-init": code }', `${before}{% set code = ${code} %}`),
    ]
    expect(pages.flatMap(problems)).toEqual([])
    const names = Object.keys(attributesIn(pages[0].render({ word: '' })))
    const awkward = fc.constantFrom(`" onclick="a`, `' onclick='a`, '&quot;);a(', '\\', `\`\${a}\``, '</p>\n')
    fc.assert(
      fc.property(fc.oneof(fc.string(), awkward), (word) => {
        for (const view of pages) {
          const found = attributesIn(view.render({ word }))
          expect(Object.keys(found)).toEqual(names)
          expect(new Function(`return ${found['x-init']}`)()).toEqual(['a', 'b', word, word])
        }
      }),
      { seed: 3, numRuns: 60 },
    )
  })

  test.each([
    [`{ "x-init": "a = '" ~ word ~ "'" }`, ''],
    ['{ "@click": word }', ''],
    ['{ ":class": word | safe }', ''],
    ['{ "x-on:click": { value: "a" + word, optional: true } }', ''],
    ['{ "x-data": word if word else "{}" }', ''],
    ['all.one | default({})', '{% set all = { one: { "x-text": word } } %}'],
    ['{ "x-init": code }', '{% set code %}a = {{ word | js }}{% endset %}'],
  ])('a value that would not arrive as data is refused: %s', (attributes, before) => {
    expect(problems(page(attributes, before))).toEqual([
      expect.stringMatching(/^1: A template value inside .*~ \(value \| js\)/),
    ])
  })

  test('quotes around a filtered value and unknown events are refused, each on its line', () => {
    const attributes = `{\n"x-init": "a = '" ~ (word | js) ~ "'",\n"@click": "$fir.emit('gone')" }`
    expect(problems(page(attributes))).toEqual([
      expect.stringMatching(/^2: The js filter writes its own quotes/),
      expect.stringMatching(/^3: @click sends the event "gone"/),
    ])
  })

  test('a listener gets its block, and one that names none of the view is refused', () => {
    const block = '{% block b %}{{ n }}{% endblock %}'
    expect(blockOf(page('{ "@fir:go:ok::b": "$fir.replace()" }', block)).render({ n: 1 })).toBe('1')
    expect(blockOf(page('{ id: "b-" ~ n, "@fir:go": "$fir.replace()" }', block)).render({ n: 2 })).toBe('2')
    expect(failure(() => page('{ "@fir:go:ok::c": "$fir.replace()" }', block))).toContain(
      'which this view does not have',
    )
  })
})

test("a design system's id names the block of a short listener", () => {
  const source = `{% from "govuk/components/inset-text/macro.njk" import govukInsetText %}{% block b %}b{% endblock %}
    {{ govukInsetText({ id: "b", attributes: { "@fir:go": "$fir.replace()" } }) }}`
  expect(blockOf(views.load({ name: 'page', source })).render({})).toBe('b')
})

test.each([
  '{{ m({ "@type": word, "x-request-id": word, title: word }) }}',
  '{{ m(translate("Hello :name", { ":name": word })) }}{{ { "@a": word } | dump }}',
  '{% macro n(code) %}{{ m({ "x-init": code }) }}{% endmacro %}{{ later(n) }}',
])('what may never be an attribute is not judged as one: %s', (source) => {
  expect(problems(load(`{% macro m(a) %}{% endmacro %}${source}`))).toEqual([])
})

test.each([
  `{{ ('<p a="b" x-data="{ a: ' ~ (word | js) ~ ' }">') | safe }}`,
  '{{ 1 ~ 2 + 3 }} {{ 1 + 2 ~ 3 }} {{ 1 ~ 5 - 3 }} {{ 1 + 5 - 3 ~ 1 }} {{ 1 ~ (2 + 3) * 2 }} {{ not 1 ~ 2 }} {{ not 1 + 1 == 1 }}',
  '{{ day ~ 1 }} {{ day + 1 }} {{ none ~ gone }} {{ none + 1 }} {{ [1] + [2] }} {{ "<" | safe ~ "<" }} {{ "" ~ "" }} {{ -1 + 1 }}',
])('other values are joined as in Nunjucks: %s', (source) => {
  let stock
  const view = load(source, {}, { nunjucks: (env) => (stock = env) })
  const data = { word: `"'`, day: { valueOf: () => 1, toString: () => 'day' } }
  expect(view.render(data)).toBe(stock.renderString(source, data))
})
