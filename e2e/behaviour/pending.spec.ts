import { FieldError } from 'express-fir'
import { expectLog, gates, LATENCY, LIVE, run } from '../support/forms.ts'
import { expect, gate, html, idle, LIVE_TRANSPORTS, test } from '../support/test.ts'

const STATES = ['pending', 'ok', 'error', 'done'].map((state) => `@fir:save:${state}="log.push('${state}')"`).join(' ')

for (const transport of LIVE_TRANSPORTS) {
  test(`a double click runs the handler once, and the form is locked until its page has come (${transport})`, async ({
    serve,
    open,
  }) => {
    const loading = gate()
    let runs = 0
    const app = await serve({
      latency: LATENCY,
      view: html('<form method="post"><input name="a"><button>Save</button></form><p>{{ runs }}</p>', LIVE),
      options: { limits: { pollInterval: 0 } },
      onLoad: async () => ({ runs, waited: runs === 1 && (await loading.wait()) }),
      onEvent: {
        save(ctx) {
          if (++runs === 1) ctx.redirect('/?saved=1')
        },
      },
    })
    const page = await open(app.url, { transport })
    await page.getByRole('button').dblclick()
    await loading.reached
    await page.locator('input').press('Enter')
    await expect(page.locator('form')).toHaveAttribute('aria-busy', 'true')
    loading.open()
    await expect(page).toHaveURL(/saved/)
    await idle(page)
    expect(runs).toBe(1)

    // The reply is back before the second click.
    await page.getByRole('button').click()
    await expect(page.locator('p')).toHaveText('2')
    await idle(page)
    await page.mouse.down({ clickCount: 2 })
    await page.mouse.up({ clickCount: 2 })
    await idle(page)
    expect(runs).toBe(2)
  })

  for (const ending of ['a refusal', 'a fault', 'a time-out', 'a lost connection']) {
    test(`after ${ending} the event is done and every control is as it was (${transport})`, async ({ serve, open }) => {
      const handler = gate()
      const app = await serve({
        latency: LATENCY,
        options: { limits: { eventTimeout: ending === 'a time-out' ? 1500 : 30_000 } },
        view: html(
          `<main><form method="post" fir-indicator="#note" fir-indicator-text="Working" @fir:save:pending="log.push('pending')" @fir:save:done="log.push('done')">
            <input name="text"><input disabled><button fir-disable-with="Saving…"><b>Save</b></button></form><p id="note">Idle</p></main>`,
          LIVE,
        ),
        onEvent: {
          async save() {
            await handler.wait()
            throw ending === 'a fault' ? new Error('A secret') : new FieldError({ '': 'Refused' })
          },
        },
      })
      const page = await open(app.url, { transport })
      const before = await page.locator('main').innerHTML()
      await page.locator('[name=text]').fill('kept')
      await page.getByRole('button').click()
      await handler.reached
      if (ending === 'a lost connection') app.link.cut()
      else if (ending !== 'a time-out') handler.open()

      await expectLog(page, ['pending', 'done'])
      handler.open()
      const message = { 'a refusal': 'Refused', 'a fault': 'Something went wrong' }[ending] ?? 'check whether'
      await expect(page.getByRole('alert')).toContainText(message)
      expect(await page.locator('main').innerHTML()).toBe(before)
      await expect(page.locator('[name=text]')).toHaveValue('kept')
      await expect(page.getByRole('button', { name: 'Save' })).toBeFocused()
    })
  }

  test(`with fir-mode="latest" a stale reply never lands (${transport})`, async ({ serve, open }) => {
    const first = gate()
    const app = await serve({
      view: html(
        `<div fir-scope="find" fir-mode="latest">{% for q in 'abc' | list %}<button name="q" value="{{ q }}" @click="$fir.emit('find')">{{ q }}</button>{% endfor %}</div>
        <p @fir:find:ok::found="log.push($event.detail.html)" @fir:find:done="log.push('done')">{% block found %}{{ q }}{% endblock %}</p>`,
        LIVE,
      ),
      onEvent: { find: ({ input }) => first.wait().then(() => input) },
    })
    const page = await open(app.url, { transport })
    for (const name of 'abc') await page.getByRole('button', { name }).click()
    first.open()
    await expectLog(page, ['done', 'done', 'c', 'done'])
  })

  test(`a large form arrives whole, and one past the limit is refused with its input kept (${transport})`, async ({
    serve,
    open,
  }) => {
    const app = await serve({
      latency: LATENCY,
      options: { limits: { formSize: 400 * 1024 } },
      view: html(
        `<form method="post"><textarea name="text" hidden></textarea><button>Save</button></form>
        <p @fir:save:ok::size="$fir.replace()">{% block size %}{{ size }}{% endblock %}</p>`,
        LIVE,
      ),
      onEvent: { save: ({ input }) => ({ size: input.text.length }) },
    })
    const page = await open(app.url, { transport })
    const send = async (text) => {
      await page.locator('textarea').evaluate((area, value) => Object.assign(area, { value }), text)
      await page.getByRole('button', { name: 'Save' }).click()
      await idle(page)
    }
    await send('a'.repeat(300_000))
    await expect(page.locator('p')).toHaveText('300000')
    // The limit is on the text's bytes, not on the escapes that carry them.
    await send('語'.repeat(60_000))
    await expect(page.locator('p')).toHaveText('60000')
    for (const text of ['a'.repeat(500_000), '語'.repeat(150_000)]) {
      await send(text)
      await expect(page.getByRole('alert')).toContainText('too large')
      expect((await page.locator('textarea').inputValue()) === text).toBe(true)
    }
    await send('short')
    await expect(page.locator('p')).toHaveText('5')
  })
}

test('a waiting form and its button say so, through a patch too', async ({ serve, open }) => {
  const handler = gate()
  const app = await serve({
    view: html(
      `<form method="post" x-data="{ text: '' }" @fir:save:ok="$fir.reset()"><input name="text" x-model="text">
        <button class="main" :disabled="!text" fir-disable-with="Saving…"><b x-init="log.push('init')">Save</b></button><button>Other</button></form>`,
      LIVE,
    ),
    onEvent: { save: handler.wait },
  })
  const page = await open(app.url)
  await page.locator('input').fill('text')
  await page.keyboard.press('Enter')
  await run(page, '$fir.refresh()')
  await expect(page.locator('[aria-busy=true].fir-pending')).toHaveCount(2)
  await expect(page.locator('.main.fir-pending:disabled')).toHaveText('Saving…')
  handler.open()
  await idle(page)
  await expect(page.locator('[aria-busy]')).toHaveCount(0)
  await expect(page.locator('.main:disabled')).toHaveText('Save')
  await expectLog(page, ['init'])
})

test('a GET form is pending until its page has come', async ({ serve, open }) => {
  const loading = gate()
  const app = await serve({
    view: html('<form><input name="q"><button fir-disable-with="Looking…">Find</button></form>', LIVE),
    onLoad: ({ query }) => query.q && loading.wait(),
  })
  const page = await open(`${app.url}/?event=concert`)
  await page.locator('input').fill('fern')
  await page.keyboard.press('Enter')
  await expect(page.locator('.fir-pending button')).toHaveText('Looking…')
  loading.open()
  await expect(page).toHaveURL(`${app.url}/?q=fern`)
  await expect(page.getByRole('button')).toHaveText('Find')
})

test('indicators that overlap hold until the last event ends, and leave what the server wrote', async ({
  serve,
  open,
}) => {
  const turns = gates(2)
  const button = (name) => `<button @click="$fir.emit('go')" fir-indicator="p" fir-indicator-class="busy own ${name}"
    fir-indicator-attr="title=${name}" fir-indicator-text="Doing ${name}">${name}</button>`
  let finished = 0
  const app = await serve({
    view: html(
      `${button('a')}${button('b')}<p class="own" title="idle" @fir:go:ok::note="$fir.replace()">{% block note %}{{ n }} finished{% endblock %}</p>`,
    ),
    onEvent: { go: () => turns.wait().then(() => ({ n: ++finished })) },
  })
  const page = await open(app.url)
  const look = () => page.locator('p').evaluate((p) => [p.className, p.title, p.textContent])
  for (const name of 'ab') await page.getByRole('button', { name }).click()
  expect(await look()).toEqual(['own busy a b', 'b', 'Doing b'])
  turns[0].open()
  await expect.poll(look).toEqual(['own busy b', 'b', 'Doing b'])
  turns[1].open()
  await expect.poll(look).toEqual(['own', 'idle', '2 finished'])
})

test('fir-confirm asks first, and a no sends nothing', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `<form method="post" fir-confirm="Sure?" ${STATES}><button>Save</button><button fir-confirm="Really?">Drop</button></form>`,
      LIVE,
    ),
    onEvent: { save() {} },
  })
  const page = await open(app.url)
  const asked = []
  page.on('dialog', (dialog) => (asked.push(dialog.message()) === 1 ? dialog.dismiss() : dialog.accept()))
  for (const name of ['Drop', 'Save']) await page.getByRole('button', { name }).click()
  await expectLog(page, ['pending', 'ok', 'done'])
  expect(asked).toEqual(['Really?', 'Sure?'])
})

test('emits queue in order, and a scope that blocks lets one through', async ({ serve, open }) => {
  const handler = gate()
  const got = []
  const button = (name, more = '') =>
    `<button name="from" value="${name}" ${more} @click="$fir.emit('go')">${name}</button>`
  const blocking = 'fir-scope="one" fir-mode="block"'
  const app = await serve({
    view: html(button('a') + button('b', blocking) + button('c', blocking)),
    onEvent: { go: ({ input }) => handler.wait().then(() => got.push(input.from)) },
  })
  const page = await open(app.url)
  for (const name of 'abacb') await page.getByRole('button', { name }).click()
  handler.open()
  await idle(page)
  await page.getByRole('button', { name: 'c' }).click()
  await expect.poll(() => got.join('')).toBe('abac')
})

for (const [type, transport] of [
  ['input', 'socket'],
  ['input', 'fetch'],
  ['keyup', 'socket'],
]) {
  test(`a debounced ${type} event never fires after its form's submit (${transport})`, async ({ serve, open }) => {
    const got = []
    const app = await serve({
      latency: LATENCY,
      view: html(`<form method="post" action="?event=save" @submit.prevent="$fir.submit()">
        <input name="text" @${type}.debounce.9000ms="$fir.emit('draft')"><input name="other"><button>Save</button></form>`),
      onEvent: Object.fromEntries(
        ['draft', 'save'].map((name) => [name, ({ input }) => got.push(`${name} ${input.text}`)]),
      ),
    })
    const page = await open(app.url, { transport })
    await page.clock.install()
    await page.locator('[name=text]').pressSequentially('ab\n')
    await page.locator('[name=other]').fill('elsewhere')
    await idle(page)
    await page.clock.runFor(9000)
    await page.locator('[name=text]').press('End')
    await page.keyboard.type('cd')
    await page.clock.runFor(9000)
    await expect.poll(() => got).toEqual(['save ab', 'draft abcd'])
  })
}

test('a debounced call is dropped whatever event its timer fires in, and no other call is', async ({ serve, open }) => {
  const got = []
  const app = await serve({
    view: html(`<form method="post" action="?event=save" @submit.prevent="$fir.submit()"
        x-data="{ draft() { this.$fir.emit('note', { text: 'debounced' }) } }">
      <input name="text" @input.debounce.9000ms="draft()" @later="await 0; $fir.emit('note', { text: 'later' })"></form>`),
    onEvent: { save() {}, note: ({ input }) => got.push(input.text) },
  })
  const page = await open(app.url)
  await page.evaluate(() => {
    const usual = setTimeout
    window.setTimeout = (action, delay, ...values) =>
      delay === 9000 ? document.addEventListener('due', action) : usual(action, delay, ...values)
  })
  await page.locator('input').pressSequentially('a\n')
  await idle(page)
  for (const type of ['due', 'later']) await page.locator('input').dispatchEvent(type)
  await expect.poll(() => got).toEqual(['later'])
})

test('a form with a debounced check can be sent again unedited, by a script that waits first', async ({
  serve,
  open,
}) => {
  const app = await serve({
    view: html(
      `<form method="post" @input.debounce="$fir.validate()" @fir:save:done="log.push('done')"
        @submit.prevent="await new Promise((done) => setTimeout(done)); $fir.submit()"><button>Save</button></form>`,
      LIVE,
    ),
    onEvent: { save() {} },
  })
  const page = await open(app.url)
  for (const log of [['done'], ['done', 'done']]) {
    await page.getByRole('button').press('Enter')
    await expectLog(page, log)
  }
})

test('the first event after a long sleep goes through, though nothing said that the page woke', async ({
  serve,
  open,
}) => {
  let runs = 0
  const app = await serve({ view: html(''), onEvent: { save: () => void runs++ } })
  const page = await open(app.url)
  await page.clock.setSystemTime(Date.now() + 3_600_000)
  expect(await run(page, `$fir.emit('save')`)).toMatchObject({ ok: true })
  expect(runs).toBe(1)
})
