import { writeFileSync } from 'node:fs'
import path from 'node:path'
import nunjucks from 'nunjucks'
import { describe, expect, test } from 'vitest'
import { blockOf, failure, folder, LISTEN, load, viewsOf } from '../../support/fixtures/views-folder.ts'

describe('loading', () => {
  test('folders are searched in order, and the package is under fir/', () => {
    const dirs = [
      folder({
        'a/page.njk': '{% include "./near.njk" %}{% include "far.njk" %}{% include "fir/own.njk" %}',
        'a/near.njk': '1',
      }),
      folder({ 'a/near.njk': 'no', 'far.njk': '2' }),
    ]
    const view = viewsOf({}, { dirs, packageDir: folder({ 'own.njk': '3' }) }).load('a/page.njk')
    expect(view.render({})).toBe('123')
    expect(view.files.map((file) => path.isAbsolute(file) && path.basename(file))).toEqual([
      'page.njk',
      'near.njk',
      'far.njk',
      'own.njk',
    ])
  })

  test('a view is cached by name until invalidated, and never by source', () => {
    const dir = folder({ 'p.njk': 'old' })
    const views = viewsOf({}, { dirs: [dir] })
    expect(views.load('p.njk')).toBe(views.load('p.njk'))
    writeFileSync(path.join(dir, 'p.njk'), 'new')
    views.invalidate()
    expect(['1', '2'].map((n) => views.load({ name: 's', source: `${n}{% include "p.njk" %}` }).render({}))).toEqual([
      '1new',
      '2new',
    ])
  })

  test('a name from data cannot leave the folders', () => {
    const dir = folder({ 'views/page.njk': '{% include name %}', 'views-old/secret.njk': 'secret' })
    const view = viewsOf({}, { dirs: [path.join(dir, 'views')] }).load('page.njk')
    for (const name of ['../views-old/secret.njk', path.join(dir, 'views-old/secret.njk'), 'constructor', 'a\0b']) {
      expect(failure(() => view.render({ name }))).toMatch(/^page\.njk:1: There is no template/)
    }
  })

  const text = '<p>\né{% block b %}☃\n{% endblock %}'
  const utf16 = (source: string) => Buffer.from(source, 'utf16le')
  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16LE', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16 and no mark', utf16(text)],
  ])('a file saved with %s reads the same', (_, saved) => {
    expect(load(saved).render({})).toBe('<p>\né☃\n')
  })

  test.each([
    ['\n{% if a %}\n\nx', /^p\.njk:2: This {% if %} is never closed/],
    ['{% block a %}\n{% for a in b %}\n{% endblock %}', /^p\.njk:3: .*{% for %} on line 2 is still open/],
    ['\n{% block a %}\n\n', /^p\.njk:2: This {% block %} is never closed/],
    ['\n{% for a in b %}\n\n', /^p\.njk:2: This {% for %} is never closed/],
    ['\n{% inclde "a" %}', /^p\.njk:2: .*Did you mean "include"/],
    ['\n{{ a \n<p>text</p>\n', /^p\.njk:2: /],
    ['\n{{ a b }}', /^p\.njk:2: /],
    ['\n{# open\n\n', /^p\.njk:2: This comment is never closed/],
    ['\n{% block my-row %}{% endblock %}', /^p\.njk:2: .*underscores/],
    ['{% block a %}{% endblock %}\n{% block a %}{% endblock %}', /^p\.njk:2: .*already on line 1/],
    [
      '\n{% macro unused() %}{{ a | uper }}{% endmacro %}',
      /^p\.njk:2: There is no filter "uper". Did you mean "upper"/,
    ],
    ['\n{% include "pag.njk" %}', /^p\.njk:2: There is no template "pag.njk".*Did you mean "page.njk"/],
    ['\n{% from "m.njk" import feld %}', /^p\.njk:2: .*no macro "feld". Did you mean "field"/],
    ['\n{% extends "p.njk" %}', /^p\.njk:2: .*leads back to its own file/],
    ['\n{% include "page.njk" %}', /^p\.njk:2: .*leads back to its own file/],
    ['\n{% component "m.njk" %}', /^p\.njk:2: A component needs a name/],
    ['{{ a }}\n{{ { 1: 2 } }}', /^p\.njk:2: This expression is not valid/],
    ['{{ a }}\n{{ a is sameas("b", "c") }}', /^p\.njk:2: This expression is not valid/],
    ['\n{% set a.b = 1 %}', /^p\.njk:2: Only a plain name/],
    [Buffer.from('\ncaf\xe9', 'latin1'), /^p\.njk:2: .*Save the file as UTF-8/],
  ])('a broken partial fails at once, with its line: %j', (source, message) => {
    expect(
      failure(() => load('{% include "p.njk" %}', { 'p.njk': source, 'm.njk': '{% macro field() %}{% endmacro %}' })),
    ).toMatch(message)
  })
})

describe('rendering', () => {
  test.each([
    '{{ text }}{{ text | safe }}{{ none }}{{ false }}{{ list }}{{ text | e }}',
    '{% for k, v in pairs %}{{ k }}{{ v }}{{ loop.revindex }}{{ loop.last }}{% endfor %}{% for k, v in map %}{{ k }}{{ v }}{% endfor %}',
    '{% for c in "ab" %}{{ c }}{% endfor %}{% for c in pairs %}{% else %}empty{% endfor %}{% for c in gone %}{% else %}none{% endfor %}',
    '{% filter upper %}a<b>{{ text }}{% endfilter %}{% raw %}{{ a }}{% endraw %} {#- note -#} x',
    '{% macro m(a, b=a ~ "!") %}{{ a }}{{ b }}{{ caller(1) if caller }}{% endmacro %}{{ m(1) }}{{ m(1, 2) }}{{ m(b=3, a=4) }}{% call(n) m(5) %}{{ n }}{% endcall %}',
    '{{ list | select("odd") | join }}{{ 3 is divisibleby(3) }}{{ 2 in list }}{{ "a" if gone }}{{ {a: 1}.a }}{{ 7 // 2 }}{{ gone == undefined }}',
    '{% for n in list %}{{ n }}{% set n = n * 2 %}{{ n }}{% for m in list %}{% set n = m %}{{ loop.index }}{% endfor %}{{ n }}{% endfor %}',
    '{% macro m(a, constructor="c") %}{% for n in list %}{% set a = a ~ n %}{% endfor %}{{ a }}{{ constructor }}{{ text }}{% endmacro %}{{ m(0) }}{{ m(a=1) | safe }}',
    '{{ text }}{% for n in list %}{{ text }}{% set text = n %}{% endfor %}{% set text %}{{ text }}!{% endset %}{{ text }}',
    '{{ list[list[0]] }}{{ pairs["ab"[list[0]]] }}{{ text.slice(list.indexOf(2), list.concat(list).length) }}{{ map.get("k") | safe }}{{ gone.a.b }}',
    '{% set a, b = 1 %}{{ a }}{{ b }}{% include "gone.njk" ignore missing %}{{ r/a/.test("a") }}',
  ])('agrees with Nunjucks: %s', (source) => {
    const data = { text: `<a href="x">'&\\`, list: [1, 2, 3], pairs: { a: 1, b: 2 }, map: new Map([['k', 'v']]) }
    expect(load(source).render(data)).toBe(new nunjucks.Environment([]).renderString(source, data))
  })

  test('two signs do not change the name after them, as they do in Nunjucks', () => {
    expect(load('{% for n in [5] %}{{ - -n }}{{ + +n }}{{ n }}{% endfor %}').render({})).toBe('555')
  })

  test('autoescape cannot be turned off', () => {
    const configure = (env: object) => Object.assign((env as { opts: object }).opts, { autoescape: false })
    expect(load('{{ a }}', {}, { nunjucks: configure }).render({ a: '<' })).toBe('&lt;')
  })

  test("an app's own tag runs", () => {
    const shout: nunjucks.Extension & { run: unknown } = {
      tags: ['shout'],
      parse(parser, nodes) {
        const name = parser.nextToken().value
        const args = parser.parseSignature(null, true)
        parser.advanceAfterBlockEnd(name)
        const body = parser.parseUntilBlocks('endshout')
        parser.advanceAfterBlockEnd()
        return new nodes.CallExtension(this, 'run', args, [body])
      },
      run: (_: unknown, end: string, body: () => string) => body().toUpperCase() + end,
    }
    const view = load(
      '{% shout "!" %}{{ a }}{% endshout %}',
      {},
      { nunjucks: (env) => env.addExtension('shout', shout) },
    )
    expect(view.render({ a: 'hi' })).toBe('HI!')
  })

  test('an error in an imported macro is thrown with its place and cause', () => {
    const cause = new Error('boom')
    const boom = () => {
      throw cause
    }
    const view = load(
      '{% from "m.njk" import m %}{{ m() }}',
      { 'm.njk': '{% macro m() %}\n\n{{ boom() }}{% endmacro %}' },
      { globals: { boom } },
    )
    expect(failure(() => view.render({}))).toBe('m.njk:3: boom')
    expect(() => view.render({})).toThrow(expect.objectContaining({ cause }))
  })

  test.each([
    ['{{ a }}\n{% for n in [1] %}\n{{ bad }}{% endfor %}', /^page\.njk:3: Cannot convert/],
    ['{{ a }}\n{% if a %}\n{% elif a.b() %}{% endif %}', /^page\.njk:3: Unable to call `a\["b"\]`/],
    ['{% macro m(a=\n1, b=gone()) %}{% endmacro %}\n{{ m() }}', /^page\.njk:2: Unable to call `gone`/],
    ['{% macro m() %}{{ caller() }}{% endmacro %}{% call m() %}\n\n{{ gone | first }}{% endcall %}', /^page\.njk:3: /],
  ])('an error while rendering names its line: %j', (source, message) => {
    expect(failure(() => load(source).render({ bad: Object.create(null) }))).toMatch(message)
  })

  test("a set never changes the caller's data", () => {
    const data = { a: 1 }
    expect(load('{% set a = 2 %}{{ a }}').render(data)).toBe('2')
    expect(data).toEqual({ a: 1 })
  })
})

describe('components', () => {
  const files = {
    'poll.njk':
      '<p @fir:$self-vote:ok::$self_tally>{% block $self_tally %}{{ $self.votes }}{% endblock %}</p>{% component "note.njk" as $self_note %}',
    'note.njk': '\n<i id="$self">{{ $self() if $self }}</i>',
  }

  test('two from one file do not collide', () => {
    const view = load('{% component "poll.njk" as left %}{% component "poll.njk" as right %}', files)
    const data = { left: { votes: 1 }, right: { votes: 2 } }
    expect(['left-vote', 'right-vote'].map((event) => blockOf(view, event).render(data))).toEqual(['1', '2'])
    expect(view.render(data)).toContain('id="right_note"')
    expect(view.files).toHaveLength(3)
    expect(failure(() => view.render({ left_note: 1 }))).toMatch(/^note\.njk:2: /)
  })

  test('one that contains itself is refused', () => {
    expect(failure(() => load(`{% component "page.njk" as a %}${LISTEN}`))).toMatch(/leads back/)
    expect(
      failure(() => load('{% component "t.njk" as a %}', { 't.njk': '{% component "t.njk" as $self_a %}' })),
    ).toMatch(/^t\.njk:1: .*contains itself/)
  })
})
