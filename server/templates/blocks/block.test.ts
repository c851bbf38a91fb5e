import { describe, expect, test, vi } from 'vitest'
import { blockOf, type Files, failure, LISTEN, load } from '../../../support/fixtures/views-folder.ts'
import { HIDDEN, Unjudged } from '../index.ts'

const block = (page: string, files: Files = {}, globals = {}) => blockOf(load(page + LISTEN, files, { globals }))
const refreshes = { reason: expect.any(String) }

describe('loops', () => {
  test('are dropped, and the data supplies the variable', () => {
    const row = block(
      '{% for k, v in rows %}{% set n = v * 2 %}{% block b %}{{ k }}={{ n }}{{ unit }}{% endblock %}{% endfor %}',
    )
    expect(row.render({ k: 'a', v: 2, unit: 'g' })).toBe('a=4g')
    expect(row.reads).toEqual(new Set(['k', 'v', 'unit']))
    expect(row.loopVars).toEqual(new Set(['k', 'v']))
  })

  test('are dropped around their else too', () => {
    expect(block('{% for r in rows %}{% else %}{% block b %}none{% endblock %}{% endfor %}').render({})).toBe('none')
  })

  test('a running total comes from the handler, or the page refreshes', () => {
    const row = block(
      '{% set sum = 0 %}{% for n in ns %}{% set sum = sum + n %}{% block b %}{{ sum }}{% endblock %}{% endfor %}',
    )
    expect(row.render({ n: 2 })).toEqual(new Unjudged('sum'))
    expect(row.render({ n: 2, sum: 9 })).toBe('9')
  })

  test('a row cannot pass for the visitor of the same name', () => {
    const row = block(
      '{% if user.admin %}{% for user in users %}{% block b %}{{ user.pay }}{% endblock %}{% endfor %}{% endif %}',
    )
    expect(row.render({ user: { admin: true, pay: 1 } })).toMatchObject(refreshes)
  })
})

describe('sets', () => {
  test('only those that the block uses run, and none under a false if', () => {
    const [used, unused] = [vi.fn(() => 'u'), vi.fn()]
    const b = block(
      '{% set a = used() %}{% set c = unused() %}{% set d %}[{{ a }}]{% endset %}{% if on %}{% block b %}{{ d }}{% endblock %}{% endif %}',
      {},
      { used, unused },
    )
    expect(b.render({ on: false })).toBe(HIDDEN)
    expect(used).not.toHaveBeenCalled()
    expect(b.render({ on: true })).toBe('[u]')
    expect(unused).not.toHaveBeenCalled()
    expect(b.reads).toEqual(new Set(['on']))
  })

  test('the data stands in for one that cannot be computed, and only then', () => {
    const count = block(
      '{% set open = items.slice(1) %}{% set left = open | length %}{% block b %}{{ left }}{% endblock %}',
    )
    expect(count.render({ left: 7 })).toBe('7')
    expect(count.render({ left: 7, items: [1, 2, 3] })).toBe('2')
    expect(count.lacking({ left: 7 })).toEqual([])
    expect(count.lacking({})).toEqual(['items'])
  })

  test('the data never stands in for one that an if reads', () => {
    const b = block('{% set may = user.admin %}{% if may %}{% block b %}secret{% endblock %}{% endif %}')
    expect(b.render({ may: true })).toEqual(new Unjudged('user'))
  })

  test('a list filled by push is filled for the block too', () => {
    const b = block(
      '{% set all = [] %}{% for n in ns %}{% set _ = all.push(n * 2) %}{% endfor %}{% block b %}{{ all | join }}{% endblock %}',
    )
    expect(b.render({ ns: [1, 2] })).toBe('24')
  })

  test('a macro sees one that follows its definition', () => {
    expect(
      block('{% macro m() %}{{ x }}{% endmacro %}{% set x = y %}{% block b %}{{ m() }}{% endblock %}').render({ y: 1 }),
    ).toBe('1')
  })

  test('a computed include sees them all', () => {
    const b = block('{% set x = 1 %}{% block b %}{% include which %}{% endblock %}', { 'p.njk': '{{ x }}' })
    expect(b.render({ which: 'p.njk' })).toBe('1')
  })
})

describe('ifs', () => {
  test('a name that is lacking is not one that is undefined', () => {
    const b = block('{% if a %}{% elif user.can("x") %}{% else %}{% block b %}no{% endblock %}{% endif %}')
    expect(b.render({})).toEqual(new Unjudged('a'))
    expect(b.render({ a: true })).toBe(HIDDEN)
    expect(b.render({ a: undefined })).toEqual(new Unjudged('user'))
    expect(b.render({ a: undefined, user: { can: () => false } })).toBe('no')
  })

  test('inherited data counts, but not what every object inherits', () => {
    const b = block('{% if constructor %}{% block b %}{{ toString }}{{ __proto__ }}{{ a }}{% endblock %}{% endif %}')
    expect(b.render({})).toEqual(new Unjudged('constructor'))
    expect(b.render(Object.create({ constructor: true, a: 1 }))).toBe('1')
  })

  test('a switch holds, with its fall-through and default', () => {
    const view = load(
      `{% switch n %}{% case 1 %}{% case 2 %}{% block b %}low{% endblock %}{% default %}{% block c %}other{% endblock %}{% endswitch %}${LISTEN}<i @fir:rest:ok::c>`,
    )
    expect([1, 2, 3].map((n) => blockOf(view).render({ n }))).toEqual(['low', 'low', HIDDEN])
    expect([1, 3].map((n) => blockOf(view, 'rest').render({ n }))).toEqual([HIDDEN, 'other'])
  })

  test('a filter that looks into the context is judged on what it finds', () => {
    const configure = (env: import('nunjucks').Environment) =>
      env.addFilter('denied', function (this: { ctx: { banned?: boolean } }) {
        return this.ctx.banned
      })
    const b = blockOf(
      load(`{% if not ("x" | denied) %}{% block b %}in{% endblock %}{% endif %}${LISTEN}`, {}, { nunjucks: configure }),
    )
    expect(b.render({})).toEqual(new Unjudged('banned'))
    expect(b.render({ banned: false })).toBe('in')
  })

  test('each layout that an if picks keeps its own', () => {
    const b = block('{% extends "bare.njk" if embed else "full.njk" %}{% block b %}x{% endblock %}', {
      'bare.njk': '{% block b %}{% endblock %}',
      'full.njk': `{% if user %}{% block b %}{% endblock %}{% endif %}${LISTEN}`,
    })
    expect([b.render({ embed: true }), b.render({ embed: false, user: null })]).toEqual(['x', HIDDEN])
  })

  test('one at the top of a file that extends a layout has no effect, in the page or alone', () => {
    const view = load('{% extends "l.njk" %}{% if on %}{% block b %}x{% endblock %}{% endif %}', {
      'l.njk': `{% block b %}{% endblock %}${LISTEN}`,
    })
    expect([view.render({ on: false }), blockOf(view).render({ on: false })]).toEqual([`x${LISTEN}`, 'x'])
  })

  test('a computed layout renders in the page, but its blocks cannot be judged', () => {
    const view = load(`{% extends layout %}{% block b %}${LISTEN}{% endblock %}`, {
      'l.njk': '[{% block b %}{% endblock %}]',
    })
    expect(view.render({ layout: 'l.njk' })).toBe(`[${LISTEN}]`)
    expect(blockOf(view).render({ layout: 'l.njk' })).toMatchObject(refreshes)
  })

  test.each([
    '{% set x %}{% block b %}s{% endblock %}{% endset %}{% if admin %}{{ x | safe }}{% endif %}',
    '{% filter upper %}{% block b %}s{% endblock %}{% endfilter %}',
    '{% macro m() %}{% block b %}s{% endblock %}{% endmacro %}{{ admin and m() }}',
    '{% macro m() %}{% block b %}s{% endblock %}{% endmacro %}{{ run(m) }}',
    '{% set on = true %}{% for r in rows %}{% if on %}{% block b %}s{% endblock %}{% endif %}{% set on = false %}{% endfor %}',
  ])('in doubt, nothing is rendered: %s', (page) => {
    expect(block(page).render({ admin: false, on: true })).toMatchObject(refreshes)
  })
})

describe('macros and partials', () => {
  test("a block in a macro takes the loop's variable or the argument", () => {
    const b = block(
      '{% macro row(item, tag="li") %}{% block b %}{{ tag }}:{{ item }}{% endblock %}{% endmacro %}{% for t in all %}{{ row(t) }}{% endfor %}',
    )
    expect([b.render({ t: 1 }), b.render({ item: 2 })]).toEqual(['li:1', 'li:2'])
  })

  test('globals reach imported macros, and are no reads', () => {
    const b = block(
      '{% import "m.njk" as m %}{% block b %}{{ m.hi() }}{{ fir.name }}{% endblock %}',
      { 'm.njk': '{% macro hi() %}<b>{{ fir.name }}</b>{% endmacro %}' },
      { fir: { name: '&' } },
    )
    expect(b.render({})).toBe('<b>&amp;</b>&amp;')
    expect(b.reads.size).toBe(0)
  })

  test('an import that the block uses runs whole', () => {
    const spare = vi.fn()
    const files = { 'm.njk': '{% set other = spare() %}{% macro hi() %}hi{% endmacro %}' }
    const b = block('{% import "m.njk" as m %}{% block b %}{{ m.hi() }}{% endblock %}', files, { spare })
    expect(b.render({})).toBe('hi')
    expect(spare).toHaveBeenCalledOnce()
  })

  test('a block that only a computed include could bring cannot be judged', () => {
    const b = block('{% include which %}', { 'p.njk': '{% block b %}x{% endblock %}' })
    expect(b.render({ which: 'p.njk' })).toMatchObject(refreshes)
  })

  test('a partial included twice is sent only when both agree', () => {
    const b = block('{% set k = one %}{% include "p.njk" %}{% set k = two %}{% include "p.njk" %}', {
      'p.njk': '{% block b %}{{ k }}{% endblock %}',
    })
    expect(b.render({ one: 1, two: 1 })).toBe('1')
    expect(b.render({ one: 1, two: 2 })).toMatchObject(refreshes)
  })

  test('a recursive macro renders its whole subtree', () => {
    const b = block(
      '{% macro tree(nodes) %}{% for n in nodes %}{% block b %}({{ n.id }}{{ tree(n.kids) }}){% endblock %}{% endfor %}{% endmacro %}{{ tree(all) }}',
    )
    expect(b.render({ n: { id: 1, kids: [{ id: 2, kids: [{ id: 3 }] }] } })).toBe('(1(2(3)))')
  })

  test('an error names its own file and line', () => {
    const b = block('{% block b %}{% include "p.njk" %}{% endblock %}', { 'p.njk': '\n{{ gone() }}' })
    expect(failure(() => b.render({}))).toMatch(/^p\.njk:2: Unable to call `gone`/)
  })
})

describe('what a lone render missed', () => {
  const configure = (env) => {
    env.addFilter('ctx', function (name) {
      return this.ctx[name]
    })
    env.addFilter('has', function (name) {
      return name in this.getVariables()
    })
    env.addGlobal('lookup', function (name) {
      return this.lookup(name)
    })
    env.addGlobal('copy', function () {
      return { ...this.ctx }.lang
    })
  }
  const files = { 'p.njk': '{{ lang }}', 'm.njk': '{% macro m() %}{{ lang }}{% endmacro %}' }
  const missed = (page, data) => {
    const misses = []
    blockOf(load(page + LISTEN, files, { nunjucks: configure })).render(data, misses)
    return misses
  }

  test.each([
    '{% block b %}{{ lang }}{% endblock %}',
    '{% set l = lang %}{% block b %}{{ l }}{% endblock %}',
    '{% for lang in all %}{% block b %}{{ lang }}{% endblock %}{% endfor %}',
    '{% block b %}{% include "p.njk" %}{% endblock %}',
    '{% from "m.njk" import m with context %}{% block b %}{{ m() }}{% endblock %}',
    '{% block b %}{{ "lang" | ctx }}{% endblock %}',
    '{% block b %}{{ "lang" | has }}{% endblock %}',
    '{% block b %}{{ lookup("lang") }}{% endblock %}',
  ])('is reported: %s', (page) => {
    expect([missed(page, {}), missed(page, { lang: undefined })]).toEqual([['lang'], []])
  })

  test('is anything, if code copies the context', () => {
    expect(missed('{% block b %}{{ copy() }}{% endblock %}', {})).toEqual(['*'])
  })

  test('is nothing that was not reached, or that the page could not have read', () => {
    const page = '{% from "m.njk" import m %}{% block b %}{{ m() }}{{ lang if on }}{% endblock %}'
    expect(missed(page, { on: false })).toEqual([])
  })
})

test.each([
  ['{% for r in rows %}ROW{% else %}none{% endfor %}', true],
  ['{% for r in rows %}{% else %}ROW{% endfor %}', true],
  ['{% if board.rows.length %}{% for r in board.rows | reverse %}ROW{% endfor %}{% endif %}', true],
  ['{% if not rows | length %}none{% else %}{% for r in rows %}ROW{% endfor %}{% endif %}', true],
  ['{% for r in rows %}ROW{% if not loop.last %},{% endif %}{% endfor %}', true],
  ['{% if board.open %}{% for r in board.rows %}ROW{% endfor %}{% endif %}', false],
  ['{% for r in rows %}ROW{% for t in r.tags %}{{ loop.index }}{% else %}none{% endfor %}{% endfor %}', false],
  ['ROW', false],
])('whether the number of rows shapes the page around them: %s', (page, expected) => {
  expect(block(page.replace('ROW', '{% block b %}{{ r }}{% endblock %}')).rowsShapePage).toBe(expected)
})
