import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { load } from '../../../support/fixtures/views-folder.ts'
import { applyEdits } from '../../protocol/edits.ts'
import { drawingOf, editsBetween, hold, lengthOf, originOf, release, textOf } from '../index.ts'

const ROW = `<li fir-key="{{ row.id }}" class="row">
  <form method="post" action="?event=rename"><input type="hidden" name="id" value="{{ row.id }}">
    <input type="hidden" name="nonce" value="{{ nonce }}">
    <label>Title <input name="title" value="{{ row.title }}" required></label> <button>Save</button>
    {% if row.owner == user %}<button formaction="?event=delete">Delete</button>{% endif %}
  </form>
</li>
`
const loop = (body) => `<ul>{% for row in rows %}${body}{% endfor %}</ul>`
const FILES = {
  'layout.njk': `<h1>Rows</h1>{% block main %}${loop(ROW)}{% endblock %}<footer>{{ user }}</footer>`,
  'row.njk': ROW,
  'macros.njk': `{% macro one(row) %}${ROW}{% endmacro %}{% macro all(rows) %}${loop(ROW)}{% endmacro %}
    {% macro card() %}<div>{{ caller() | safe }}</div>{% endmacro %}`,
}
const IMPORT = '{% import "macros.njk" as m with context %}'
const STRUCTURED = {
  'a loop': loop(ROW),
  'a block in a layout': `{% extends "layout.njk" %}{% block main %}${loop(`{% block row %}${ROW}{% endblock %}`)}{% endblock %}`,
  'super()': '{% extends "layout.njk" %}{% block main %}<hr>{{ super() }}{% endblock %}',
  'an include': loop('{% include "row.njk" %}'),
  'a macro for each row': IMPORT + loop('{{ m.one(row) }}'),
  'a macro for the list': `${IMPORT}{{ m.all(rows=rows) }}`,
  'a call block': `${IMPORT}{% call m.card() %}${loop(ROW)}{% endcall %}`,
}
const FLATTENED = {
  'a filtered macro for each row': IMPORT + loop('{{ m.one(row) | safe | trim | indent(2) }}'),
  'a filtered macro for the list': `${IMPORT}{{ m.all(rows) | safe | trim | indent(2) }}`,
  'a capture': `{% set list %}${loop(ROW)}{% endset %}{{ list | safe }}`,
}

const rowOf = (id) => ({ id, title: `Task number ${id}`, owner: id % 7 })
const dataOf = (count = 200) => ({ rows: Array.from({ length: count }, (_, id) => rowOf(id)), user: 3, nonce: 'first' })
const ROW_BYTES = JSON.stringify(ROW.replaceAll(/\{[{%].*?[%}]\}/g, '')).length

function bytesFor(page, change, data = dataOf()) {
  const view = load(page, FILES)
  const old = view.draw(data)
  change(data)
  const edits = editsBetween(old, view.draw(data, old))
  expect(applyEdits(textOf(old), edits)).toBe(view.render(data))
  return JSON.stringify(edits).length
}

describe.each(Object.entries({ ...STRUCTURED, ...FLATTENED }))('edits to rows in %s', (_, page) => {
  test.each([
    ['a change', ({ rows }) => Object.assign(rows[90], { title: 'Renamed' }), 60],
    ['two changes far apart', ({ rows }) => [5, 190].map((at) => Object.assign(rows[at], { title: 'Renamed' })), 150],
    ['an insertion', ({ rows }) => rows.splice(50, 0, rowOf(999)), ROW_BYTES + 60],
    ['a removal', ({ rows }) => rows.splice(50, 1), 40],
    ['removing every other row', (data) => Object.assign(data, { rows: data.rows.filter(({ id }) => id % 2) }), 3000],
    ['a move', ({ rows }) => rows.splice(180, 0, ...rows.splice(10, 1)), 150],
    ['a nonce in every row', (data) => Object.assign(data, { nonce: 'Zm9vYmFyYmF6' }), 200 * 30],
    [
      'a nonce and an insertion',
      (data) => Object.assign(data, { nonce: 'Zm9vYmFyYmF6', rows: [rowOf(999), ...data.rows] }),
      200 * 30 + ROW_BYTES,
    ],
  ])('are small for %s', (_, change, most) => {
    expect(bytesFor(page, change)).toBeLessThan(most)
  })
})

test('prose with no markup in it is edited where it changed', () => {
  const words = Array.from({ length: 5000 }, (_, n) => `w${(n * 7919) % 1000}`)
  const edits = editsBetween(drawingOf(words.join(' ')), drawingOf(words.with(9, 'new').with(4900, 'too').join(' ')))
  expect(JSON.stringify(edits).length).toBeLessThan(100)
})

test('an edited template costs about what was edited', () => {
  const [old, next] = ['<p>Old', '<p>New'].map((end) => load(end + loop(ROW) + end).draw(dataOf()))
  expect(JSON.stringify(editsBetween(old, next)).length).toBeLessThan(60)
})

test('other values that spell the same text need no edits', () => {
  const view = load('{{ a }}{{ b }}')
  expect(editsBetween(view.draw({ a: 1, b: '2<' }), view.draw({ a: '12', b: '<' }))).toEqual([])
})

test('numbers of any kind are measured as they print', () => {
  const view = load('{% for n in numbers %}{{ n }}{% endfor %}')
  for (const n of [0, -0, 9, 10, 999, 1000, 2 ** 32 - 1, 2 ** 32, -5, 0.5, 1e21, Number.NaN, 7n]) {
    const drawing = view.draw({ numbers: [n] })
    expect([textOf(drawing), lengthOf(drawing)]).toEqual([`${n}`, `${n}`.length])
    expect(view.draw({ numbers: [n] }, drawing)).toBe(drawing)
  }
})

test('what is printed counts, not the object that prints it', () => {
  let turn = 0
  const view = load('{{ day }} {{ "x" | turn }}', {}, { nunjucks: (env) => env.addFilter('turn', () => turn++) })
  const day = ['Mon']
  const first = view.draw({ day })
  day[0] = 'Tue'
  expect([textOf(view.draw({ day }, first)), textOf(first)]).toEqual(['Tue 1', 'Mon 0'])
})

describe.each(Object.entries(STRUCTURED))('drawings of %s', (_, page) => {
  test('are the hint itself while nothing changes', () => {
    const view = load(page, FILES)
    const first = view.draw(dataOf())
    expect(view.draw(dataOf(), first)).toBe(first)
  })

  test('share their rows between viewers, from the first draw on and after a change', () => {
    const view = load(page, FILES)
    const data = dataOf()
    const draw = (user, previous) => view.draw({ ...structuredClone(data), user }, previous)
    const drawings = Array.from({ length: 21 }, (_, n) => draw(n % 7, undefined))
    expect(Math.max(...drawings.map(hold).slice(14))).toBeLessThan(3000)
    data.rows.reverse()
    for (const row of data.rows.slice(0, 50)) row.title += '!'
    const later = drawings.map((previous, n) => draw(n % 7, previous))
    expect(Math.max(...later.map(hold).slice(14))).toBeLessThan(3000)
  })
})

test('shared rows are counted for as long as any drawing holds them', () => {
  const view = load(`{{ user }}${loop(ROW)}`)
  const [one, other] = ['a', 'b'].map((user) => view.draw({ ...dataOf(), user }))
  const [all, own] = [hold(one), hold(other)]
  expect(all).toBeGreaterThan(200 * 100)
  expect([release(one), release(other)]).toEqual([own, all])
})

test('an offset leads to the line that wrote it', () => {
  const view = load(
    '{% extends "l.njk" %}\n{% block b %}one\ntwo{% for n in ns %}\n{% include "p.njk" %}{% endfor %}{% endblock %}',
    {
      'l.njk': '{% block b %}{% endblock %}\n{% if ns %}\n{{ raw | safe }}{% endif %}end',
      'p.njk': '{% macro m(n) %}\n\n{{ n }}{% endmacro %}\n{{ m(n) }}',
    },
  )
  const drawing = view.draw({ ns: ['<<<', 'second'], raw: 'a\nraw' })
  const places = ['one', 'two', 'second', 'raw', 'end'].map((word) => originOf(drawing, textOf(drawing).indexOf(word)))
  expect(places.map(({ file, line }) => `${path.basename(file)}:${line}`)).toEqual([
    'page.njk:2',
    'page.njk:3',
    'p.njk:3',
    'l.njk:3',
    'l.njk:3',
  ])
  expect([originOf(drawing, textOf(drawing).length), originOf(drawingOf('text'), 0)]).toEqual([undefined, undefined])
})
