import { execFileSync } from 'node:child_process'
import { existsSync, renameSync } from 'node:fs'
import { expect, it } from 'vitest'
import { nextChange, open, valuesOf } from '../../../../support/fixtures/markdown-sources.ts'
import { ConflictError } from '../index.ts'

function inAnotherProcess(path: string, sql: string) {
  execFileSync(process.execPath, ['-e', "new (require('libsql'))(process.argv[1]).exec(process.argv[2])", path, sql])
}

function database(sql: string, options = 'table: t, readonly: false', more = '') {
  const opened = open(`sources:\n  t: { type: sqlite, db: a.db, ${options} }\n${more}`)
  inAnotherProcess(opened.path('a.db'), sql)
  return opened
}

it('creates a missing table from headers, and writes rows', async () => {
  const { source, values } = open('sources: { s: { type: sqlite, db: "new #1/a.db", table: my "t", readonly: false } }')
  await source.useHeaders(['Item', 'Amount', 'Paid On', 'Done', 'Qty', 'Paid By'])
  expect(
    (await source.columns()).map(({ name, type, readonly }) => `${name} ${type}${readonly ? '!' : ''}`).join(),
  ).toBe('id integer!,item text,amount number,paid_on date,done boolean,qty integer,paid_by text')
  const item = "'); DROP TABLE t; --"
  const key = await source.insert({ id: 99, Item: item, Amount: '12.50', 'Paid On': '2024-03-09' })
  await source.update(key, { done: 'on', qty: '2', amount: '' })
  expect(await values()).toEqual([
    { id: 1, item, amount: null, paid_on: '2024-03-09', done: true, qty: 2, paid_by: null },
  ])

  await source.remove(key)
  await source.insert({ item: 'next' })
  for (const stale of [key, '1 OR 1=1', '9'.repeat(19)])
    await expect(source.remove(stale)).rejects.toThrow(ConflictError)
})

it('creates and changes nothing when read-only', async () => {
  const { source, path } = open('sources: { s: { type: sqlite, db: a.db, table: t } }')
  await source.useHeaders(['Item'])
  await expect(source.all()).rejects.toThrow('a.db does not exist')
  await expect(source.insert({ item: 'x' })).rejects.toThrow('read-only')
  expect(existsSync(path('a.db'))).toBe(false)
})

it('refuses a database outside the folder', async () => {
  const { source } = open('sources: { s: { type: sqlite, db: ../a.db, table: t, readonly: false } }')
  await expect(source.useHeaders(['Item'])).rejects.toThrow('outside the served folder')
})

it('reports broken constraints by field', async () => {
  const { source } = database(
    "CREATE TABLE t (name TEXT NOT NULL UNIQUE, n INT CHECK (n > 0)); INSERT INTO t VALUES ('a', 1)",
  )
  await expect(source.insert({ n: 1 })).rejects.toMatchObject({ fields: { name: 'Required' } })
  await expect(source.insert({ name: 'a' })).rejects.toMatchObject({ fields: { name: 'Already in use' } })
  await expect(source.insert({ name: 'b', n: 0 })).rejects.toMatchObject({ status: 422 })
})

it('finds rows by any kind of primary key', async () => {
  const { source, values } = database(`CREATE TABLE t (a, b, n INT, PRIMARY KEY (a, b)) WITHOUT ROWID;
    INSERT INTO t VALUES (9007199254740993, 'é_1', 0), (0.1, x'00ff', 0), ('1', '', 0), (1, '', 0)`)
  for (const [index, { key }] of (await source.all()).entries())
    expect(await source.update(key, { n: index })).toBe(key)
  expect((await values()).map(({ a, n }) => [a, n])).toEqual([
    [0.1, 0],
    [1, 1],
    ['9007199254740993', 2],
    ['1', 3],
  ])
})

it('survives text that is not UTF-8, and searches letters beyond ASCII', async () => {
  const { source } = database("CREATE TABLE t (a TEXT); INSERT INTO t VALUES (CAST(x'61e9' AS TEXT)), ('ÉCLAIR')")
  expect(valuesOf(await source.all())).toEqual([{ a: 'a\ufffd' }, { a: 'ÉCLAIR' }])
  expect(valuesOf((await source.page({ filter: 'écl' })).rows)).toEqual([{ a: 'ÉCLAIR' }])
})

it('pages 100,000 rows of a query without reading those of other pages', async () => {
  // Reading `risky` from the last row overflows, so only a query that leaves that row alone can succeed.
  const { source } = database(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, n INT);
     WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 99999) INSERT INTO t SELECT i, -i FROM s;
     INSERT INTO t VALUES (100000, -9223372036854775807 - 1)`,
    'query: "SELECT id, abs(n) AS risky FROM t;"',
  )
  const { rows, total } = await source.page({ offset: 50_000, limit: 1 })
  expect([valuesOf(rows), total]).toEqual([[{ id: 50_001, risky: 50_001 }], 100_000])
  await expect(source.all()).rejects.toThrow('integer overflow')
})

it('runs an action in one transaction, and drops the cache of every source on that database', async () => {
  const { sources, values } = database(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, name TEXT UNIQUE); INSERT INTO t VALUES (1, 'a'), (2, 'b')",
    undefined,
    `  names: { type: sqlite, db: ./a.db, query: SELECT name FROM t ORDER BY id DESC, cache: { ttl: 1h } }
actions:
  rename:
    kind: sql
    source: t
    statement: "UPDATE t SET name = name || ':x;' WHERE id = 1; UPDATE t SET name = :name WHERE id = :id"
    params: { id: { type: integer, default: 2 } }`,
  )
  const rename = sources.actions.get('rename')
  await expect(rename?.run({})).rejects.toMatchObject({ fields: { name: 'Required' } })
  await expect(rename?.run({ name: 'a:x;' })).rejects.toMatchObject({ fields: { name: 'Already in use' } })
  expect(await values('names')).toEqual([{ name: 'b' }, { name: 'a' }])
  expect(await rename?.run({ Name: "o'; --" })).toBe(2)
  expect(await values('names')).toEqual([{ name: "o'; --" }, { name: 'a:x;' }])
})

it.each(['WAL', 'DELETE'])('learns of a write by another process in %s mode', async (mode) => {
  const { sources, path, values } = database(
    `PRAGMA journal_mode = ${mode}; CREATE TABLE t (n INT)`,
    'table: t, cache: { ttl: 1h }',
  )
  expect(await values()).toEqual([])
  inAnotherProcess(path('a.db'), 'INSERT INTO t VALUES (1)')
  await nextChange(sources, 't')
  expect(await values()).toEqual([{ n: 1 }])
})

it('follows a database that is replaced', async () => {
  const { sources, path, values } = database('CREATE TABLE t (n INT)')
  await values()
  inAnotherProcess(path('b.db'), 'CREATE TABLE t (n INT); INSERT INTO t VALUES (2)')
  renameSync(path('b.db'), path('a.db'))
  await nextChange(sources, 't')
  expect(await values()).toEqual([{ n: 2 }])
})
