import { createRequire } from 'node:module'
import path from 'node:path'
import nunjucks from 'nunjucks'
import { describe, expect, test } from 'vitest'
import { blockOf, failure, folder, LISTEN, load } from '../../support/fixtures/views-folder.ts'
import { PACKAGE_ROOT } from '../package-root.ts'
import { helpers } from '../rendering/helpers.ts'
import { Views } from './index.ts'

const adopt = (env, dirs = [folder()]) =>
  new Views({ dirs, packageDir: path.join(PACKAGE_ROOT, 'views'), globals: { fir: helpers }, nunjucks: env })
const onFiles = (files, options = {}) => new nunjucks.Environment(new nunjucks.FileSystemLoader(folder(files)), options)
const inMemory = (stored, more = {}) => ({
  cache: {},
  getSource: (name) => (Object.hasOwn(stored, name) ? { src: stored[name], path: name, ...more } : null),
})
const TAGS = { variableStart: '<$', variableEnd: '$>', blockStart: '<%', blockEnd: '%>', commentStart: '<#' }

describe("the app's own environment", () => {
  test('its folders, options, and filters and globals that come later, all count', () => {
    const page = '  <% if true %>\n<$ who | twice $> {{ kept }}\n  <% endif %>\n'
    const env = onFiles({ 'page.njk': page }, { tags: TAGS, trimBlocks: true, lstripBlocks: true })
    const views = adopt(env)
    env.addFilter('twice', (text) => text + text)
    const view = views.load('page.njk')
    env.addGlobal('who', 'a')
    expect([view.render({}), env.render('page.njk')]).toEqual(['aa {{ kept }}\n', 'aa {{ kept }}\n'])
  })

  test('a name with no extension gets that of the view engine, and is the same view', () => {
    const views = adopt(onFiles({ 'v1.2/page.html': 'html', 'page.njk': 'njk' }))
    expect(views.load('v1.2/page', 'html')).toBe(views.load('v1.2/page.html'))
    expect(views.load('v1.2/page', '.html').render({})).toBe('html')
    expect(views.load('page.njk', 'html').render({})).toBe('njk')
  })

  test('our macros are the same under any options, live or not', () => {
    const calls = ['errors()', 'flash()', 'input("a", "A", value="v")', 'textarea("b", "B")', 'select("c", "C", [1])']
    const page = `{% import "fir/forms.njk" as form %}${calls.map((call) => `{{ form.${call} }}`).join('')}`
    const expected = adopt(onFiles({ 'page.njk': page }))
      .load('page.njk')
      .render({})
    expect(expected).toContain('name="a" aria-describedby="field-a-error" value="v"')
    const other = page.replace('{%', '<%').replace('%}', '%>').replaceAll('{{', '<$').replaceAll('}}', '$>')
    const env = onFiles({ 'page.njk': other }, { tags: TAGS, trimBlocks: true, throwOnUndefined: true })
    expect(adopt(env).load('page.njk').render({})).toBe(expected)
    expect(env.render('page.njk')).toBe(expected)
  })

  test('in a page that is not live, a helper has nothing to say or says why it cannot', () => {
    const env = onFiles({})
    adopt(env)
    const quiet =
      '{{ fir.scripts() }}{{ fir.active("/") }}{{ fir.flash("info") }}{{ fir.error("a") }}{{ fir.errors() }}'
    expect(env.renderString(`${quiet}{{ fir.old("a", "b") }}`, {})).toBe('b')
    expect(() => env.renderString('{{ fir.action("a") }}', {})).toThrow('only in a live page')
  })

  test.each([
    ['autoescape off', (env) => Object.assign(env.opts, { autoescape: false })],
    ['a filter "js"', (env) => env.addFilter('js', String)],
  ])('%s is refused, before or after', (problem, change) => {
    const [early, late] = [onFiles({}), onFiles({ 'page.njk': '' })]
    change(early)
    expect(() => adopt(early)).toThrow(problem)
    expect(early.renderString('{{ fir is defined }}', {})).toBe('false')
    const views = adopt(late)
    change(late)
    expect(() => views.load('page.njk')).toThrow(problem)
  })

  test('a global "fir", another copy of Nunjucks, and what is no environment are refused', () => {
    expect(() => adopt(onFiles({}).addGlobal('fir', 'tree'))).toThrow('a global "fir"')
    const copy = createRequire(import.meta.url)('nunjucks/browser/nunjucks.js')
    expect(() => adopt(new copy.Environment([]))).toThrow('another copy of Nunjucks')
    expect(() => adopt({ autoescape: true })).toThrow('what nunjucks.configure() returns')
  })

  test('an async filter is refused only in a view that uses it', () => {
    const env = onFiles({ 'a.njk': 'a', 'b.njk': '{{ 1 | later }}' }).addFilter(
      'later',
      (n, done) => done(null, n),
      true,
    )
    expect(adopt(env).load('a.njk').render({})).toBe('a')
    expect(failure(() => adopt(env).load('b.njk'))).toMatch(/^b\.njk:1: .*the filter "later" cannot run/)
  })
})

describe('loaders', () => {
  test('they are asked in order, and their templates have blocks like any other', () => {
    const env = onFiles({ 'page.njk': `{% include "a.njk" %}{% include "b.njk" %}${LISTEN}`, 'a.njk': 'file' })
    const views = adopt(env)
    env.loaders.unshift(inMemory({ 'a.njk': 'first' }))
    env.loaders.push(inMemory({ 'page.njk': 'last', 'b.njk': '{% block b %}{{ n }}{% endblock %}' }))
    const view = views.load('page.njk')
    expect(view.render({ n: 1 })).toBe(env.render('page.njk', { n: 1 }))
    expect(blockOf(view).render({ n: 2 })).toBe('2')
    expect(view.files.map((file) => path.basename(file))).toEqual(['page.njk'])
    expect(() => views.load('gone.njk')).toThrow("or the environment's loaders")
  })

  test('one that a callback adds is used', () => {
    const add = (env) => env.loaders.push(inMemory({ 'stored.njk': 'stored' }))
    expect(load('{% include "stored.njk" %}', {}, { nunjucks: add }).render({})).toBe('stored')
  })

  test.each([
    ['noCache', { noCache: true }, () => {}],
    ['invalidateCache()', {}, (env) => env.invalidateCache()],
    ['an update event', {}, (env) => env.loaders[0].emit('update', 'page.njk')],
  ])('a new text is seen by %s', (_, more, announce) => {
    const stored = { 'page.njk': 'old' }
    const env = new nunjucks.Environment(Object.assign(new nunjucks.Loader(), inMemory(stored, more)))
    const views = adopt(env)
    expect(views.load('page.njk')).toBe(views.load('page.njk'))
    stored['page.njk'] = 'new'
    announce(env)
    expect(views.load('page.njk').render({})).toBe('new')
  })

  test('an async one is refused for what it might have', () => {
    const env = onFiles({
      'a.njk': '{% import "fir/forms.njk" as form %}a',
      'b.njk': '{% include "c" ignore missing %}',
    })
    env.loaders.push({ async: true, cache: {}, getSource: (_, done) => done(null, null) })
    expect(adopt(env).load('a.njk').render({})).toBe('a')
    expect(failure(() => adopt(env).load('b.njk'))).toMatch(/^b\.njk:1: .*"c" cannot come from an async loader/)
  })

  test('a precompiled template needs its source', () => {
    const code = new Function(nunjucks.compiler.compile('{{ 1 + 1 }}', [], [], 'page.njk'))()
    const env = new nunjucks.Environment(new nunjucks.PrecompiledLoader({ 'page.njk': code }))
    expect(() => adopt(env).load('page.njk')).toThrow('only precompiled')
    const views = adopt(env, [folder({ 'page.njk': '{{ 1 + 1 }}' })])
    expect([views.load('page.njk').render({}), env.render('page.njk')]).toEqual(['2', '2'])
  })
})

test.each([
  '{% set a = "red" %}IMPORT{% block b %}{{ a }}{{ theme.a }}{% endblock %}',
  'IMPORT{% block b %}{{ a }}{{ theme.a }}{% endblock %}',
  '{% set a = "red" %}{% macro m() %}{{ a }}{% endmacro %}IMPORT{% block b %}{{ m() }}{{ a }}{% endblock %}',
  '{% macro m(a) %}IMPORT{{ a }}{% endmacro %}{% block b %}{{ m("red") }}{% endblock %}',
])('a set in a file imported with context reaches as far as in Nunjucks: %s', (source) => {
  const page = source.replace('IMPORT', '{% import "theme.njk" as theme with context %}') + LISTEN
  const env = onFiles({ 'page.njk': page, 'theme.njk': '{% set a = "blue" %}' })
  const view = adopt(env).load('page.njk')
  expect(view.render({})).toBe(env.render('page.njk'))
  expect(blockOf(view).render({}) + LISTEN).toBe(env.render('page.njk'))
})
