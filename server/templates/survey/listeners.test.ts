import { expect, test } from 'vitest'
import { failure, LISTEN, load } from '../../../support/fixtures/views-folder.ts'

const ROW = '{% block My_row %}{% endblock %}'
const heard = (page: string, files = {}) =>
  load(page + ROW, files).listeners.map(({ event, state, block }) => `${event}:${state}:${block ?? ''}`)

test('every form of listener is found, and its block is wanted once', () => {
  const view = load(`<p @fir:Add_Item:ok::my-row.debounce="a > b" x-on:fir:[add-item:ok,b:error]::my_row></p>${ROW}`)
  expect(view.blocksFor('add-item', 'ok').map(({ name }) => name)).toEqual(['my-row'])
  expect(view.blocksFor('b', 'error')).toEqual(view.blocksFor('add-item', 'ok'))
  expect([view.blocksFor('b', 'ok'), view.blocksFor('constructor', 'ok')]).toEqual([[], []])
})

test('the short form takes its block from the id', () => {
  expect(heard('<p @fir:a.window="$fir.replace()" id="my-row-{{ n }}"><p id="other" @fir:b.window="n++">')).toEqual([
    'a:ok:my-row',
    'b:ok:',
  ])
})

test('comments, text, scripts and escaped samples hold no listeners', () => {
  const sample = '<p @fir:a:ok::gone>'
  expect(
    heard(`<!-- ${sample} -->{# ${sample} #}&lt;p @fir:a:ok::gone&gt;<script>"${sample}"</script><textarea>${sample}</textarea>
      <a title="${sample}">{% set s %}${sample}{% endset %}{{ s }}{% filter escape %}${sample}{% endfilter %}`),
  ).toEqual([])
})

test('listeners are found among conditional attributes, and on a computed tag', () => {
  expect(heard('<{{ tag }} {% if a %}hidden{% else %}@fir:a:ok{% endif %} {{ attrs }}@fir:b:done="x">')).toEqual([
    'a:ok:',
    'b:done:',
  ])
})

test('a macro counts where it is called, with its literal arguments', () => {
  const files = {
    'm.njk':
      '{% macro used(event) %}<p @fir:{{ event }}:error::my_row>{% endmacro %}{% macro unused() %}<p @fir:x:ok::gone>{% endmacro %}',
  }
  expect(heard('{% import "m.njk" as m %}{{ m.used("save") }}{{ m.used(other) }}', files)).toEqual([
    'save:error:my-row',
  ])
})

test.each([
  ['<p\n@fir:a:ok::my_rwo>', /^page\.njk:2: .*Did you mean "My_row"/],
  ['{% if a -%}\n\n<p @fir:a:okay>{% endif %}', /^page\.njk:3: .*no such state as "okay". Did you mean "ok"/],
  ['<p @fir:a:pending::my_row>', /carries no HTML/],
  ['<p @fir:[a:ok, b:ok]>', /no spaces/],
  ['<p id="my-rw-{{ n }}" @fir:a.window="$fir.appendEl()">', /needs HTML.*Did you mean "My_row"/],
])('a bad listener stops the load: %j', (page, message) => {
  expect(failure(() => load(page + ROW))).toMatch(message)
})

test('one name in two files is an error only where both can be in the page, and it is listened to', () => {
  const files = { 'a.njk': '{% block b %}a{% endblock %}', 'c.njk': '\n{% block b %}c{% endblock %}' }
  const both = '{% include "a.njk" %}{% include "c.njk" %}'
  expect(failure(() => load(both + LISTEN, files))).toMatch(/ambiguous.*a\.njk:1.*c\.njk:2/)
  expect(load(both, files).render({})).toBe('a\nc')
  const [either] = load(`{% include "a.njk" if first else "c.njk" %}${LISTEN}`, files).blocksFor('go', 'ok')
  expect(either?.render({ first: false })).toBe('c')
})
