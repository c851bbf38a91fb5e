import { expect, it } from 'vitest'
import { parse } from 'yaml'
import { open } from '../../../../support/fixtures/markdown-sources.ts'
import { parseSources } from './parse-sources.ts'

const messages = (yaml: string) => parseSources(parse(yaml)).problems.map(({ message }) => message)

it.each([
  ['{ type: sqllite }', '"type" cannot be "sqllite". Did you mean "sqlite"?'],
  ['{ type: csv, file: a.csv, delimeter: ";" }', '"delimeter" is not an option here. Did you mean "delimiter"?'],
  ['{ type: csv }', '"file" is missing'],
  ['{ type: csv, file: a, path: b }', '"path" means the same as "file"'],
  ['{ type: sqlite, db: a.db }', 'either "table" or "query"'],
  ['{ type: pg, query: "SELECT 1; DELETE FROM t" }', '"query" must be one SELECT'],
  ['{ type: json, file: a, cache: { ttl: soon } }', '"ttl" must be a length of time'],
  ['{ type: rest, from: "http://localhost", readonly: false }', '"readonly" cannot be false'],
  ['{ type: exec, cmd: "ls | wc" }', 'no shell'],
  ['{ type: markdown, file: a.md, anchor: }', 'quotes around one that starts with #'],
  ['{ type: computed, from: zzzz }', '"from" names "zzzz", which is no source'],
  ['{ type: computed, from: b, aggregate: { n: summ(x) } }', 'Did you mean "sum"?'],
  ['{ type: computed, from: b, filter: done }', '"filter" must be a column'],
  ['data.csv', 'must be a map'],
])('explains %s', (source, message) => {
  const [only, ...others] = messages(`sources: { a: ${source} }`)
  expect(only).toMatch(/^Source "a": /)
  expect(only).toContain(message)
  expect(others).toEqual([])
})

it('names each source in a circle', () => {
  expect(messages('sources: { a: { type: computed, from: b }, b: { type: computed, from: a } }')).toEqual([
    expect.stringContaining('a → b → a'),
    expect.stringContaining('b → a → b'),
  ])
})

it("takes Tinkerdown's spellings", () => {
  const { sources, problems } = parseSources(
    parse(`sources:
      a: { type: rest, url: "http://localhost", timeout: 1m30s, retry: { max_retries: 3 } }
      b: { type: exec, command: "echo 'a b' \\"c\\"" }
      c: { type: pg, query: "SELECT ';' -- note\\n;", options: { dsn: "postgres://localhost" } }
      d: { type: wasm, module: a.wasm, config: { size: 3 } }`),
  )
  expect(problems).toMatchObject([{ level: 'warning', path: ['sources', 'a', 'retry'] }])
  expect([...sources.values()].map(({ config }) => config)).toEqual([
    { type: 'rest', from: 'http://localhost', timeout: 90_000 },
    { type: 'exec', cmd: ['echo', 'a b', 'c'] },
    { type: 'pg', query: "SELECT ';'", dsn: 'postgres://localhost' },
    { type: 'wasm', path: 'a.wasm', env: { size: '3' } },
  ])
})

it('checks actions', () => {
  expect(
    messages(`
sources: { t: { type: sqlite, db: a.db, table: t } }
actions:
  a: { source: t, statement: DELETE FROM t }
  b: { kind: http, url: "http://localhost" }
  c: { source: t, statement: "ATTACH 'other.db' AS other" }`),
  ).toEqual([
    'Action "a": "t" is read-only. Add "readonly: false" to that source',
    'Action "b": "kind" cannot be "http": only sql actions are supported',
    expect.stringContaining('Action "c": "statement" cannot start with ATTACH'),
  ])
})

it('lets the other sources work beside a bad one', async () => {
  const { values } = open('sources: { bad: { type: cvs }, good: { type: json, file: a.json } }', { 'a.json': '[1]' })
  await expect(values('bad')).rejects.toThrow('Source "bad": "type" cannot be "cvs"')
  await expect(values('god')).rejects.toThrow('Did you mean "good"?')
  expect(await values('good')).toEqual([{ value: 1 }])
})
