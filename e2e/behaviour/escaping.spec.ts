import { FieldError } from 'express-fir'
import { LATENCY, LIVE, NASTY } from '../support/forms.ts'
import { expect, html, idle, TRANSPORTS, test } from '../support/test.ts'

for (const transport of TRANSPORTS) {
  test(`a visitor's text stays text in keys, attributes, expressions and messages (${transport})`, async ({
    serve,
    open,
  }) => {
    let items = []
    const app = await serve({
      latency: LATENCY,
      view: html(
        `<form method="post" action="?event=add"><input name="text"></form>
        <ul @fir:add:ok::item="$fir.appendEl()">{% for item in items %}{% block item %}
          <li fir-key="{{ item }}" id="{{ item }}" title="{{ item }}" x-data="{ text: {{ item | js }} }" @fir:drop:ok="$fir.removeEl()">
            <b x-text="text">{{ item }}</b><form method="post" action="?event=drop"><button name="text" value="{{ item }}">Drop</button></form></li>
        {% endblock %}{% endfor %}</ul>`,
        LIVE,
      ),
      onLoad: () => ({ items }),
      onEvent: {
        add({ input }) {
          if (items.includes(input.text)) throw new FieldError({ [input.text]: `Taken: ${input.text}` })
          items.push(input.text)
          return { item: input.text }
        },
        drop() {
          items = []
        },
      },
    })
    const page = await open(`${app.url}/?q=${encodeURIComponent(NASTY)}`, { transport })
    await page.locator('input').fill(NASTY)
    await page.keyboard.press('Enter')
    await expect(page.locator('b')).toHaveText(NASTY)
    await expect(page.locator('li')).toHaveAttribute('title', NASTY)
    await idle(page)
    await page.locator('input').fill(NASTY)
    await page.keyboard.press('Enter')
    await expect(page.getByRole('alert')).toContainText(`Taken: ${NASTY}`)
    await expect(page.locator('img')).toHaveCount(0)
    await page.getByRole('button', { name: 'Drop' }).click()
    await expect(page.locator('li')).toHaveCount(0)
    expect(new URL(page.url()).searchParams.get('q')).toBe(NASTY)
  })
}
