import { expectLog, expectValues, LOG, run, showing } from '../support/forms.ts'
import { expect, html, test } from '../support/test.ts'

test('patches stay out of fir-ignore, also when it moves', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `{% if n > 1 %}<div>Banner</div>{% endif %}
    <div fir-ignore x-init="$el.className = 'chart'; $el.append(document.createElement('canvas'))">
      <p @fir:other:ok::n="$fir.replace()">{% block n %}{{ n }}{% endblock %}</p></div><b>{{ n }}</b>`,
    { n: 1 },
  )
  await show({ n: 2 })
  await expect(page.locator('p,b')).toHaveText(['1', '2'])
  await expect(page.locator('.chart canvas')).toHaveCount(1)
})

test('a patch is announced before and after, and can be called off', async ({ serve, open }) => {
  const app = await serve({
    view: html(
      `<main @fir-before-patch="log.push('before ' + $event.detail.action + $event.target.textContent)"
             @fir-after-patch="log.push('after ' + $event.detail.action + $event.target.textContent)">
        <p @fir:go:ok::n="$fir.replace()">{% block n %}{{ n or 0 }}{% endblock %}</p></main>
      <p @fir:go:ok::n="$fir.replace()" @fir-before-patch.prevent>Kept</p>
      <div fir-ignore><p @fir:go:ok::n="$fir.replace()">Ignored</p></div>
      <div @fir:go:ok::script="$fir.replace()">{% block script %}{% if n %}<script>log.push('ran')</script>{% endif %}{% endblock %}</div>`,
      LOG,
    ),
    onEvent: { go: () => ({ n: 1 }) },
  })
  const page = await open(app.url)
  await run(page, `$fir.emit('go')`)
  await expect(page.locator('p')).toHaveText(['1', 'Kept', 'Ignored'])
  await expect(page.locator('div > script')).toHaveCount(1)
  await expectLog(page, ['before replace0', 'after replace1'])
})

test('an element that becomes another component or listener behaves as the new one', async ({ serve, open }) => {
  const { page, show } = await showing(
    { serve, open },
    `{% if n == 1 %}<div x-data><p @fir:ping:ok="log.push('old')"></p></div>
    {% else %}<div id="editor" x-data="{ text: 'new' }"><input x-model="text"></div>{% endif %}
    <p {% if n == 1 %}@fir:show:pending="log.push('first')"{% else %}@fir:show:done="log.push('second')"{% endif %}></p>
    <b x-data="{ n: {{ n | js }} }" x-text="n"></b>`,
    { n: 1 },
  )
  await show({ n: 2 })
  await page.evaluate(() => window.log.splice(0))
  await show({ n: 3 })
  await expectValues(page, ['new'])
  await expect(page.locator('b')).toHaveText('3')
  await expectLog(page, ['second'])
})

test('a chart under fir-ignore follows its data through blocks and refreshes', async ({ serve, open }) => {
  let points = [1]
  const app = await serve({
    view: html(`<script>const plot = (canvas, points) => canvas.replaceChildren(points.join('+'))</script>
      <figure x-data="{ draw() { plot($refs.canvas, JSON.parse($refs.points.textContent)) } }"
        x-init="$nextTick(() => draw())" @fir-after-patch.window="draw()">
        <div x-ref="points" hidden @fir:reading:ok::points="$fir.replace()">{% block points %}{{ points | dump }}{% endblock %}</div>
        <div x-ref="canvas" fir-ignore></div></figure>`),
    onLoad: () => ({ points }),
    onEvent: { reading: () => ({ points: [1, 2] }) },
  })
  const page = await open(app.url)
  await expect(page.locator('[fir-ignore]')).toHaveText('1')
  await run(page, `$fir.emit('reading')`)
  await expect(page.locator('[fir-ignore]')).toHaveText('1+2')
  points = [1, 2, 3]
  await run(page, '$fir.refresh()')
  await expect(page.locator('[fir-ignore]')).toHaveText('1+2+3')
})

test('a component takes the values that the server changed, and keeps its own and its draft', async ({
  serve,
  open,
}) => {
  const { page, show } = await showing(
    { serve, open },
    `<form method="post" x-data="{ open: false, votes: {{ n | js }}, title: {{ title | js }}, get twice() { return this.votes * 2 }, init() { log.push('init') } }">
      <button type="button" @click="open = true">Edit</button><input x-show="open" name="title" x-model="title"><b x-text="twice + title"></b></form>`,
    { n: 1, title: 'first' },
  )
  await page.getByRole('button').click()
  await show({ n: 2, title: 'second' })
  await expect(page.locator('b')).toHaveText('4second')
  await page.locator('input').fill('draft')
  await show({ n: 3, title: 'third' })
  await expect(page.locator('b')).toHaveText('6draft')
  await expect(page.locator('input')).toBeFocused()
  await expectLog(page, ['init'])
})
