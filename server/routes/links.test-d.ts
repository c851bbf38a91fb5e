import { Type } from '@sinclair/typebox'
import { createFir, event, file, type Storage, type StoredFile } from 'express-fir'
import { expectTypeOf, test } from 'vitest'

const fir = createFir({ views: 'views' })
const words = Type.Transform(Type.String())
  .Decode((text) => text.split(','))
  .Encode((list) => list.join(','))

test('links and query changes take decoded values', () => {
  const route = fir.route({
    view: 'page.njk',
    path: '/:day',
    params: Type.Object({ day: Type.Date() }),
    query: Type.Object({ words }),
    onEvent: {
      filter(ctx) {
        ctx.pushQuery({ words: ['a'] })
        ctx.replaceQuery({ words: undefined })
        // @ts-expect-error: that is the encoded form
        ctx.pushQuery({ words: 'a,b' })
      },
    },
  })
  expectTypeOf(route.url({ day: new Date(), words: ['a'] })).toBeString()
  // @ts-expect-error: that is the encoded form
  route.url({ day: new Date(), words: 'a,b' })
  // @ts-expect-error: the day is a date
  route.url({ day: '2030-01-01' })
})

test('a file in storage has a key, and no path', () => {
  event(Type.Object({ videos: Type.Array(file({ storage: {} as Storage })) }), (ctx) => {
    expectTypeOf(ctx.input.videos).toEqualTypeOf<StoredFile[]>()
  })
})
