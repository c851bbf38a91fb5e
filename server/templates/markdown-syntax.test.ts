import { once } from 'node:events'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'
import { folder } from '../../support/fixtures/views-folder.ts'
import { createFir } from '../index.ts'
import { markdownRouter } from '../markdown/index.ts'

test("a Markdown page keeps the usual delimiters, whatever the app's are", async () => {
  const nunjucks = (env) => Object.assign(env.opts, { tags: { variableStart: '<$', variableEnd: '$>' } })
  const fir = createFir({ views: folder(), nunjucks, dev: false, secret: 'a secret that is long enough for the tests' })
  const pages = folder({ 'index.md': '# Sums\n\nSome words.\n\n```fir\n<p>{{ 6 * 7 }}</p>\n```\n' })
  const router = markdownRouter(fir, pages)
  const server = express().use(fir.middleware(), router).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(async () => {
    server.close()
    await router.close()
    await fir.close()
  })
  const html = await (await fetch(`http://127.0.0.1:${server.address().port}`)).text()
  expect(html).toContain('Some words.')
  expect(html).toContain('<p>42</p>')
  expect(html).not.toContain('{{')
})
