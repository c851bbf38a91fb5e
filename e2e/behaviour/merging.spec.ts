import { expectLog, expectValues, LIVE, run, showing } from '../support/forms.ts'
import { follow, site, sitePage } from '../support/site.ts'
import { expect, html, test } from '../support/test.ts'

const define = (name, members) =>
  `<script>customElements.define('${name}', class extends HTMLElement { ${members} })</script>`

const markupOf = (page, selector) => page.locator(selector).evaluate((element) => element.innerHTML)

/** A script that runs while the page is parsed, what `<main>` holds, and what it holds once `n` has gone from 1 to 2. */
const EARLY = {
  'adds a node, a class, a style and an attribute': [
    `p.after(document.createElement('hr')); p.classList.add('x'); p.style.top = '0'; p.title = 't'`,
    '<p class="n{{ n }}" style="order: {{ n }}">{{ n }}</p>',
    '<p class="x n2" style="top: 0px; order: 2;" title="t">2</p><hr>',
  ],
  'wraps a node in its like': [
    `const w = document.createElement('p'); p.before(w); w.append(p)`,
    '<p>{{ n }}</p>{% if n > 1 %}<b></b>{% endif %}',
    '<p><p>2</p></p><b></b>',
  ],
  'wraps a list': [
    `const w = document.createElement('div'); w.append(...main.children); main.append(w)`,
    '{% for i in range(n + 1) %}<p>{{ i }}</p>{% endfor %}',
    '<div><p>0</p><p>1</p><p>2</p></div>',
  ],
  'moves a node': [
    `main.lastChild.append(p)`,
    '<div><p class="dialog">{{ n }}</p></div><aside></aside>',
    '<div></div><aside><p class="dialog">2</p></aside>',
  ],
  'moves a node out of one that goes': [
    `main.append(p)`,
    '{% if n == 1 %}<div><p class="dialog"></p></div>{% endif %}<b></b>',
    '<b></b>',
  ],
  'removes a node that stays the same': ['p.remove()', '<p>Hello</p><b>{{ n }}</b>', '<b>2</b>'],
  'removes a node that changes': ['p.remove()', '<p>{{ n }}</p><b></b>', '<p>2</p><b></b>'],
  'rewrites a text': [`p.innerHTML = '<i>one</i>'`, '<p>{{ n }}</p>', '<p>2</p>'],
  'writes the markup again': [`main.innerHTML += '<hr>'`, '<p>{{ n }}</p>', '<p>2</p><hr>'],
}

for (const when of ['as the page is parsed', 'later']) {
  test(`the server changes only its own part of what a script has changed ${when}`, async ({ serve, open }) => {
    const cases = Object.values(EARLY)
    const code = cases.map(
      ([change], i) => `{ const main = document.querySelector('#m${i}'), p = main.querySelector('p'); ${change} }`,
    )
    const { page, show } = await showing(
      { serve, open },
      `${cases.map(([, markup], i) => `<main id="m${i}">${markup}</main>`).join('')}
      <script>function meddle() { ${code.join('\n')} } ${when === 'later' ? '' : 'meddle()'}</script>`,
      { n: 1 },
    )
    if (when === 'later') await page.evaluate(() => window.meddle())
    await show({ n: 2 })
    for (const [i, name] of Object.keys(EARLY).entries())
      expect.soft(await markupOf(page, `#m${i}`), name).toBe(cases[i][2])
  })
}

test('custom elements that draw, remove or rearrange during a patch leave the page right', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `${define('a-badge', `static observedAttributes = ['n']; attributeChangedCallback(_, __, n) { this.innerHTML = '<i>' + n + '</i>' }`)}
    ${define('a-blip', 'connectedCallback() { this.remove() }')}
    ${define('a-bully', 'connectedCallback() { this.previousSibling.remove() }')}
    <main><a-badge n="{{ n }}"></a-badge>{% if n > 1 %}<a-blip></a-blip><u></u><a-bully></a-bully><s></s>{% endif %}<b>{{ n }}</b></main>`,
    { n: 1 },
  )
  for (const n of [2, 3]) {
    await show({ n })
    expect(await markupOf(page, 'main')).toBe(
      `<a-badge n="${n}"><i>${n}</i></a-badge><a-bully></a-bully><s></s><b>${n}</b>`,
    )
  }
})

test('a patch reaches into the output of x-if, x-for and x-teleport, and keeps its drafts', async ({ serve, open }) => {
  const inner = '<p>{% if n > 1 %}<em x-text="word"></em>{% endif %}<input name="note"><b>{{ n }}</b></p>'
  const { page, show } = await showing(
    { serve, open },
    `<div x-data="{ word: 'w', count: 1 }"><button @click="count++">More</button>
      <template x-if="true">${inner}</template>
      <template x-for="i in count"><div><template x-if="i">${inner}</template></div></template>
      <template x-teleport="body">${inner}</template></div>`,
    { n: 1 },
  )
  for (const input of await page.locator('input').all()) await input.fill('draft')
  for (const n of [2, 3]) await show({ n })
  await expect(page.locator('input').last()).toBeFocused()
  await page.getByRole('button').click()
  await expect(page.locator('p')).toHaveText(['w3', 'w3', 'w3', 'w3'])
  await expectValues(page, ['draft', 'draft', '', 'draft'])
})

test('a refresh undoes what listeners did and the server does not render', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `<main><ul @fir:go:ok::extra="$fir.appendEl()"><li @fir:go:ok="$fir.removeEl()">Kept</li></ul>
      <template x-if="true"><p><b @fir:go:ok::extra="$fir.replace()">Inner</b></p></template>
      <template x-if="true"><p @fir:go:ok::extra="$fir.replace()">Root</p></template></main>
      {% block extra %}{% if extra %}<i>Extra</i>{% endif %}{% endblock %}`,
      LIVE,
    ),
    onEvent: { go: () => ({ extra: true }) },
  })
  const page = await open(app.url)
  const before = await markupOf(page, 'main')
  await run(page, `$fir.emit('go')`)
  await expect(page.locator('ul,p')).toHaveText(['Extra', 'Extra', 'Extra'])
  await run(page, '$fir.refresh()')
  expect(await markupOf(page, 'main')).toBe(before)
})

for (const how of ['listeners', 'a refresh']) {
  test(`a row moved to another list by ${how} keeps its state, and reads the data there`, async ({ serve, open }) => {
    const on = (listener) => (how === 'listeners' ? listener : '')
    let done = false
    const app = await serve({
      views: {
        'row.njk': `<li fir-key="7" x-data="{ n: 0 }" x-init="log.push('init')" ${on('@fir:finish:ok="$fir.removeEl()"')}>
          <input name="note" @input="n++"><b x-text="list + n"></b></li>`,
      },
      view: html(
        `<ul x-data="{ list: 'open' }">{% if not done %}{% include "row.njk" %}{% endif %}</ul>
        <ol x-data="{ list: 'done' }" ${on('@fir:finish:ok::row="$fir.appendEl()"')}>{% if done %}{% block row %}{% include "row.njk" %}{% endblock %}{% endif %}</ol>`,
        LIVE,
      ),
      onLoad: () => ({ done }),
      onEvent: {
        finish(ctx) {
          done = true
          ctx.key(7)
          return { done }
        },
      },
    })
    const page = await open(app.url)
    await page.locator('input').pressSequentially('ac')
    await page.keyboard.press('ArrowLeft')
    await run(page, `$fir.emit('finish')`)
    await page.keyboard.type('b')
    await expect(page.locator('ol b')).toHaveText('done3')
    await expectValues(page, ['abc'])
    await expectLog(page, ['init'])
  })
}

test('a row moves both ways between lists that are each replaced', async ({ serve, open }) => {
  const list = (name) =>
    `<ul id="${name}" @fir:show:ok::${name}="$fir.replace()">{% block ${name} %}{% for key in ${name} %}<li fir-key="{{ key }}"><input></li>{% endfor %}{% endblock %}</ul>`
  const { page, show } = await showing({ serve, open }, list('left') + list('right'), { left: ['a'], right: ['b'] })
  await page.locator('#left input').fill('x')
  await show({ left: ['c'], right: ['a', 'b'] })
  await page.keyboard.type('y')
  await expectValues(page, ['', 'xy', ''])
  await show({ left: ['a', 'c'], right: ['b'] })
  await page.keyboard.type('z')
  await expectValues(page, ['xyz', '', ''])
})

test('what outlasts its component reads the one that takes its place', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<div x-data="{ n: {{ n | js }} {% if n > 1 %}, more: 1{% endif %} }"><details open>
      <b x-data="{ own: 0 }" x-text="n"></b><template x-for="i in n"><i x-text="n"></i></template></details></div>`,
    { n: 1 },
  )
  await show({ n: 2 })
  await expect(page.locator('b,i')).toHaveText(['2', '2', '2'])
})

test('drafts follow their row when its names and ids are renumbered', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<form>{% for key in keys %}{% set i = loop.index0 %}<p fir-key="{{ key }}"><input id="note-{{ i }}" name="rows[{{ i }}][note]">
      {% for size in [1, 2] %}<input type="radio" name="rows[{{ i }}][size]" value="{{ size }}">{% endfor %}</p>{% endfor %}</form>`,
    { keys: ['a', 'b'] },
  )
  await page.locator('#note-0').fill('for a')
  await page.locator('[fir-key=a] [value="1"]').check()
  await page.locator('[fir-key=b] [value="2"]').check()
  await show({ keys: ['c', 'a', 'b'] })
  await expectValues(page, ['', false, false, 'for a', true, false, '', false, true])
})

test("a draft that no longer fits yields to the server's value", async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<select name="town"><option value="" disabled selected>Pick</option>{% for n in ns %}<option>{{ n }}</option>{% endfor %}</select>
    {% for n in ns %}<input type="radio" name="size" value="{{ n }}" {{ 'checked' if loop.first }}>{% endfor %}
    <input name="amount" type="{{ type }}" value="5">`,
    { ns: [1, 2], type: 'text' },
  )
  await page.locator('select').selectOption('2')
  await page.locator('[value="2"]').check()
  await page.locator('[name=amount]').fill('many')
  await show({ ns: [1, 3], type: 'number' })
  await expectValues(page, ['', true, false, '5'])
})

test('local state outlasts changed lists, nested values and getters in x-data', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<button x-data="{ ui: { open: false, n: {{ n | js }} }, made: Date.now(), tags: {{ tags | js }}, get twice() { return {{ n | js }} * 2 } }"
      @click="ui.open = true" x-text="[ui.open, ui.n, tags.length, twice]"></button>`,
    { n: 1, tags: ['a'] },
  )
  await page.getByRole('button').click()
  await show({ n: 2, tags: ['a', `}, "b'`] })
  await expect(page.getByRole('button')).toHaveText('true,2,2,4')
})

test("a form is patched and moved whatever DOM members its fields' names hide", async ({ serve, open }) => {
  const names = `contains closest parentNode nextSibling firstChild childNodes isConnected localName nodeName classList
    style getAttributeNames getAttributeNode setAttributeNode insertBefore moveBefore remove replaceWith`.split(/\s+/)
  const { page, show } = await showing(
    { serve, open },
    `{% for key in keys %}<form fir-key="{{ key }}" class="n{{ keys | length }}" title="{{ keys }}">
      {% if keys[1] %}<b>{{ key }}</b>{% endif %}${names.map((name) => `<input name="${name}">`).join('')}</form>{% endfor %}`,
    { keys: ['a'] },
  )
  await page.locator('[name=remove]').fill('draft')
  for (const keys of ['ba', 'abc', 'ca']) {
    await show({ keys: [...keys] })
    expect(await page.evaluate(() => [...document.querySelectorAll('form > b')].map((b) => b.textContent))).toEqual([
      ...keys,
    ])
  }
  expect(await page.evaluate(() => document.activeElement.value)).toBe('draft')
})

test('autofocus in new content takes the focus, unless someone is typing', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `<textarea></textarea><button>Edit</button>{% if editing %}<input autofocus>{% endif %}`,
  )
  for (const [from, to] of [
    ['button', 'input'],
    ['textarea', 'textarea'],
    ['button', 'input'],
  ]) {
    await page.locator(from).focus()
    await show({ editing: true })
    await expect(page.locator(to)).toBeFocused()
    await show({ editing: false })
  }
})

test('a visit attaches shadow roots, and undoes what scripts did to the page that was left', async ({
  serve,
  open,
}) => {
  const head = `<script>document.documentElement.classList.add('js')
    addEventListener('DOMContentLoaded', () => document.body.classList.add('ready'))</script>`
  let n = 1
  const { url } = await serve(
    site({
      '/': sitePage('A', '<main><a href="/b">B</a></main>', { head }),
      '/b': {
        source: sitePage(
          'B',
          '<main><div><template shadowrootmode="open">{% for i in range(n) %}<p>{{ n }}</p>{% endfor %}</template></div></main>',
          { head },
        ),
        onLoad: () => ({ n }),
      },
    }),
  )
  const page = await open(url)
  await page.evaluate(() => {
    document.body.append(document.createElement('aside'))
    for (const element of document.querySelectorAll('body,main')) element.classList.add('open')
    document.body.style.overflow = 'hidden'
  })
  await follow(page, 'B')
  await expect(page.locator('html.js > body.ready p')).toHaveText(['1'])
  await expect(page.locator('aside,.open,body[style]')).toHaveCount(0)
  for (const tab of [page, await open(`${url}/b`)]) {
    n++
    await run(tab, '$fir.refresh()')
    await expect(tab.locator('p')).toHaveText(Array(n).fill(`${n}`))
  }
})

test('a player takes its new source', async ({ serve, open }) => {
  const { page, show } = await showing({ serve, open }, '<audio><source src="/{{ n }}.wav"></audio>', { n: 1 })
  await Promise.all([page.waitForRequest('**/2.wav'), show({ n: 2 })])
})
