import { FieldError } from 'express-fir'
import { expectLog, LATENCY, LIVE, LOG, run } from '../support/forms.ts'
import { expect, html, idle, LIVE_TRANSPORTS, TRANSPORTS, test } from '../support/test.ts'

const everyone = () => 'everyone'

for (const transport of LIVE_TRANSPORTS) {
  test(`each state is heard in order with its detail, and others hear only ok (${transport})`, async ({
    serve,
    open,
  }) => {
    const app = await serve({
      latency: LATENCY,
      channel: everyone,
      view: html(
        `<p @fir:save:pending="log.push('pending')" @fir:save:done="log.push('done')"
            @fir:save:error="log.push($event.detail.errors)" @fir:save:ok::note="log.push($event.detail)"
         >{% block note %}<b>{{ text }}</b>{% endblock %}</p>`,
        LOG,
      ),
      onEvent: {
        save(ctx) {
          if (!ctx.input.text) throw new FieldError({ text: 'Write something' })
          ctx.key(7)
          ctx.state({ saved: true })
          return { text: ctx.input.text }
        },
      },
    })
    const [mine, theirs] = [await open(app.url, { transport }), await open(app.url)]
    expect(await run(mine, `$fir.emit('save')`)).toEqual({ ok: false, errors: { text: 'Write something' } })
    expect(await run(mine, `$fir.emit('save', { text: 'a' })`)).toEqual({
      ok: true,
      errors: {},
      state: { saved: true },
    })

    const detail = { html: '<b>a</b>', key: '7', errors: {} }
    const own = { ...detail, own: true, state: { saved: true } }
    await expectLog(mine, ['pending', { text: 'Write something' }, 'done', 'pending', own, 'done'])
    await expectLog(theirs, [{ ...detail, own: false }])
    await expect(mine.getByRole('alert')).toHaveCount(0)
  })

  test(`a success clears the event's error blocks (${transport})`, async ({ serve, open }) => {
    const app = await serve({
      view: html(`<form method="post" action="?event=add" @submit.prevent="$fir.submit()"><input name="name">
        <small @fir:add:error::problem="$fir.replace()">{% block problem %}{{ label }}:{{ fir.error('name') }}{% endblock %}</small></form>`),
      onLoad: () => ({ label: 'Name' }),
      onEvent: {
        add({ input }) {
          if (!input.name) throw new FieldError({ name: 'Missing' })
        },
      },
    })
    const page = await open(app.url, { transport })
    await page.locator('input').press('Enter')
    await expect(page.locator('small')).toHaveText('Name:Missing')
    await run(page, '$fir.refresh()')
    await expect(page.locator('small')).toHaveText('Name:Missing')
    await page.locator('input').fill('Fern')
    await page.keyboard.press('Enter')
    await expect(page.locator('small')).toHaveText('Name:')
    await run(page, '$fir.refresh()')
    await expect(page.locator('small')).toHaveText('Name:')
  })
}

test('every spelling of a listener gets its block, however its action is called', async ({ serve, open }) => {
  const listeners = [
    '@fir:add-item:ok::my-total="$fir.replace()"',
    'x-on:fir:add-item:ok::my_total="$fir.replace()"',
    '@fir:Add_Item:OK::My_Total="$fir.replace()"',
    '@fir:[other:ok,add-item:ok]::my_total="$fir.replace()"',
    'id="my-total" @fir:add-item.window="$fir.replace()"',
    'id="my_total-copy" @fir:add-item.window="$fir.replace()"',
    '@fir:add-item:ok::my_total="$fir.replace"',
    '@fir:add-item:ok::my_total.debounce.20ms="log.length; $fir.replace()"',
    '@fir:add-item:ok::my_total.prevent.stop.self="log.length; $fir.replace()"',
    '@fir:add-item:ok::my_total="await new Promise((go) => setTimeout(go)); $fir.replace()" @fir:add-item:done="log.length"',
    'x-data="{ show() { this.$fir.replace() } }" @fir:add-item:ok::my_total="show()"',
  ]
  const app = await serve({
    view: html(
      `${listeners.map((one) => `<p ${one}></p>`).join('')}{% block my_total %}{{ total }}{% endblock %}`,
      LOG,
    ),
    onEvent: { ADD_ITEM: () => ({ total: 3 }), other() {} },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('add-item')`)
  await expect(page.locator('p')).toHaveText(listeners.map(() => '3'))
})

test('once, throttle and debounce each hear their share of a burst', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      ['once', 'throttle.5000ms', 'debounce.5000ms', 'window']
        .map((modifier) => `<p @fir:tick:ok::n.${modifier}="$fir.replace()">-</p>`)
        .concat('{% block n %}{{ n }}{% endblock %}')
        .join(''),
    ),
    onEvent: { tick: ({ input }) => ({ n: input.n }) },
  })
  const page = await open(app.url)
  await page.clock.install()
  await run(page, `Promise.all([1, 2, 3].map((n) => $fir.emit('tick', { n })))`)
  await expect(page.locator('p')).toHaveText(['1', '1', '-', '3'])
  await page.clock.runFor(5000)
  await expect(page.locator('p')).toHaveText(['1', '1', '3', '3'])
})

test('an error listener that is spent no longer keeps errors from the visitor', async ({ serve, open }) => {
  const app = await serve({
    view: html(`<p @fir:go:error.once="log.push('heard')"></p>`, LOG),
    onEvent: {
      go() {
        throw new FieldError({ '': 'Not today' })
      },
    },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('go')`)
  await expect(page.getByRole('alert')).toHaveCount(0)
  await run(page, `$fir.emit('go')`)
  await expect(page.getByRole('alert')).toContainText('Not today')
  await expectLog(page, ['heard'])
})

test('an update reaches its key, listeners with none, and window listeners', async ({ serve, open }) => {
  const hears = (name, modifier = '') => `<i @fir:go:ok${modifier}="log.push('${name}')"></i>`
  const app = await serve({
    view: html(
      `${hears('none')}
      <div fir-key="a">${hears('a')}<div fir-key="b">${hears('b')}<button @click="$fir.emit('go')">Go</button></div></div>
      <div fir-key="c">${hears('c')}${hears('window', '.window')}</div>`,
      LOG,
    ),
    onEvent: { go: (ctx) => ctx.key(ctx.input.key) },
  })
  const page = await open(app.url)
  await page.getByRole('button').click()
  await expectLog(page, ['b', 'none', 'window'])
  await run(page, `(log.length = 0, $fir.emit('go', { key: 'a' }))`, 'button')
  await expectLog(page, ['a', 'none', 'window'])
})

test('a row that one listener removes and another inserts has moved, and no other row goes', async ({
  serve,
  open,
}) => {
  const app = await serve({
    view: html(
      `<ol @fir:finish:ok::card="$fir.appendEl()"></ol>
      <ul>{% for id in ['a', 'b'] %}{% block card %}
        <li id="card-{{ id }}" fir-key="{{ id }}" @fir:finish:ok.window="log.push({{ id | js }})" @fir:finish:ok="$fir.removeEl()">{{ id }}</li>
      {% endblock %}{% endfor %}</ul>`,
      LOG,
    ),
    onEvent: {
      finish(ctx) {
        ctx.key('a')
        return { id: 'a' }
      },
    },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('finish')`)
  await expect(page.locator('ol > li')).toHaveText(['a'])
  await expect(page.locator('ul > li')).toHaveText(['b'])
  await expectLog(page, ['a', 'b'])
})

test('the short form patches the row that the key names, and a list named after the block', async ({ serve, open }) => {
  const app = await serve({
    view: html(`<ul id="row-list" @fir:add.window="$fir.appendEl()">{% for row in rows %}{% block row %}
      <li id="row-{{ row.id }}" @fir:save.window="$fir.replaceEl()" @fir:drop.window="$fir.removeEl()">{{ row.text }}</li>
      {% endblock %}{% endfor %}</ul>`),
    onLoad: () => ({ rows: [7, 8, 'x'].map((id) => ({ id, text: id })) }),
    onEvent: Object.fromEntries(
      ['add', 'save', 'drop'].map((name) => [
        name,
        ({ input, key }) => {
          key(input.id)
          return { row: input }
        },
      ]),
    ),
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('save', { id: 8, text: 'eight' })`)
  await run(page, `$fir.emit('add', { id: 9, text: 'nine' })`)
  await run(page, `$fir.emit('drop', { id: 7 })`)
  await expect(page.locator('li')).toHaveText(['eight', 'x', 'nine'])
})

test('each action changes what it names', async ({ serve, open }) => {
  const results = {
    replace: '<p><i><b>new</b></i></p>',
    replaceEl: '<p><b>new</b></p>',
    appendEl: '<p><i>old<b>new</b></i></p>',
    prependEl: '<p><i><b>new</b>old</i></p>',
    beforeEl: '<p><b>new</b><i>old</i></p>',
    afterEl: '<p><i>old</i><b>new</b></p>',
    removeEl: '<p></p>',
    removeParentEl: '',
  }
  const places = Object.keys(results).map((name) => `<div><p><i @fir:go:ok::part="$fir.${name}()">old</i></p></div>`)
  const app = await serve({
    view: html(`${places.join('')}{% block part %}<b>new</b>{% endblock %}`),
    onEvent: { go() {} },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('go')`)
  const found = await page.locator('div').evaluateAll((all) => all.map((div) => div.innerHTML.replace(/ @[^>]*/, '')))
  expect(found).toEqual(Object.values(results))
})

for (const transport of TRANSPORTS) {
  test(`the button's formaction picks the handler, then the form's action (${transport})`, async ({ serve, open }) => {
    const ran = []
    const app = await serve({
      view: html(
        `<p>{{ count }}</p><form id="c" method="post" action="?event=a"><button>A</button><button formaction="?event=b">B</button></form>`,
        LIVE,
      ),
      onLoad: () => ({ count: ran.length }),
      onEvent: Object.fromEntries(['a', 'b', 'c'].map((name) => [name, ({ query }) => ran.push(name + query.tab)])),
    })
    const page = await open(`${app.url}/?tab=2`, { transport })
    for (const [i, name] of ['B', 'A'].entries()) {
      await page.getByRole('button', { name }).click()
      await expect(page.locator('p')).toHaveText(String(i + 1))
      await idle(page)
    }
    expect(ran).toEqual(['b2', 'a2'])
    await expect(page).toHaveURL(`${app.url}/?tab=2`)
  })

  test(`a route's only handler needs no name (${transport})`, async ({ serve, open }) => {
    let count = 0
    const app = await serve({
      view: html('<form id="other" method="post"><button>{{ count }}</button></form>', LIVE),
      onLoad: () => ({ count }),
      onEvent: { bump: () => count++ },
    })
    const page = await open(app.url, { transport })
    await page.getByRole('button').click()
    await expect(page.getByRole('button')).toHaveText('1')
  })
}

test("an event given to submit() comes first, and a form's id last", async ({ serve, open }) => {
  const ran = []
  const app = await serve({
    view: html(`<form method="post" action="?event=a" @submit.prevent="$fir.submit({ event: 'b', params: { n: 1 } })">
        <button formaction="?event=c">First</button></form>
      <form id="c" method="post" @submit.prevent="$fir.submit()"><button>Second</button></form>`),
    onEvent: Object.fromEntries(['a', 'b', 'c'].map((name) => [name, ({ input }) => ran.push([name, { ...input }])])),
  })
  const page = await open(app.url)
  for (const name of ['First', 'Second']) await page.getByRole('button', { name }).click()
  await expect
    .poll(() => ran)
    .toEqual([
      ['b', { n: '1' }],
      ['c', {}],
    ])
})

test('x-fir="off" leaves a form to the browser', async ({ serve, open }) => {
  const live = []
  const app = await serve({
    view: html(
      `<div x-fir="off"><form method="post"><button>Off</button></form><form method="post" x-fir><button>On</button></form></div>`,
      LIVE,
    ),
    onEvent: { go: ({ req }) => live.push(req.get('sec-fetch-mode') !== 'navigate') },
  })
  const page = await open(app.url, { reloads: true })
  await page.getByRole('button', { name: 'On' }).click()
  await idle(page)
  await page.getByRole('button', { name: 'Off' }).click()
  await expect.poll(() => live).toEqual([true, false])
})

test("a dialog's cancel button closes it and sends nothing", async ({ serve, open }) => {
  let runs = 0
  const app = await serve({
    view: html(`<dialog x-init="$el.showModal()"><form method="post" @submit.prevent="$fir.submit()">
      <button formmethod="dialog" value="no">Cancel</button></form></dialog>`),
    onEvent: { go: () => runs++ },
  })
  const page = await open(app.url)
  await page.getByRole('button').click()
  await expect(page.locator('dialog')).toHaveJSProperty('returnValue', 'no')
  await run(page, `$fir.emit('go')`)
  expect(runs).toBe(1)
})
