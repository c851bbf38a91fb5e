import fc from 'fast-check'
import { run } from '../support/forms.ts'
import { expect, html, test } from '../support/test.ts'

const STEPS = 60

const view = html(
  `{{ prose | safe }}
  {% for list in lists %}<section>{% if list.framed %}<div class="frame">{% endif %}
    <ul {% if loop.first %}@fir:to0:ok::row="$fir.appendEl()"{% else %}@fir:to1:ok::row="$fir.appendEl()"{% endif %}
    >{% for row in list.rows %}{% block row %}
      <li fir-key="{{ row.id }}" class="row {{ row.look }}" style="order: {{ row.n }}" {{ 'lang=en' if row.n % 2 }}
        @fir:save:ok::row="$fir.replaceEl()" @fir:[drop:ok,to0:ok,to1:ok]="$fir.removeEl()"
        >{{ row.n }} <input name="rows[{{ row.n }}]">{% if row.n > 2 %}<em>Many</em>{% endif %}</li>
    {% endblock %}{% endfor %}</ul>{% if list.framed %}</div>{% endif %}</section>{% endfor %}`,
  { attributes: 'x-fir' },
)

/** Runs in the page. All that it adds is marked `theirs`. */
function meddle([kind, pick]) {
  const one = (selector) => {
    const all = [...document.querySelectorAll(selector)].filter((element) => !element.matches('.added'))
    return all[pick % all.length]
  }
  const make = (className) => Object.assign(document.createElement(['div', 'p', 'li'][pick % 3]), { className })
  const wrap = (nodes) => {
    const wrapper = make('added wrapper')
    nodes[0]?.before(wrapper)
    wrapper.append(...nodes)
  }
  const any = one('body *')
  const row = one('[fir-key]')
  const key = row?.getAttribute('fir-key')
  const changes = [
    () => any[['before', 'after', 'prepend', 'append'][pick % 4]](make('added')),
    () => any.classList.add('theirs'),
    () => wrap([any]),
    () => wrap([...one('ul,article').childNodes]),
    () => {
      if (!row) return
      row.classList.add('theirs')
      row.dataset.theirs = ''
      row.style.color = 'red'
      row.querySelector('input').after(make('added widget'))
      row.querySelector('input').value = 'draft'
      row.querySelector('input').dispatchEvent(new Event('input'))
      window.marked.set(key, row)
    },
    () => row && document.body.append(row),
    () => {
      row?.remove()
      window.marked.delete(key)
      window.removed.add(key)
    },
  ]
  changes[kind % changes.length]()
}

/** Runs in the page. Describes it and a fresh render, leaving out what the script did. */
async function compare() {
  const fresh = new DOMParser().parseFromString(await (await fetch(location.href)).text(), 'text/html')
  const keyOf = (node) => node.getAttribute?.('fir-key')
  const keysIn = (root, selector = '[fir-key]') => [...root.querySelectorAll(selector)].map(keyOf)
  const lifted = [...document.querySelectorAll('[fir-key]')].filter((row) => !row.closest('section')).map(keyOf)
  const away = keysIn(fresh).filter((key) => window.removed.has(key) && !keysIn(document).includes(key))
  const inside = (parent) =>
    [...parent.childNodes].map((node) => ([...lifted, ...away].includes(keyOf(node)) ? '' : describe(node))).join('')
  const describe = (node) => {
    if (!node.tagName) return node.data.replace(/\s/g, '')
    if (node.matches('.added')) return inside(node)
    const classes = [...node.classList].filter((name) => name !== 'theirs').sort()
    const rest = ['fir-key', 'name', 'lang', 'title'].map((name) => node.getAttribute(name))
    return `\n<${node.tagName} ${classes} ${node.style.order} ${rest}>${inside(node)}</>`
  }
  const [page, reload] = [document, fresh].map(({ body }) => [
    inside(body),
    ...lifted.map((key) => [...body.querySelectorAll(`[fir-key="${key}"]`)].map(describe).join()),
  ])
  for (const key of window.marked.keys()) if (!keysIn(fresh).includes(key)) window.marked.delete(key)
  const isIntact = (row) =>
    row.isConnected &&
    row.matches('.theirs[data-theirs]') &&
    row.style.color === 'red' &&
    row.querySelector('.widget') &&
    row.querySelector('input').value === 'draft'
  return { page, reload, away, harmed: [...window.marked].filter(([, row]) => !isIntact(row)).map(([key]) => key) }
}

for (const seed of [1, 2, 3, 4]) {
  test(`random changes by a script and by the server leave both whole (seed ${seed})`, async ({ serve, open }) => {
    const numbers = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: STEPS * 100 })
    const below = (limit) => numbers.pop() % limit
    const oneOf = (items) => items[below(items.length)]
    let ids = 0
    const newRow = () => ({ id: `r${ids++}`, n: below(5), look: oneOf(['', 'hot', 'hot late']) })
    const newProse = (depth = 0) => {
      if (depth > 1 || below(4) === 0) return oneOf(['one', 'two', ' '])
      const tag = oneOf(['div', 'aside', 'b'])
      const attribute = oneOf(['', '', 'class="a"', 'class="a b"', 'title="t"'])
      return `<${tag} ${attribute}>${Array.from({ length: below(4) }, () => newProse(depth + 1)).join('')}</${tag}>`
    }
    const parts = [newProse(), newProse(), newProse()]
    const lists = [0, 1].map(() => ({ framed: false, rows: [newRow(), newRow(), newRow()] }))
    let row
    const reply = (ctx) => {
      ctx.key(row.id)
      return { row }
    }
    const app = await serve({
      view,
      onLoad: () => ({ lists, prose: `<article>${parts.join('')}</article>` }),
      onEvent: { save: reply, drop: reply, to0: reply, to1: reply },
    })
    const page = await open(app.url)
    await page.evaluate(() => Object.assign(window, { marked: new Map(), removed: new Set() }))

    const take = () => {
      const { rows } = oneOf(lists)
      return rows.splice(below(rows.length || 1), 1)[0] ?? newRow()
    }
    const place = (one) => {
      const { rows } = oneOf(lists)
      rows.splice(below(rows.length + 1), 0, one)
    }
    const edit = (one) => Object.assign(one ?? {}, { n: below(5), look: oneOf(['', 'hot', 'late']) })
    const anyRow = () => oneOf([...oneOf(lists).rows, undefined])
    const changes = [
      () => place(newRow()),
      () => place(take()),
      () => place(take()),
      take,
      () => edit(anyRow()),
      () => oneOf(lists).rows.reverse(),
      () => Object.assign(oneOf(lists), { framed: below(2) === 0 }),
      () => parts.splice(below(parts.length + 1), below(2), newProse()),
      () => parts.splice(below(parts.length + 1), 1),
    ]
    let markup = new Map()
    for (let step = 0; step < STEPS; step++) {
      for (let count = below(3); count > 0; count--) await page.evaluate(meddle, [below(7), below(9999)])
      row = below(3) === 0 && anyRow()
      // A row's own listeners hear nothing once a script has removed it.
      if (row && (await page.locator(`section [fir-key=${row.id}]`).count())) {
        const event = oneOf(['save', 'drop', 'to0', 'to1'])
        edit(row)
        for (const list of event === 'save' ? [] : lists) list.rows = list.rows.filter((one) => one !== row)
        lists[event[2]]?.rows.push(row)
        await run(page, `$fir.emit('${event}')`)
      } else {
        for (let count = below(3); count >= 0; count--) oneOf(changes)()
        await run(page, '$fir.refresh()')
      }
      const found = await page.evaluate(compare)
      expect(found.page, `step ${step}`).toEqual(found.reload)
      expect(found.harmed, `step ${step}`).toEqual([])
      // A row that the script removed is back if the server has changed it.
      const now = new Map(lists.flatMap(({ rows }) => rows.map((one) => [one.id, JSON.stringify(one)])))
      const outdated = found.away.filter((key) => markup.has(key) && markup.get(key) !== now.get(key))
      expect(outdated, `step ${step}`).toEqual([])
      markup = now
    }
  })
}
