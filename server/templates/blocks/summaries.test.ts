import { readdirSync, readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test, vi } from 'vitest'
import { blockOf, folder, viewsOf } from '../../../support/fixtures/views-folder.ts'
import { checkFolder, checkView } from '../index.ts'
import { Tracer } from './trace.ts'

// These compile hundreds of templates: seconds of CPU, which a busy machine stretches.
vi.setConfig({ testTimeout: 300_000 })

const NHS = path.join(path.dirname(createRequire(import.meta.url).resolve('nhsuk-frontend/package.json')), 'dist')

/** How many statements the tracer walks during `work`. */
function walked(work) {
  const spy = vi.spyOn(Tracer.prototype, 'body')
  onTestFinished(() => spy.mockRestore())
  work()
  const count = spy.mock.calls.reduce((sum, [statements]) => sum + statements.length, 0)
  spy.mockRestore()
  return count
}

test("views made of a design system's macros walk them once between them", () => {
  const page = (n) => `{% extends "nhsuk/template.njk" %}
    {% from "nhsuk/components/input/macro.njk" import input %}
    {% from "nhsuk/components/date-input/macro.njk" import dateInput %}
    {% from "nhsuk/components/radios/macro.njk" import radios %}
    {% block content %}<form x-fir @fir:save:error::fields="$fir.replace()">{% block fields %}
      {{ input({ name: "name${n}", value: name }) }}{{ dateInput({ id: "born${n}" }) }}{{ radios({ items: options }) }}
    {% endblock %}</form>{% endblock %}`
  const views = viewsOf({}, { dirs: [folder({ '1.njk': page(1), '2.njk': page(2) }), NHS] })
  const first = walked(() => views.load('1.njk'))
  const tags = views.load('1.njk').files.flatMap((file) => readFileSync(file, 'utf8').match(/\{[{%]/g) ?? []).length
  expect(first).toBeLessThan(10 * tags)
  expect(walked(() => views.load('2.njk'))).toBeLessThan(first / 10)
  expect(views.load('2.njk').blocksFor('save', 'error')[0].reads).toEqual(new Set(['name', 'options']))
})

test('macros that each call the next twice are walked once each', () => {
  const macros = Array.from(
    { length: 40 },
    (_, n) => `{% macro m${n}() %}{{ m${n + 1}() | upper }}{{ m${n + 1}() | lower }}{% endmacro %}`,
  )
  const views = viewsOf({
    'm.njk': `${macros.join('')}{% macro m40() %}<p @fir:deep:ok>{% endmacro %}`,
    'page.njk': '{% import "m.njk" as m %}{{ m.m0() }}',
  })
  expect(walked(() => views.load('page.njk'))).toBeLessThan(200)
  expect(views.load('page.njk').listeners).toMatchObject([{ event: 'deep' }])
})

test('a block in an imported macro is found at every call, in every view', () => {
  const call = (name) => `{% import "m.njk" as m %}<p @fir:go:ok::b>{{ m.outer(${name}) }}`
  const views = viewsOf({
    'm.njk':
      '{% macro inner(v) %}{% block b %}{{ v }}{% endblock %}{% endmacro %}{% macro outer(v) %}{{ inner(v) }}{% endmacro %}',
    'a.njk': call('a'),
    'b.njk': call('b'),
  })
  expect(['a.njk', 'b.njk'].map((name) => blockOf(views.load(name)).render({ a: 1, b: 2 }))).toEqual(['1', '2'])
})

const ARGUMENTS = ['a', 'a', '"save"', '"gone"', 'a | js', '1', '"x" if a else a', 'm0()', 'a, stray=1']
const MARKUP = [
  '<p @fir:{{ a }}:ok::b>',
  '<p @fir:{{ a }}:ok::missing>',
  '<p x-text="{{ a }}" id={{ a }}>',
  '<form method="post" action="?event={{ a }}">',
  '</form>',
  '<div x-data>',
  '</div>',
  '<i CALL>',
  ' @fir:z:done ',
  '{{ caller() if caller }}',
  '{% include a %}',
  'CALL',
  'CALL',
  '{% if a %}CALL{% else %}CALL{% endif %}',
  '{% set kept %}CALL{% endset %}{{ kept | indent }}',
  '{% call outside() %}CALL{% endcall %}',
  '{% call m2(a) %}<b @fir:inner:ok>{% endcall %}',
]
const body = fc
  .array(fc.tuple(fc.constantFrom(...MARKUP), fc.nat(2), fc.constantFrom(...ARGUMENTS)), { minLength: 1, maxLength: 3 })
  .map((parts) => parts.map(([markup, n, args]) => markup.replaceAll('CALL', `{{ m${n}(${args}) }}`)).join('\n'))

test('sharing a walk finds just what unfolding every call does', () => {
  let findings = 0
  fc.assert(
    fc.property(fc.tuple(body, body, body), fc.tuple(body, body), (macros, pages) => {
      // A `set` at the top of the file is something that calls could share, so each is unfolded.
      const [shared, unfolded] = ['', '{% set unused = 1 %}'].map((top) => {
        const dir = folder({
          'm.njk': top + macros.map((text, n) => `{% macro m${n}(a) %}${text}{% endmacro %}`).join('\n'),
          ...Object.fromEntries(
            pages.map((text, n) => [
              `${n}.njk`,
              `{% from "m.njk" import m0, m1, m2 %}${text}{% block b %}{% endblock %}`,
            ]),
          ),
        })
        const views = viewsOf({}, { dirs: [dir] })
        const loaded = readdirSync(dir).map((name) => {
          try {
            const view = views.load(name)
            return [view.listeners, checkView(view, { events: ['save', 'other'] })]
          } catch (error) {
            return error.message
          }
        })
        const checked = checkFolder(dir, folder())
        findings += checked.length
        return JSON.parse(JSON.stringify([loaded, checked]).replaceAll(dir, ''))
      })
      expect(shared).toEqual(unfolded)
    }),
    { seed: 20_264, numRuns: 25 },
  )
  expect(findings).toBeGreaterThan(50)
})
