import express from 'express'
import { markdownRouter } from 'express-fir/markdown'
import { expect, onTestFinished, test } from 'vitest'
import { folderWith } from '../../../support/fixtures/markdown-folder.ts'
import { fence, withSources } from '../../../support/fixtures/markdown-site.ts'
import { eventually, serve, Visitor } from '../../../support/fixtures/socket-visitor.ts'

const NAMES = Array.from({ length: 40 }, (_, i) => `Tree ${i + 10}`)
const csv = (names) => `name\n${names.join('\n')}\n`

test('pages share a reading only at one address, and each is sent little more than what changed', async () => {
  const body = `<table fir-source="trees"></table>\n${fence('fir', '<p>Last: {{ trees.pop().name }}</p>')}`
  const folder = folderWith({
    'index.md': withSources({ trees: { type: 'csv', file: 'trees.csv' } }, body),
    'trees.csv': csv(NAMES),
  })
  const app = await serve({
    view: undefined,
    routes(site, fir) {
      const router = markdownRouter(fir, folder.path('.'))
      onTestFinished(router.close)
      site.use('/:team', express.Router().use(router))
    },
  })
  const [id] = /[\w-]+(?=-filter")/.exec((await new Visitor(app).load('/red/')).text)
  const paths = ['/red/', '/red/', '/red/', '/blue/', `/red/?${id}-filter=49`]
  const tabs = await Promise.all(paths.map((path) => new Visitor(app).follow(path)))

  folder.write('trees.csv', csv([...NAMES, 'Yew']))
  for (const tab of tabs) {
    await eventually(() => tab.text).toContain('Last: Yew')
    expect(tab.text).toBe((await tab.visitor.load(tab.path)).text)
    expect(JSON.stringify(tab.differences).length).toBeLessThan(tab.text.length / 3)
  }
})
