import { randomUUID } from 'node:crypto'
import { Type } from '@sinclair/typebox'
import { event, FieldError } from 'express-fir'
import { describe, expect, test } from 'vitest'
import { siteOf, siteWith, view } from '../../support/fixtures/kit-site.ts'
import { LISTENER_APPS, routeFor } from '../../support/fixtures/listener-apps.ts'

async function pagesOf(markup, options) {
  const { body, ...route } = routeFor(markup)
  const site = await siteWith(body.replace(/<footer>.*/, ''), route)
  return [await site.open('/', options), await site.open('/', options)]
}

const ADD = '<form method="post" action="?event=add"><input name="id"><button>Add</button></form>'
const ROWS = '{% for item in items %}{% block row %}<li>{{ item }}</li>{% endblock %}{% endfor %}'
const LIST = `<ul @fir:add:ok::row="$fir.appendEl()">${ROWS}</ul>`

describe('a board', () => {
  async function moveCard(listener) {
    const cards = [1, 2].map((id) => ({ id, title: `Card ${id}`, done: false }))
    const body = `<ul id="open">{% for card in cards %}{% if not card.done %}<li fir-key="{{ card.id }}" @fir:move:ok="$fir.removeEl()">
      <form method="post" action="?event=move"><button name="id" value="{{ card.id }}">{{ card.title }}</button></form></li>{% endif %}{% endfor %}</ul>
      <ul id="done" ${listener}>{% for card in cards %}{% if card.done %}{% block card %}<li fir-key="{{ card.id }}">{{ card.title }}</li>{% endblock %}{% endif %}{% endfor %}</ul>`
    const move = (ctx) => {
      ctx.key(ctx.input.id)
      return { card: Object.assign(cards[ctx.input.id - 1], { done: true }) }
    }
    const site = await siteWith(body, { channel: () => 'all', onLoad: () => ({ cards }), onEvent: { move } })
    const pages = [await site.open('/'), await site.open('/')]
    await pages[0].click('Card 2')
    return pages
  }

  test('whose listeners lose a card shows that, and is unlike a reload', async () => {
    for (const page of await moveCard('')) {
      await expect(page.assertMatchesReload()).rejects.toThrow(
        'The page at / is unlike a reload, in body > ul#done\n' +
          '  The page has: nothing more\n' +
          '  A reload has: <li fir-key="2">Card 2</li>',
      )
      expect(page.texts('li')).toEqual(['Card 1'])
      expect(page.html).not.toContain('Card 2')
      await page.visit()
      await page.assertMatchesReload()
    }
  })

  test('whose listeners move it matches', async () => {
    for (const page of await moveCard('@fir:move:ok::card="$fir.appendEl()"')) {
      await page.assertMatchesReload()
      expect([page.texts('#open li'), page.texts('#done li')]).toEqual([['Card 1'], ['Card 2']])
    }
  })
})

describe('assertMatchesReload', () => {
  test.each([
    'no listener',
    'keyed rows',
    'short forms',
    'an empty state',
    'an error block',
    'error slots',
    'a 422 page',
    'fir-ignore, and a listener that refreshes',
  ])('passes at each step with %s', async (name) => {
    const [markup, steps] = LISTENER_APPS[name]
    const pages = await pagesOf(markup)
    for (const [label, values] of steps) {
      await pages[0].click(label, values)
      for (const page of pages) await page.assertMatchesReload()
    }
  })

  test.each([
    ['<p>{{ items | length }} in all</p>', 'in body > p\n  The page has: 2 in all\n  A reload has: 3 in all'],
    [
      '<b></b><b title="{{ items | last }}"></b>',
      'b:nth-of-type(2)\n  The page has: title="b"\n  A reload has: title="c"',
    ],
    [`<input {{ 'disabled' if items.length > 2 }}>`, 'The page has: no disabled'],
  ])('names what listeners left behind in %s', async (markup, message) => {
    const [page] = await pagesOf(ADD + LIST + markup)
    await page.submit('add', { id: 'c' })
    await expect(page.assertMatchesReload()).rejects.toThrow(message)
    await page.assertMatchesReload({ except: 'p, b, input' })
  })

  test.each([true, false])('passes over tokens, signatures and flash, with javascript: %s', async (javascript) => {
    const items = []
    const body = `<p>{{ fir.flash('ok') }}</p><div fir-flash></div><i>{{ token() }}</i>
      <form method="post" action="?event=add"><input type="hidden" name="csrf" value="{{ token() }}"></form>
      <ul @fir:[add:ok,quiet:ok]::row="$fir.appendEl()">{% for item in items %}  {% block row %}<li>
        <form method="post" action="{{ fir.action('drop', { item: item }) }}"></form></li>{% endblock %}{% endfor %}</ul>`
    const quiet = () => ({ item: items.push(items.length + 1) })
    const add = (ctx) => {
      ctx.flash('ok', 'Added')
      return quiet()
    }
    const drop = event(Type.Object({ item: Type.Integer() }), () => {}, { signed: true })
    const route = { channel: () => 'all', onLoad: () => ({ items, token: randomUUID }), onEvent: { add, quiet, drop } }
    for (const markup of [body, body.replace('<div fir-flash></div>', '')]) {
      const site = await siteWith(markup, route)
      const [page, other] = [await site.open('/', { javascript }), await site.open('/')]
      for (const name of ['add', 'quiet']) {
        await page.emit(name)
        for (const each of [page, other]) await each.assertMatchesReload()
      }
      expect(other.texts('li')).toHaveLength(items.length)
    }
  })

  test('leaves updates unread', async () => {
    const [page, other] = await pagesOf(ADD + LIST)
    await page.submit('add', { id: 'c' })
    await other.assertMatchesReload()
    expect(await other.updates()).toMatchObject([{ event: 'add', refresh: false }])
    expect(other.texts('li')).toEqual(['a', 'b', 'c'])
  })

  test('does not vouch for a listener that only a browser can run', async () => {
    const [page] = await pagesOf(ADD + LIST.replace('$fir', 'if (open) $fir'))
    await page.submit('add', { id: 'c' })
    expect(page.texts('li')).toEqual(['a', 'b', 'c'])
    await expect(page.assertMatchesReload()).rejects.toThrow('what @fir:add:ok::row="if (open) $fir.appendEl()" did')
    await page.emit('raise', { id: 'c' })
    await page.assertMatchesReload()
  })
})

test('an update that no listener shows has refresh', async () => {
  const [page, other] = await pagesOf(`${ADD}<ul>${ROWS}</ul>`)
  await page.submit('add', { id: 'c' })
  expect(await other.updates()).toEqual([{ event: 'add', key: undefined, blocks: {}, refresh: true }])
  expect(other.texts('li')).toEqual(['a', 'b', 'c'])
})

test("others' updates are applied once, and before the page's own reply", async () => {
  const [page, other] = await pagesOf(ADD + LIST)
  await other.submit('add', { id: 'c' })
  await page.submit('add', { id: 'd' })
  expect(page.texts('li')).toEqual(['a', 'b', 'c', 'd'])
  expect(await page.updates()).toMatchObject([{ blocks: { row: '<li>c</li>' } }])
  await page.assertMatchesReload()
})

test('a touch from its own handler gives the sender a new render', async () => {
  const items = []
  const site = await siteOf((app, fir) => {
    const add = ({ input }) => {
      items.push(input.id)
      fir.touch('items')
      return { item: input.id }
    }
    const onLoad = (ctx) => ({ items: ctx.watch('items', () => items) })
    app.all('/', fir.route({ view: view(`${ADD}${LIST}<p>{{ items | length }}</p>`), onLoad, onEvent: { add } }))
  })
  const page = await site.open('/')
  for (const id of ['1', '2', '3']) {
    await page.submit('add', { id })
    expect(page.text('p')).toBe(id)
  }
})

test('an event after which onLoad watches other topics brings no update', async () => {
  const items = []
  const onLoad = (ctx) => ({ items: items.map((item) => ctx.watch(item, () => item)) })
  const add = ({ input }) => ({ item: items[items.push(input.id) - 1] })
  const page = await (await siteWith(ADD + LIST, { onLoad, onEvent: { add } })).open('/')
  await page.submit('add', { id: 'a' })
  expect([await page.updates(), page.texts('li')]).toEqual([[], ['a']])
})

test('emit takes the key of the element that it is sent from', async () => {
  const body = '<p fir-key="1" @fir:hide:ok="$fir.removeEl()">1</p><p fir-key="2" @fir:hide:ok="$fir.removeEl()">2</p>'
  const page = await (await siteWith(body, { onEvent: { hide() {} } })).open('/')
  await page.emit('hide', {}, { within: '[fir-key="2"]' })
  expect(page.texts('p')).toEqual(['1'])
})

test('a form that is not live loads the page again', async () => {
  const [page] = await pagesOf(`<div x-fir="off">${ADD}</div>${LIST}<p>{{ items | length }}</p>`)
  await page.submit('add', { id: 'c' })
  expect(page.text('p')).toBe('3')
})

test('a refused form keeps what was typed, but for its password, until it is accepted', async () => {
  const body = `{% import "fir/forms.njk" as form %}<form method="post" action="?event=save">{{ form.input('name', 'Name') }}
    {{ form.textarea('about', 'About') }}{{ form.select('size', 'Size', ['s', 'm']) }}{{ form.checkbox('sure', 'Sure', checked=true) }}
    {{ form.input('word', 'Word', type='password') }}</form>`
  const save = (ctx) => {
    ctx.state(ctx.input)
    if (ctx.input.name === 'taken') throw new FieldError({ name: 'Taken' })
  }
  const page = await (await siteWith(body, { onEvent: { save, other() {} } })).open('/')
  await page.submit('save', { name: 'taken', about: 'Ferns', size: 'm', sure: false, word: 'hush' })
  await page.emit('other')
  expect([page.text('#field-name-error'), page.attribute('#field-name', 'value')]).toEqual(['Taken', 'taken'])
  const typed = { name: 'free', about: 'Ferns', size: 'm', sure: 'false', word: '' }
  expect((await page.submit('save', { name: 'free' })).state).toEqual(typed)
  expect([page.text('#field-name-error'), page.text('textarea')]).toEqual(['', ''])
})
