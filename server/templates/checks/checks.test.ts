import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { type Files, folder, load } from '../../../support/fixtures/views-folder.ts'
import { checkFolder, checkView, type Finding } from '../index.ts'

const brief = ({ level, file, line, message }: Finding) => `${level} ${path.basename(file)}:${line} ${message}`
const check = (page: string, files: Files = {}, events?: string[]) =>
  checkView(load(page, files), events && { events }).map(brief)
const only = (pattern: RegExp) => [expect.stringMatching(pattern)]

describe('Alpine scope', () => {
  const files = {
    'layout.njk': '<body x-fir>{% block main %}{% endblock %}</body>{% block foot %}{% endblock %}',
    'card.njk': '{% macro card() %}<div x-data>{{ caller() }}</div>{% endmacro %}',
    'p.njk': '\n<p @fir:a:ok></p>',
  }

  test.each([
    '<p x-init @fir:a:ok>',
    '{% extends "layout.njk" %}{% block main %}{% include "p.njk" %}{% endblock %}',
    '{% from "card.njk" import card %}{% call card() %}<p @fir:a:ok>{% endcall %}',
    '{% extends layout %}{% block main %}<p @fir:a:ok>{% endblock %}',
    '{% include header %}<p @fir:a:ok>',
    '<div {{ attrs }}><p @fir:a:ok>',
    '<div x-data><div>{% if a %}</div>{% else %}</div>{% endif %}<p @fir:a:ok></div>',
  ])('is found, or cannot be ruled out: %s', (page) => {
    expect(check(page, files)).toEqual([])
  })

  test.each([
    '<div x-data></div><input x-data>{% include "p.njk" %}',
    '<div x-data>{% if a %}</div>{% else %}</div>{% endif %}{% include "p.njk" %}',
    '{% extends "layout.njk" %}{% block foot %}{% include "p.njk" %}{% endblock %}',
  ])('is missing: %s', (page) => {
    expect(check(page, files)).toEqual(only(/^error p\.njk:2 .*outside any Alpine scope/))
  })
})

describe('template values', () => {
  test.each([
    '<p x-data="{ a: {{ a | js }}, b: {{ b | int }}, c: {{ c | length }}, d: {{ "x" if d else 1 }} }">',
    '{% for a in b %}<p @click="go({{ loop.index }})" tabindex={{ loop.index0 + 1 }}>{% endfor %}',
    '<p x-ref="{{ a }}" x-transition:enter="{{ a }}" x-fir="{{ a }}" title="{{ a }}" {{ attrs }} hidden {{ more }}>',
    '{% macro m(a) %}<p x-data="{{ a }}">{% endmacro %}{{ m(b | js) }}{{ m("{}") }}',
    '<p class={% if a %}"{{ a }}"{% else %}"{{ b }}"{% endif %}>',
  ])('are safe in %s', (page) => {
    expect(check(page)).toEqual([])
  })

  test.each([
    ['<p x-data="{\na: \'{{ a }}\' }">', /^error page\.njk:2 .*\| js/],
    ['<p :class="{{ a | js ~ b }}">', /^error .*runs as JavaScript/],
    ['<p @click="{{ a | int(b) }}">', /^error .*runs as JavaScript/],
    ['{% macro m(a) %}<p x-text="{{ a }}">{% endmacro %}{{ m(b) }}{{ m(c) }}', /^error .*runs as JavaScript/],
    ['<p x-text=\'"{{ a | js }}"\'>', /^error .*its own quotes/],
    ['<p id=row-{{ a }}>', /^error .*no quotes/],
    ['<p x-data={{ a | js }}>', /^error .*no quotes/],
  ])('are not in %s', (page, message) => {
    expect(check(page)).toEqual(only(message))
  })
})

describe('forms', () => {
  const events = ['add_item', 'drop']

  test.each([
    '<form method="POST" action="?page=2&amp;event=Add-Item"><button @click.prevent="$fir.emit(\'drop\')"></button></form>',
    '<form method="post"><button formaction="{{ fir.action(\'drop\') }}"></button></form>',
    '<form method="post" action="/other?event=gone"></form><form action="?event=gone"></form>',
    '<form action="?event=drop"><button formmethod="post"></button></form><form action="/other?event=drop"></form>',
    '<form method="post" action="?event={{ name }}"></form><form method="post" action="?event={% if a %}x{% else %}y{% endif %}"></form>',
    '<form><input name="q" @input="$fir.emit(\'drop\')"></form>',
    '<p x-data @fir:published:ok="n++"></p>',
  ])('are fine: %s', (page) => {
    expect(check(page, {}, events)).toEqual([])
  })

  test.each([
    ['<form method="post" action="?event=add-itme">', /^error .*Did you mean "add_item"/],
    ['<form method="post" action="{{ fir.action(\'gone\') }}">', /^error .*"gone"/],
    ['<form method="post" action="?event=drop"><button @click="$fir.emit(\'gone\')">', /^error .*"gone"/],
    ['{% if a %}<form method="post" action="?event=gone">{% endif %}', /^warning .*"gone"/],
    ['{% include "form.njk" %}', /^warning form\.njk:1 .*"gone"/],
    ['<div @click="$fir.emit(\'drop\')">', /^warning .*without JavaScript/],
    ['<form action="?event=drop" @submit.prevent="$fir.submit()">', /^warning .*method="post"/],
    ['<form action="?event=drop"><button></button></form>', /^warning .*method="post"/],
    ['<form method="post" id="drop">', /^warning .*only by its id/],
    ['<form method="post" action="?event=drop"><input type="file">', /^warning .*enctype/],
  ])('are not: %s', (page, message) => {
    expect(check(page, { 'form.njk': '<form method="post" action="?event=gone">' }, events)).toEqual(only(message))
  })
})

test('an action that needs HTML, in a listener with no block, is pointed out', () => {
  expect(check('<p x-data @fir:a:ok="$fir.replace()">')).toEqual(only(/^warning .*needs HTML.*::BLOCK/))
})

describe('macro calls', () => {
  const files = { 'm.njk': '{% macro input(name, attrs={}) %}{{ caller(row=1) if caller }}{% endmacro %}' }

  test.each([
    '{% import "m.njk" as m %}{% call m.input(name="a", attrs={}) %}{% endcall %}',
    '{% import theme as m %}{{ m.date("a", step=1) }}',
    '{% import "m.njk" as m %}{% for m in rows %}{{ m.date(step=1) }}{% endfor %}',
  ])('are fine, or cannot be judged: %s', (page) => {
    expect(check(page, files)).toEqual([])
  })

  test.each([
    ['{% import "m.njk" as m %}\n{{ m.input("a", step=900) }}', /^warning page\.njk:2 .*"step".*name, attrs/],
    ['{% import "m.njk" as m %}\n{{ m.date("a") }}', /^warning page\.njk:2 .*"date".*input/],
  ])('are not: %s', (page, message) => {
    expect(check(page, files)).toEqual(only(message))
  })
})

test('an if that Nunjucks ignores, and a block with no place, are pointed out', () => {
  const files = { 'l.njk': '<p x-data @fir:a:ok::stray>{% block main %}{% endblock %}' }
  expect(
    check(
      '{% extends "l.njk" %}{% if a %}{% block main %}{% endblock %}{% endif %}{% block stray %}{% endblock %}',
      files,
    ),
  ).toEqual([
    expect.stringMatching(/^warning l\.njk:1 .*never sent/),
    expect.stringMatching(/^warning page\.njk:1 .*has no effect/),
  ])
})

describe('a folder', () => {
  const page = '{% extends "layout.njk" %}{% block main %}{{ a | money }}{% include "parts/row.njk" %}{% endblock %}'

  test('has its parts judged through its pages, each finding once', () => {
    const dir = folder({
      'layout.njk': '<body x-data @fir:a:ok::main>{% block main %}{% endblock %}</body>',
      'parts/row.njk': '<p @fir:a:ok::main id={{ a }}>\n<p @fir:a:ok::mian>\n<p @fir:a:good>',
      'one.njk': page,
      'two.njk': page,
      'notes.txt': '{% if %}',
    })
    expect(checkFolder(dir, folder()).map(brief)).toEqual([
      expect.stringMatching(/^error row\.njk:1 .*no quotes/),
      expect.stringMatching(/^error row\.njk:2 .*Did you mean "main"/),
      expect.stringMatching(/^error row\.njk:3 .*no such state/),
    ])
  })

  test('does not blame a partial for its broken page', () => {
    const dir = folder({ 'page.njk': '<body x-data>{% include "p.njk" %}\n{% if %}', 'p.njk': '<p @fir:a:ok::main>' })
    expect(checkFolder(dir, folder()).map(brief)).toEqual(only(/^error page\.njk:2 /))
  })

  test('that is not there is an error', () => {
    expect(checkFolder(path.join(folder(), 'gone'), folder()).map(brief)).toEqual(only(/not a folder/))
  })
})
