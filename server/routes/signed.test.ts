import { Type } from '@sinclair/typebox'
import { event } from 'express-fir'
import { expect, test } from 'vitest'
import { serve, visitorOf } from '../../support/fixtures/http-visitor.ts'

const cents = Type.Transform(Type.Integer())
  .Decode((amount) => ({ amount }))
  .Encode(({ amount }) => amount)
const schema = Type.Object({ id: Type.Integer(), tags: Type.Array(Type.String()), price: cents, note: Type.String() })

async function start() {
  const inputs = []
  const take = event(schema, (ctx) => void inputs.push(ctx.input), { signed: true })
  const app = await serve({
    views: { 'page.njk': "{{ fir.action('buy', { id: 7, tags: [], price: { amount: 250 } }) }}" },
    routes: (routes, fir) => routes.all('/:shop', fir.route({ view: 'page.njk', onEvent: { buy: take, sell: take } })),
  })
  const visitor = visitorOf(app)
  const post = (address, body = 'note=Hi', by = visitor) =>
    by.status(address, { method: 'POST', body: new URLSearchParams(body) })
  return { app, inputs, post, action: await visitor.read('/a') }
}

test('signed values arrive in the input, and no spelling of a field changes them', async () => {
  const { inputs, post, action } = await start()
  expect(await post(`/a${action}`, 'note=Hi&id=8&price=1&tags=a&tags[]=b&tags.0=c&[tags]=d&.tags=e')).toBe(303)
  expect(inputs).toEqual([{ id: 7, tags: [], price: { amount: 250 }, note: 'Hi' }])
})

test('a signed event takes only the address that was rendered, for that visitor, event and path', async () => {
  const { app, inputs, post, action } = await start()
  const other = visitorOf(app)
  await other.read('/a')
  const changed = action.replace(/(?<=fir-signed=)[\w-]+/, (body) =>
    Buffer.from(Buffer.from(body, 'base64url').toString().replace('7', '8')).toString('base64url'),
  )
  const statuses = [
    await post('/a?event=buy', 'note=Hi&id=7&price=250'),
    await post(`/a${changed}`),
    await post(`/a${action.replace('buy', 'sell')}`),
    await post(`/b${action}`),
    await post(`/a${action}`, 'note=Hi', other),
  ]
  expect(statuses).toEqual([403, 403, 403, 403, 403])
  expect(inputs).toEqual([])
})
