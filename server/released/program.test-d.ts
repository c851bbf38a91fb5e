// A program written against 0.1.0, with every name of its reference. It is compiled and never run.

import { createServer as createSecureServer } from 'node:https'
import { Readable } from 'node:stream'
import { Type } from '@sinclair/typebox'
import express, { type Request, type RequestHandler, type Response } from 'express'
import {
  type Component,
  type ConnectContext,
  type Context,
  createFir,
  type EventContext,
  event,
  FieldError,
  type Fir,
  type FirOptions,
  file,
  type Limits,
  type Logger,
  type Problem,
  type Route,
  type RouteOptions,
  type Storage,
  type StoredFile,
  s3Storage,
  type UploadedFile,
} from 'express-fir'
import plugin from 'express-fir/alpine'
import { type MarkdownOptions, type MarkdownRouter, markdownRouter } from 'express-fir/markdown'
import { startSite, type TestPage, type TestResult, type TestSite, type TestUpdate } from 'express-fir/testing'
import { assertType, expectTypeOf, test } from 'vitest'

declare const fir: Fir
const app = express()
const params = Type.Object({ id: Type.Integer() })
const query = Type.Object({ tab: Type.Optional(Type.String()) })
type Params = { id: number }
type Query = { tab?: string }

test('createFir and its members', async () => {
  const limits: Limits = {
    formSize: 1,
    fields: 1,
    depth: 1,
    fileSize: 1,
    files: 1,
    eventRate: 1,
    eventTimeout: 1,
    connections: 1,
    connectionsPerVisitor: 1,
    backlog: 1,
    recheckInterval: 1,
    pollInterval: 1,
    closeTimeout: 1,
  }
  const log = (_fields: object, _message: string) => {}
  const logger: Logger = { debug: log, info: log, warn: log, error: log }
  const options: FirOptions = {
    views: ['views', 'more'],
    secret: process.env.FIR_SECRET,
    dev: false,
    nunjucks: (environment) => environment.addFilter('shout', String).addGlobal('year', 2030),
    redis: process.env.REDIS_URL,
    limits,
    origins: ['https://www.example.com'],
    logger,
    onError: (error, { route, event, req }) =>
      assertType<[unknown, string, string?, Request?]>([error, route, event, req]),
    version: process.env.RELEASE,
    translate: ({ field, code, params, text }: Problem, req) =>
      code === 'minimum' ? `${field} ${params.limit} ${text}` : req.get('x-message'),
    assets: 'public',
    errorView: 'sorry.njk',
  }
  assertType<Fir[]>([createFir(options), createFir({ views: 'views', limits: { eventRate: 50 } })])
  assertType<RequestHandler[]>([fir.middleware(), fir.health(), fir.ready(), fir.metrics()])
  fir.attach(app.listen(3000)).closeAllConnections()
  fir.attach(createSecureServer(app)).setSecureContext({})
  fir.touch('topic')
  fir.disconnect('visitor')
  assertType<Promise<void>>(fir.close())
})

test('a route and its contexts', () => {
  const ticket = fir.route({
    view: 'ticket.njk',
    id: 'ticket',
    path: '/tickets/:id',
    params,
    query,
    serial: true,
    channel: async (ctx) => (ctx.res.locals.alone ? false : ctx.params.id),
    onLoad(ctx) {
      assertType<Context<Params, Query>>(ctx)
      assertType<[Request, Response, Params, Query, string]>([ctx.req, ctx.res, ctx.params, ctx.query, ctx.visitor])
      ctx.flash('info', 'Hello')
      ctx.redirect('https://www.example.com', { external: true })
      ctx.status(404)
      ctx.watch('tickets')
      return { later: Promise.resolve(1) }
    },
    onEvent: {
      bare: async (ctx) => ({ text: ctx.input.text }),
      save: event(
        Type.Object({ title: Type.String() }),
        (ctx) => {
          assertType<EventContext<{ title: string }, Params, Query>>(ctx)
          expectTypeOf(ctx.input).toEqualTypeOf<{ title: string }>()
          ctx.key(7)
          ctx.state({ saved: true })
          ctx.pushQuery({ tab: 'notes' })
          ctx.replaceQuery({ tab: undefined })
          ctx.redirect('/')
          throw ctx.input.title ? new FieldError({ title: 'Taken' }) : new FieldError('Closed')
        },
        { broadcast: 'refresh', signed: true },
      ),
      quiet: event(Type.Object({}), () => {}, { broadcast: false }),
    },
    async onConnect(ctx) {
      assertType<ConnectContext<Params, Query>>(ctx)
      assertType<[Request, Params, Query, string, AbortSignal]>([
        ctx.req,
        ctx.params,
        ctx.query,
        ctx.visitor,
        ctx.signal,
      ])
      await ctx.send('tick', { now: 1 }, { key: 'a' })
    },
    downloads: {
      text: (ctx) => `${ctx.values.year} ${ctx.params.id} ${ctx.query.tab} ${ctx.visitor} ${ctx.req.path}`,
      bytes: async () => new Uint8Array(),
      stream: () => Readable.from([]),
      async *lines() {
        yield 'a'
      },
    },
  })
  app.all('/tickets/:id', ticket)
  assertType<string>(ticket.url({ id: 7, tab: 'notes' }))
  assertType<Promise<void>>(ticket.publish('closed', { id: 7 }, { channel: 7, key: 'a' }))
  assertType<Record<string, string>>(new FieldError('Closed').errors)
})

test('the types that an app writes out', () => {
  const poll: Component = { onLoad: () => ({}), onEvent: { vote: () => {} }, components: { inner: {} } }
  const onLoad = (ctx: Context) => ({ id: ctx.params.id })
  const add = (ctx: EventContext) => ({ text: ctx.input.text })
  const onConnect = (ctx: ConnectContext) => ctx.send('hello')
  const plain: RouteOptions = {
    view: { name: 'a.njk', source: '' },
    onLoad,
    onEvent: { add },
    onConnect,
    components: { poll },
  }
  const typed: RouteOptions<typeof params, typeof query> = { view: 'b.njk', params, query }
  assertType<Route>(fir.route(plain))
  assertType<Route<Params & Query>>(fir.route(typed))
})

test('uploads', () => {
  const own: Storage = {
    presign: async ({ name, type, size }) => ({ key: name, url: `/${size}`, method: 'PUT', headers: { type } }),
    put: async (upload: UploadedFile) => upload.path,
    inspect: async (key, bytes) => (key ? { size: 1, type: 'text/plain', head: new Uint8Array(bytes) } : undefined),
    remove: async (_key: string) => {},
  }
  const client = { config: {}, send: async () => {} }
  const storage: Storage = s3Storage({ client, bucket: 'a', prefix: 'b/', expiresIn: 60, writeOnce: false })
  const schema = Type.Object({
    photo: file({ accept: 'image/*', maxSize: '5MB' }),
    videos: Type.Array(file({ accept: ['video/*'], maxSize: 1024, storage })),
    other: file({ storage: own }),
  })
  event(schema, ({ input }) => {
    assertType<[UploadedFile, StoredFile[]]>([input.photo, input.videos])
    assertType<{ name: string; type: string; size: number; path: string }>(input.photo)
    assertType<{ name: string; type: string; size: number; key: string }>(input.other)
  })
})

test('the other entry points', async () => {
  assertType<(alpine: object) => void>(plugin)

  const options: MarkdownOptions = { allowExec: true, env: process.env }
  const router: MarkdownRouter = markdownRouter(fir, 'docs', options)
  app.use('/docs', router, markdownRouter(fir, 'notes.md'))
  assertType<Promise<void>>(router.close())

  const site: TestSite = await startSite({ app, fir })
  const page: TestPage = await site.open('/', { javascript: false })
  const values = { title: 'Tea', size: 2, urgent: true, tags: ['a'], photo: new File([], 'a.png') }
  const result: TestResult = await page.submit('add', values, { within: 'main' })
  assertType<TestResult[]>([await page.click('Add', values, { within: 'main' }), await page.emit('add', { id: 7 })])
  assertType<{ ok: boolean; status: number; state: unknown; flash: { kind: string; text: string }[] }>(result)
  assertType<Record<string, string>[]>([result.errors, result.blocks])
  const update: TestUpdate = await page.nextUpdate({ timeout: 1 })
  assertType<TestUpdate[]>(await page.updates())
  assertType<{ blocks: Record<string, string>; refresh: boolean }>(update)
  assertType<(string | undefined)[]>([
    result.key,
    result.redirect,
    update.event,
    update.key,
    page.attribute('a', 'href'),
  ])
  assertType<string[]>([site.url, page.url, page.html, page.text(), page.text('h1'), ...page.texts('li')])
  assertType<number[]>([page.status, (await page.fetch('/', { method: 'HEAD' })).status])
  await (await page.open('/other')).visit('/')
  await Promise.all([page.close(), site.close()])
})
