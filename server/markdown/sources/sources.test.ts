import { renameSync } from 'node:fs'
import { expect, it, onTestFinished } from 'vitest'
import { nextChange, open, valuesOf } from '../../../support/fixtures/markdown-sources.ts'
import { parseSources, Sources } from './index.ts'

const CHAIN = `sources:
  costs: { type: csv, file: a.csv, readonly: false, cache: { ttl: 1h } }
  big: { type: computed, from: costs, filter: n > 1, cache: { ttl: 1h } }
  total: { type: computed, from: big, aggregate: { n: sum(n) }, cache: { ttl: 1h } }`

it('carries an edit of the file through computed sources and their caches', async () => {
  const { sources, values, write, path } = open(CHAIN, { 'a.csv': 'n\n1\n2\n' })
  expect(await values('total')).toEqual([{ n: 2 }])
  write('a.csv~', 'n\n5\n6\n')
  renameSync(path('a.csv~'), path('a.csv'))
  await nextChange(sources, 'total')
  expect(await values('total')).toEqual([{ n: 11 }])
})

it('reports a file that was missing when it comes', async () => {
  const { sources, values, write } = open(CHAIN)
  await expect(values('total')).rejects.toThrow('Source "costs": a.csv does not exist')
  write('a.csv', 'n\n3\n')
  await nextChange(sources, 'total')
  expect(await values('total')).toEqual([{ n: 3 }])
})

it('lets a page build on shared sources, with paths from its own folder', async () => {
  const { sources: shared, root } = open(CHAIN, { 'a.csv': 'n\n2\n', 'team/a.json': '[7]' })
  const settings = {
    sources: {
      own: { type: 'json', file: 'a.json' },
      count: { type: 'computed', from: 'costs', aggregate: { n: 'count()' }, cache: { ttl: '1h' } },
    },
  }
  const known = parseSources({ sources: { costs: { type: 'csv', file: 'a.csv' } } })
  const page = new Sources(parseSources(settings, { file: 'team/index.md', shared: known }), { root, shared })
  onTestFinished(() => page.close())
  expect(valuesOf(await page.get('own').all())).toEqual([{ value: 7 }])
  expect(valuesOf(await page.get('count').all())).toEqual([{ n: 1 }])

  await Promise.all([nextChange(page, 'count'), shared.get('costs').insert({ n: 3 })])
  expect(valuesOf(await page.get('count').all())).toEqual([{ n: 2 }])

  await page.close()
  await expect(page.get('own').all()).rejects.toThrow('closed')
  expect(await shared.get('costs').all()).toHaveLength(2)
})

it('names a wrong column or value in a computed source', async () => {
  const sum = (column: string, rows: string) =>
    open(
      `sources: { a: { type: json, file: a.json }, b: { type: computed, from: a, aggregate: { n: sum(${column}) } } }`,
      {
        'a.json': rows,
      },
    ).values('b')
  await expect(sum('amont', '[{"amount":1}]')).rejects.toThrow('Did you mean "amount"?')
  await expect(sum('amount', '[{"amount":"ten"}]')).rejects.toThrow('"ten" is not a number')
  expect(await sum('amount', '[]')).toEqual([{ n: 0 }])
})
