import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import fc from 'fast-check'
import helmet from 'helmet'
import { expect, test, vi } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'
import { occurrences } from './occurrences.ts'

const spelled = vi.hoisted(() => ({ count: 0 }))

vi.mock('../protocol/names.ts', async (load) => {
  const names = await load()
  return { ...names, canonicalField: (name) => ++spelled.count && names.canonicalField(name) }
})

test("a 422 page reads each field's name a fixed number of times", async () => {
  const app = await serve({
    view: `{% import "fir/forms.njk" as form %}<form method="post" action="?event=save">
      {% for i in range(0, rows) %}{{ form.input('rows[' + i + '][qty]', 'Quantity') }}{% endfor %}</form>`,
    onLoad: (ctx) => ({ rows: Number(ctx.query.rows) }),
    onEvent: { save: event(Type.Object({ rows: Type.Array(Type.Object({ qty: Type.Integer() })) }), () => {}) },
  })
  async function work(rows) {
    const body = new URLSearchParams(Array.from({ length: rows }, (_, i) => [`rows[${i}][qty]`, i % 2 ? 'x' : '1']))
    spelled.count = 0
    expect(await visitorOf(app).status(`/?rows=${rows}&event=save`, { method: 'POST', body })).toBe(422)
    return spelled.count
  }
  const [few, many] = [await work(20), await work(200)]
  expect(few).toBeGreaterThan(20)
  expect(many).toBeLessThan(few * 11)
})

test('messages are counted in a page as a search for each would count them', () => {
  const text = (minLength) => fc.string({ unit: fc.constantFrom('a', 'b'), minLength, maxLength: 20 * minLength + 30 })
  const count = (page, part) => [...page].filter((_, at) => page.startsWith(part, at)).length
  const agrees = (page, parts) => void expect(occurrences(page, parts)).toEqual(parts.map((part) => count(page, part)))
  fc.assert(fc.property(text(0), fc.array(text(1)), agrees), { seed: 1 })
})

test.each([
  ['one long message', 1, 2_000_000],
  ['many messages', 5000, 60],
  ['several long ones', 20, 900],
])("a redirect with %s as its flash fits a proxy's buffer, and the last is shown", async (_name, count, length) => {
  const app = await serve({
    view: '{% for one in fir.flash() %}{{ one.text }}|{% endfor %}',
    before: (app) => app.use(helmet()),
    onEvent: {
      go(ctx) {
        for (let i = 1; i <= count; i++) ctx.flash('info', `Row ${i}: `.padEnd(length, 'é'))
        ctx.redirect(`/?from=${'x'.repeat(800)}`)
      },
    },
  })
  const visitor = visitorOf(app)
  const { headers } = await visitor.request('/', { method: 'POST' })
  expect([...headers].map(([name, value]) => `${name}: ${value}\r\n`).join('').length).toBeLessThan(3600)
  expect(await visitor.read()).toContain(`Row ${count}: é`)
})
