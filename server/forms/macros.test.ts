import { Type } from '@sinclair/typebox'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'
import { createFir, event } from '../index.ts'
import { startSite } from '../testing/index.ts'

test.each([
  ['date', '2030-01-02T00:00:00Z', '2030-01-02'],
  ['datetime-local', '2030-01-02T09:30:00Z', '2030-01-02T09:30'],
  ['datetime-local', '2030-01-02T09:30:15Z', '2030-01-02T09:30:15'],
  ['datetime-local', '2030-01-02T09:30:00.250Z', '2030-01-02T09:30:00.250'],
])('a %s input shows the Date %s, and sends the same one back', async (type, iso, shown) => {
  const at = new Date(iso)
  const received = []
  const source = `{% import "fir/forms.njk" as form %}
    <form method="post" action="?event=save">{{ form.input("at", "At", type=type, value=at) }}</form>`
  const fir = createFir({ views: 'views', dev: false, secret: 'a secret that is long enough for a test' })
  const route = fir.route({
    view: { name: 'page.njk', source },
    onLoad: () => ({ type, at }),
    onEvent: { save: event(Type.Object({ at: Type.Date() }), (ctx) => void received.push(ctx.input.at)) },
  })
  const site = await startSite({ app: express().all('/', route), fir })
  onTestFinished(site.close)

  const page = await site.open('/')
  expect(page.attribute('input', 'value')).toBe(shown)
  await page.submit('save')
  expect(received).toEqual([at])
})
