// Random templates, under random changes of data, with listeners mixed in and the server's cache lost at random.

import fc from 'fast-check'
import { expect, html, LIVE_TRANSPORTS, test } from '../support/test.ts'

const TEMPLATES = 6
const STEPS = 25

/** Ways to write a row's content. Most do not line up with the elements. */
const CELLS = [
  '<b>{{ row.text }}</b>',
  '{% if row.on %}<em>{% endif %}{{ row.text }}{% if row.on %}</em>{% endif %}',
  '<{{ "u" if row.on else "i" }} title="{{ row.text }}">{{ row.n }}</{{ "u" if row.on else "i" }}>',
  '{{ row.markup | safe }}',
  '<p>{{ row.text }}<p>{{ row.n }}<div>{{ row.on }}</div>',
  '<table>{% for i in range(row.n) %}<tr><td>{{ i }}<td>{{ row.text }}{% endfor %}</table>',
  '<textarea>{{ row.text }}</textarea><input value="{{ row.text }}"{% if row.on %} disabled{% endif %}>',
  '<select>{% for i in range(row.n) %}<option{{ " selected" if i == 1 }}>{{ i }}{% endfor %}</select>',
  '<span class="{{ "on" if row.on }}"{% if row.n %} data-n="{{ row.n }}"{% endif %}>{{ row.text if row.on }}</span>',
  '{{ badge(row) | safe | trim | indent(2) }}',
  '{% call box(row.on) %}{{ row.text }}{% endcall %}',
  '{% include "cell.njk" %}',
  '{% set kept %}<q>{{ row.text | upper }}</q>{% endset %}{{ kept | safe }}',
  '<!-- {{ row.n }} --><svg><circle r="{{ row.n }}"/></svg>',
  '<script type="application/json">{{ row.n }}</script><template><b>{{ row.text }}</b></template>',
  '<form method="post" action="?event=change"><button name="id" value="{{ row.id }}">{{ row.text }}</button></form>',
]

const VIEWS = {
  'layout.njk': html('<main>{% block main %}{% endblock %}</main>', { attributes: 'x-fir' }),
  'cell.njk': '<small>{{ row.text }} {{ row.n }}</small>',
  'macros.njk': `{% macro badge(row) %}\n<mark>\n{{ row.text }}</mark>\n{% endmacro %}
    {% macro box(framed) %}{% if framed %}<div class="box">{{ caller() }}</div>{% else %}{{ caller() }}{% endif %}{% endmacro %}`,
}

const cells = fc.array(fc.constantFrom(...CELLS), { minLength: 1, maxLength: 4 }).map((some) => some.join(''))

const template = fc.tuple(cells, cells, fc.boolean()).map(
  ([listed, grouped, keyed]) => `{% extends "layout.njk" %}{% block main %}{% from "macros.njk" import badge, box %}
    <ul @fir:append:ok::row="$fir.appendEl()">{% for row in rows %}{% block row %}<li fir-key="{{ row.id }}"
      @fir:edit:ok::row="$fir.replaceEl()" @fir:drop:ok="$fir.removeEl()">${listed}</li>{% endblock %}{% else %}<li>None</li>{% endfor %}</ul>
    <div>{% for row in others %}{% if loop.index0 % 2 == 0 %}<section>{% endif %}<div${keyed ? ' fir-key="o{{ row.id }}"' : ''}>${grouped}</div>
      {% if loop.index0 % 2 == 1 or loop.last %}</section>{% endif %}{% endfor %}</div>{% endblock %}`,
)

const content = fc.record({
  text: fc.constantFrom('', 'tea', 'a < b & "c"', ' two\nlines ', '😀 é', "it's $& $1"),
  markup: fc.constantFrom('', 'bare', '<b>bold</b> and <i>not</i>', '<hr><br>', '<ol><li>one<li>two</ol>'),
  on: fc.boolean(),
  n: fc.nat(3),
})

const step = fc.record({
  // `unseen` changes the list with no word to any page, as after a missed update.
  event: fc.constantFrom('append', 'edit', 'drop', 'change', 'change', 'change', 'touch', 'unseen'),
  how: fc.constantFrom('insert', 'edit', 'remove', 'move', 'reverse'),
  list: fc.constantFrom('rows', 'others'),
  at: fc.nat(50),
  sender: fc.nat(1),
  floods: fc.nat(4).map((n) => n === 0),
  content,
})

function change(rows, { how, at, content }, id) {
  const index = at % (rows.length || 1)
  if (how === 'insert' || rows.length === 0) rows.splice(index, 0, { id, ...content })
  else if (how === 'edit') Object.assign(rows[index], content)
  else if (how === 'remove') rows.splice(index, 1)
  else if (how === 'move') rows.push(...rows.splice(index, 1))
  else rows.reverse()
}

/** The page's `<main>` beside that of a fresh render. The order of attributes, and white space between rows, mean nothing. */
const sides = (page, fresh) =>
  page.evaluate((source) => {
    const describe = (node) => {
      if (node.nodeType !== Node.ELEMENT_NODE)
        return node.parentNode.localName === 'ul' ? node.data.trim() : `${node.nodeName}(${node.data})`
      const attributes = [...node.attributes].map(({ name, value }) => `${name}=${value}`).sort()
      return `<${node.localName} ${attributes}>${[...(node.content ?? node).childNodes].map(describe).join('')}</>`
    }
    return [document, new DOMParser().parseFromString(source, 'text/html')].map((root) =>
      describe(root.querySelector('main')),
    )
  }, fresh)

const plans = fc.sample(fc.tuple(template, fc.array(step, { minLength: STEPS, maxLength: STEPS })), {
  seed: Number(process.env.SEED ?? 1),
  numRuns: TEMPLATES,
})

for (const [n, [view, steps]] of plans.entries()) {
  test(`after each step, the page equals a fresh render (template ${n})`, async ({ serve, open }) => {
    const data = { rows: [], others: [] }
    let [now, id] = [undefined, 0]
    const target = (ctx) => {
      const row = data.rows[now.at % data.rows.length]
      ctx.key(row?.id ?? 0)
      return row
    }
    const app = await serve({
      view,
      views: VIEWS,
      options: { limits: { renderCache: 150_000, pollInterval: 30 } },
      routes: (app, fir) =>
        app.get('/flood', fir.route({ view: { name: 'flood.njk', source: html('{{ "x".repeat(200000) }}') } })),
      channel: () => 'all',
      onLoad: (ctx) => ctx.watch('data', () => data),
      onEvent: {
        append: () => ({ row: data.rows[data.rows.push({ id: ++id, ...now.content }) - 1] }),
        edit: (ctx) => ({ row: Object.assign(target(ctx) ?? { id: 0 }, now.content) }),
        drop: (ctx) => void data.rows.splice(data.rows.indexOf(target(ctx)) >>> 0, 1),
        change: () => change(data[now.list], now, ++id),
      },
    })
    const pages = []
    for (const transport of LIVE_TRANSPORTS) pages.push(await open(app.url, { transport }))

    for (const [i, next] of steps.entries()) {
      now = next
      // A page that is larger than the cache pushes every other out.
      if (now.floods) await (await fetch(`${app.url}/flood`)).text()
      if (now.event === 'unseen') data.rows.pop()
      else if (now.event === 'touch') change(data[now.list], now, ++id)
      if (/unseen|touch/.test(now.event)) app.fir.touch('data')
      else
        await pages[now.sender].evaluate(
          (event) => window.Alpine.evaluate(document.body, '$fir').emit(event),
          now.event,
        )

      const fresh = await (await fetch(app.url)).text()
      for (const [p, page] of pages.entries()) {
        const [, wanted] = await sides(page, fresh)
        const message = `step ${i} in page ${p}: ${JSON.stringify(now)}`
        await expect.poll(async () => (await sides(page, fresh))[0], { message, intervals: [20, 50, 100] }).toBe(wanted)
      }
    }
    expect(app.errors).toEqual([])
  })
}
