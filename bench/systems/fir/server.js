import { Type } from '@sinclair/typebox'
import { createFir, event, file } from '../../../dist/server/index.js'
import { installGuard, SECRET } from '../guard.js'
import { COUNT, counterPage, listPage, ROW } from '../markup.js'

const HEAD = '{{ fir.scripts() }}'
const block = (name, source) => `{% block ${name} %}${source}{% endblock %}`
const UPLOAD_PAGE = `${HEAD}<output x-data @fir:upload:ok::size="$fir.replace()">${block('size', '{{ size }}')}</output>
<form method="post" action="?event=upload" enctype="multipart/form-data"><input type="file" name="data"></form>`

export function install({ app, server, store, session, redis }) {
  // No other system compresses its pages. One simulated visitor sends far more than 200 events a second.
  const fir = createFir({
    views: import.meta.dirname,
    secret: SECRET,
    redis,
    compress: false,
    limits: { eventRate: 1_000_000 },
  })
  const guard = installGuard(app, session)
  const id = Type.Integer()
  const title = Type.String({ minLength: 1, maxLength: 200 })

  function changed(ctx, row) {
    ctx.key(row.id)
    return { row }
  }

  const list = (name, options) =>
    fir.route({
      view: { name, source: listPage(HEAD, block('row', ROW)) },
      onLoad: () => ({ rows: store.all() }),
      onEvent: {
        add: event(Type.Object({ title }), (ctx) => changed(ctx, store.add(ctx.input.title))),
        rename: event(Type.Object({ id, title }), (ctx) => changed(ctx, store.rename(ctx.input.id, ctx.input.title))),
        remove: event(Type.Object({ id }), (ctx) => {
          store.remove(ctx.input.id)
          ctx.key(ctx.input.id)
        }),
      },
      ...options,
    })
  const counter = fir.route({
    view: { name: 'counter.njk', source: counterPage(HEAD, block('count', COUNT)) },
    onLoad: () => ({ count: store.count }),
    onEvent: { increase: () => ({ count: ++store.count }) },
  })
  const upload = fir.route({
    view: { name: 'upload.njk', source: UPLOAD_PAGE },
    onEvent: {
      upload: event(Type.Object({ data: file({ maxSize: '2GB' }) }), (ctx) => ({ size: ctx.input.data.size })),
    },
  })

  app.use(fir.middleware())
  app.all('/counter', guard, counter)
  app.all('/list', guard, list('list.njk'))
  app.all('/shared', guard, list('shared.njk', { channel: () => 'everyone' }))
  app.all('/upload', guard, upload)
  app.get('/ready', fir.ready())
  fir.attach(server)
}
