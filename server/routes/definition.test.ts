import { Type } from '@sinclair/typebox'
import { expect, test } from 'vitest'
import { say, serve, Visitor } from '../../support/fixtures/socket-visitor.ts'
import { FieldError } from '../errors.ts'

test.each(['channel', 'onLoad', 'onConnect'])('%s that is no function fails at start-up', async (name) => {
  const { fir } = await serve()
  expect(() => fir.route({ view: 'page.njk', [name]: 'everyone' })).toThrow(`${name} must be a function`)
})

test('dev advises on a route that is mounted without POST, or without its params', async () => {
  const params = Type.Object({ id: Type.Integer() })
  const app = await serve({
    options: { dev: true },
    routes(app, fir) {
      const route = (id) => fir.route({ view: 'page.njk', id, params, onEvent: { say } })
      app.all('/sound/:id', route('sound')).get('/read/:id', route('read')).all('/rooms/:room', route('rooms'))
    },
  })
  for (const path of ['/', '/sound/1', '/sound/x', '/read/1', '/rooms/1']) await new Visitor(app).request(path)
  expect(app.logs.map(({ message }) => message)).toEqual([
    expect.stringMatching(/"read" has events.*app\.all/),
    expect.stringMatching(/"rooms" needs the param "id"/),
  ])
})

test('a FieldError of one string is about the whole form', () => {
  expect(new FieldError('Clash')).toMatchObject({ message: 'Clash', errors: { '': 'Clash' } })
})
