import { Type } from '@sinclair/typebox'
import express from 'express'
import { type Component, type Context, createFir, event, FieldError, file, type UploadedFile } from 'express-fir'
import { expectTypeOf, test } from 'vitest'

const fir = createFir({ views: 'views' })
const view = 'page.njk'
const params = Type.Object({ id: Type.Integer() })
const query = Type.Object({ tab: Type.Optional(Type.Union([Type.Literal('notes'), Type.Literal('history')])) })
const note = Type.Object({ text: Type.String(), urgent: Type.Boolean(), tags: Type.Array(Type.String()) })

type Params = { id: number }
type Query = { tab?: 'notes' | 'history' }
type Note = { text: string; urgent: boolean; tags: string[] }

test('every handler of a route knows its params and query, with no annotation', () => {
  fir.route({
    view,
    params,
    query,
    channel(ctx) {
      expectTypeOf([ctx.params, ctx.query] as const).toEqualTypeOf<readonly [Params, Query]>()
      return ctx.params.id
    },
    onLoad: (ctx) => void expectTypeOf([ctx.params, ctx.query] as const).toEqualTypeOf<readonly [Params, Query]>(),
    onConnect: (ctx) => expectTypeOf([ctx.params, ctx.query] as const).toEqualTypeOf<readonly [Params, Query]>(),
    onEvent: {
      bare: (ctx) => void expectTypeOf([ctx.params, ctx.query] as const).toEqualTypeOf<readonly [Params, Query]>(),
    },
    downloads: {
      report(ctx) {
        expectTypeOf(ctx.params).toEqualTypeOf<Params>()
        return ''
      },
    },
  })
})

test("event() knows its input and the route's params and query, whichever option is written first", () => {
  fir.route({
    onEvent: {
      add: event(note, async (ctx) => {
        expectTypeOf(ctx.input).toEqualTypeOf<Note>()
        expectTypeOf(ctx.params).toEqualTypeOf<Params>()
        expectTypeOf(ctx.query).toEqualTypeOf<Query>()
      }),
    },
    view,
    params,
    query,
  })
})

test('without schemas, params are strings and input is unchecked', () => {
  fir.route({
    view,
    onEvent: {
      typed: event(note, (ctx) => void expectTypeOf(ctx.params).toEqualTypeOf<Record<string, string>>()),
      bare: (ctx) => void expectTypeOf(ctx.input.title).toBeAny(),
    },
  })
})

test('input has the decoded type of transforms, dates and files', () => {
  const words = Type.Transform(Type.String())
    .Decode((text) => text.split(' '))
    .Encode((list) => list.join(' '))
  event(Type.Object({ words, due: Type.Date(), photo: file() }), (ctx) => {
    expectTypeOf(ctx.input).toEqualTypeOf<{ words: string[]; due: Date; photo: UploadedFile }>()
  })
})

test("a component written in a route knows the route's types, at any depth", () => {
  fir.route({
    view,
    params,
    components: {
      outer: {
        onLoad: (ctx) => void expectTypeOf(ctx.params).toEqualTypeOf<Params>(),
        components: {
          inner: {
            onEvent: {
              add: event(note, (ctx) => {
                expectTypeOf(ctx.input).toEqualTypeOf<Note>()
                expectTypeOf(ctx.params).toEqualTypeOf<Params>()
              }),
            },
          },
        },
      },
    },
  })
})

test('a component or event written apart suits any route, unless it asks for params', () => {
  const add = event(note, (ctx) => ({ text: ctx.input.text }))
  const anywhere: Component = { onEvent: { add, edit: event(note, (ctx) => ({ text: ctx.input.text })) } }
  const needsId: Component<Params> = { onEvent: { add: event(note, (ctx) => ({ id: ctx.params.id + 1 })) } }
  const load = (ctx: Context<Params, Query>) => ({ id: ctx.params.id })
  fir.route({ view, onEvent: { add }, components: { anywhere } })
  fir.route({ view, params, query, onLoad: load, onEvent: { add }, components: { anywhere, needsId } })
  // @ts-expect-error: this route has no numeric id
  fir.route({ view, components: { needsId } })
})

test('route.url takes the params, and any of the query', () => {
  const ticket = fir.route({ view, path: '/tickets/:id', params, query })
  expectTypeOf(ticket.url({ id: 7 })).toBeString()
  ticket.url({ id: 7, tab: 'history' })
  fir.route({ view, path: '/', query }).url()
  fir.route({ view, path: '/:name' }).url({ name: 'a' })
  // @ts-expect-error: the id is required
  ticket.url()
  // @ts-expect-error: the id is a number
  ticket.url({ id: '7' })
  // @ts-expect-error: there is no such tab
  ticket.url({ id: 7, tab: 'other' })
  // @ts-expect-error: there is no such parameter
  ticket.url({ id: 7, page: 2 })
})

test('a schema for only one of params and query leaves the other open in route.url', () => {
  fir.route({ view, path: '/:name', query }).url({ name: 'a', tab: 'notes' })
  fir.route({ view, path: '/:id', params }).url({ id: 7, page: 2 })
  // @ts-expect-error: the id is still a number
  fir.route({ view, path: '/:id', params }).url({ id: '7' })
  // @ts-expect-error: there is still no such tab
  fir.route({ view, path: '/', query }).url({ tab: 'other' })
})

test('a route is an Express handler', () => {
  express().all('/:id', fir.route({ view, params }))
  express.Router().all('/', (_req, _res, next) => next(), fir.route({ view }))
})

test('wrong uses do not compile', () => {
  const route = fir.route({
    view,
    params,
    query,
    // @ts-expect-error: a channel is a name
    channel: () => ({ id: 1 }),
    // @ts-expect-error: only events have input
    onLoad: (ctx) => ({ text: ctx.input }),
    // @ts-expect-error: there is no response to write to
    onConnect: (ctx) => ctx.res,
    onEvent: {
      // @ts-expect-error: not in the schema
      field: event(note, (ctx) => ({ title: ctx.input.title })),
      // @ts-expect-error: not in the params
      param: event(note, (ctx) => ({ slug: ctx.params.slug })),
      // @ts-expect-error: there is no such tab
      query: event(note, (ctx) => ctx.pushQuery({ tab: 'other' })),
      // @ts-expect-error: a template's data is an object
      result: () => 'done',
      // @ts-expect-error: there is no such mode
      mode: event(note, () => {}, { broadcast: 'all' }),
    },
  })
  // @ts-expect-error: misspelt
  fir.route({ view, onload: () => ({}) })
  // @ts-expect-error: params is a schema
  fir.route({ view, params: { id: Number } })
  // @ts-expect-error: it needs a channel
  route.publish('added', {}, {})
  // @ts-expect-error: a field has one message
  new FieldError({ name: ['Taken', 'Too long'] })
  // @ts-expect-error: it needs a message
  new FieldError()
})
