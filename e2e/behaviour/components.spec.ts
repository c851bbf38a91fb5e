import { Type } from '@sinclair/typebox'
import { event, FieldError } from 'express-fir'
import { expect, html, idle, TRANSPORTS, test } from '../support/test.ts'

const LIST = `<section id="$self">
  <ul @fir:$self-add:ok::$self_row="$fir.appendEl()">
    {% for row in $self.rows %}{% block $self_row %}
    <li fir-key="{{ row.id }}" @fir:$self-drop:ok="$fir.removeEl()">
      <form method="post" action="{{ fir.action('$self-drop', { id: row.id }) }}"><button>{{ row.text }}</button></form>
    </li>
    {% endblock %}{% endfor %}
  </ul>
  <form method="post" action="?event=$self-add" @fir:$self-add:ok="$fir.reset()">
    <input name="text" value="{{ fir.old('text') }}">
    <small @fir:$self-add:error::$self_problem="$fir.replace()">{% block $self_problem %}{{ fir.error('text') }}{% endblock %}</small>
  </form>
</section>`

function list(rows) {
  const add = event(Type.Object({ text: Type.String() }), (ctx) => {
    if (ctx.input.text === 'bad') throw new FieldError({ text: 'Not that' })
    rows.push({ id: rows.length + 1, text: ctx.input.text })
    return { row: rows.at(-1) }
  })
  const drop = (ctx) => {
    rows.splice(ctx.input.id - 1, 1)
    ctx.key(ctx.input.id)
  }
  return {
    onLoad: () => ({ rows }),
    onEvent: { add, drop: event(Type.Object({ id: Type.Integer() }), drop, { signed: true }) },
  }
}

for (const transport of TRANSPORTS) {
  test(`two uses of a component share no rows, keys or errors, by ${transport}`, async ({ serve, open }) => {
    const { url } = await serve({
      view: html('{% component "list.njk" as left %}{% component "box.njk" as myBox %}', { attributes: 'x-fir' }),
      views: { 'list.njk': LIST, 'box.njk': '{% component "list.njk" as $self_inner %}' },
      components: { left: list([{ id: 1, text: 'L' }]), myBox: { components: { inner: list([]) } } },
    })
    const page = await open(url, { transport })
    const add = async (text) => {
      await page.locator('#myBox_inner input').fill(text)
      await page.keyboard.press('Enter')
    }

    await add('bad')
    await expect(page.locator('small')).toHaveText(['', 'Not that'])
    await expect(page.locator('#left input')).toHaveValue('')
    await idle(page)
    await add('R')
    await expect(page.locator('ul')).toHaveText(['L', 'R'])
    await expect(page.locator('small')).toHaveText(['', ''])
    await page.getByRole('button', { name: 'R' }).click()
    await expect(page.locator('ul')).toHaveText(['L', ''])
  })
}
