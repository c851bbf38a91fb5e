import Libsql from 'libsql'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { open, valuesOf } from '../../../../support/fixtures/markdown-sources.ts'
import { type Postgres, startPostgres } from '../../../../support/postgres.ts'
import type { PageQuery } from '../index.ts'

const SQL = `CREATE TABLE costs (item TEXT, team TEXT, amount NUMERIC, qty INTEGER, paid_on DATE, done BOOLEAN);
  INSERT INTO costs VALUES ('apple', 'red', 0.1, 1, '2024-03-01', TRUE), ('Bread 5%', 'blue', 10, 3, '2024-01-15', FALSE),
    ('cake', 'red', 0.2, 2, NULL, TRUE), ('Dates', NULL, NULL, 4, '2023-12-31', FALSE)`
const CSV = `item,team,amount,qty,paid_on,done
apple,red,0.1,1,2024-03-01,true\nBread 5%,blue,10,3,2024-01-15,false\ncake,red,0.2,2,,true\nDates,,,4,2023-12-31,false`

let postgres: Postgres
beforeAll(async () => {
  postgres = await startPostgres()
  await postgres.query(SQL)
})
afterAll(() => postgres.stop())

const withPostgres = (yaml: string, url = postgres.url) => open(yaml, { 'a.csv': CSV }, { env: { DATABASE_URL: url } })

describe.each([
  '{ type: csv, file: a.csv }',
  '{ type: sqlite, db: a.db, table: costs }',
  '{ type: sqlite, db: a.db, query: SELECT * FROM costs }',
  '{ type: pg, query: SELECT * FROM costs }',
])('%s', (declaration) => {
  function costs(computed = '') {
    const opened = withPostgres(`sources: { costs: ${declaration}, c: { type: computed, from: costs, ${computed} } }`)
    const db = new Libsql(opened.path('a.db'))
    db.exec(SQL)
    db.close()
    return opened
  }

  it('gives the same columns and values', async () => {
    const { source, values } = costs()
    expect((await source.columns()).map(({ type }) => type).join()).toBe('text,text,number,integer,date,boolean')
    expect((await values())[0]).toEqual({
      item: 'apple',
      team: 'red',
      amount: 0.1,
      qty: 1,
      paid_on: '2024-03-01',
      done: true,
    })
  })

  it.each<[PageQuery, string, number]>([
    [{ sort: 'item', descending: true }, 'DcBa', 4],
    [{ sort: 'Amount', descending: true }, 'BcaD', 4],
    [{ sort: 'Paid On', offset: 1, limit: 3 }, 'Bac', 4],
    [{ sort: '1; DROP TABLE costs', offset: -1, limit: 2 }, 'aB', 4],
    [{ filter: 'RED', limit: 1 }, 'a', 2],
    [{ filter: 'red', filterIn: ['Item'] }, '', 0],
    [{ filter: '%' }, 'B', 1],
    [{ filter: "*'_" }, '', 0],
    [{ offset: 1e30, limit: 5 }, '', 4],
  ])('pages by %j', async (query, initials, count) => {
    const { rows, total } = await costs().source.page(query)
    expect([rows.map(({ values }) => String(values.item)[0]).join(''), total]).toEqual([initials, count])
  })

  it('groups and aggregates', async () => {
    const all =
      'n: count(), total: sum(Amount), mean: avg(qty), first: min(paid_on), top: max(amount), ticks: sum(done)'
    expect(await costs(`group_by: Team, aggregate: { ${all} }`).values('c')).toEqual([
      { team: 'blue', n: 1, total: 10, mean: 3, first: '2024-01-15', top: 10, ticks: 0 },
      { team: 'red', n: 2, total: 0.3, mean: 1.5, first: '2024-03-01', top: 0.2, ticks: 2 },
      { team: null, n: 1, total: 0, mean: 4, first: '2023-12-31', top: null, ticks: 0 },
    ])
  })

  it.each([
    ['team = RED', 2],
    ['team != red', 2],
    ['team = null', 1],
    ['done = false and qty > 3.5', 1],
    ['paid on >= 2024-01-15', 2],
    ["item = 'x and y = z'", 0],
  ])('filters by %s', async (filter, n) => {
    expect(await costs(`filter: "${filter}", aggregate: { n: count() }`).values('c')).toEqual([{ n }])
    expect(await costs(`filter: "${filter}"`).values('c')).toHaveLength(n)
  })
})

describe('pg', () => {
  const query = (sql: string, more = '') => withPostgres(`sources: { s: { type: pg, query: "${sql}", ${more} } }`)

  it('keeps times, long integers and JSON exact, and sorts by any of them', async () => {
    const { source } = query(
      "SELECT '2024-03-09 10:00+01'::timestamptz AS at, 9007199254740993 AS id, '[1]'::json AS j",
    )
    expect(valuesOf((await source.page({ sort: 'j' })).rows)).toEqual([
      { at: '2024-03-09T09:00:00+00:00', id: '9007199254740993', j: '[1]' },
    ])
  })

  it('pages 100,000 rows without reading those of other pages', async () => {
    const { source } = query('SELECT n, 1 / (100000 - n) AS risky FROM generate_series(1, 100000) AS n')
    const { rows, total } = await source.page({ offset: 500, limit: 1 })
    expect([rows[0].values.n, total]).toEqual([501, 100_000])
    await expect(source.all()).rejects.toThrow('division by zero')
  })

  it('lets no query write, or run on past its time', async () => {
    await postgres.query('CREATE SEQUENCE tickets')
    await expect(query("SELECT nextval('tickets')", 'readonly: false').values()).rejects.toThrow(
      'read-only transaction',
    )
    await expect(query('SELECT pg_sleep(20)', 'timeout: 100ms').values()).rejects.toThrow('statement timeout')
  })

  it('is written by actions', async () => {
    await postgres.query('CREATE TABLE notes (body TEXT UNIQUE, n INT)')
    const { sources, source, values } = withPostgres(`
sources: { s: { type: pg, query: SELECT * FROM notes, readonly: false, cache: { ttl: 1h } } }
actions: { add: { source: s, statement: "INSERT INTO notes VALUES (:body || $$:x$$, :n::int)" } }`)
    const add = sources.actions.get('add')
    expect([source.writable, await values()]).toEqual([false, []])
    expect(await add?.run({ body: "'$1", n: '2' })).toBe(1)
    await expect(add?.run({ body: "'$1", n: '3' })).rejects.toMatchObject({ status: 422 })
    expect(await values()).toEqual([{ body: "'$1:x", n: 2 }])
  })

  it('shows no password in an error', async () => {
    // The server's message quotes the user, whose name here is also the password.
    const url = postgres.url.replace(/\/\/.*@/, '//hunter2:hunter2@')
    await expect(withPostgres('sources: { s: { type: pg, query: SELECT 1 } }', url).values()).rejects.toThrow(
      'cannot connect to PostgreSQL: password authentication failed for user "***"',
    )
  })
})
