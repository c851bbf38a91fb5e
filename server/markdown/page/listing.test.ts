import Database from 'libsql'
import { expect, onTestFinished, test } from 'vitest'
import { fence, siteWith, withSources } from '../../../support/fixtures/markdown-site.ts'
import { startPostgres } from '../../../support/postgres.ts'

const sqlite = (table) => ({ type: 'sqlite', db: 'app.db', table, readonly: false })

function database(site, setUp = '') {
  const db = new Database(site.path('app.db'))
  onTestFinished(() => db.close())
  db.exec(setUp)
  return (sql) => db.prepare(sql).raw().all()
}

test('headers create the table and choose the inputs, and rows are added, edited and deleted', async () => {
  const table = '## Expenses\n| Item | Amount | Paid On | Paid |\n|-|-|-|-|'
  const sum = { type: 'computed', from: 'expenses', aggregate: { total: 'sum(amount)' } }
  const site = await siteWith({
    'index.md': withSources({ expenses: sqlite('expenses'), sum }, fence('fir', '<b>{{ sum[0].total }}</b>') + table),
  })
  let page = await site.open()
  expect(page.problems).toEqual([])
  const types = ['Item', 'Amount', 'Paid On', 'Paid'].map((label) => page.labelled(label).attribs.type)
  expect(types).toEqual(['text', 'number', 'date', 'checkbox'])

  page = await page.press('Add', { Item: 'Tea <b>', Amount: '2.5', 'Paid On': '2025-03-01', Paid: true })
  page = await page.press('Add', { Item: 'Cake', Amount: '4' })
  page = await (await page.follow('Edit: Tea <b>')).press('Save', { Amount: '3', Paid: false })
  expect([page.address, page.texts('b')]).toEqual(['/app/', ['7']])
  page = await page.press('Paid: Cake')
  expect(database(site)('SELECT item, amount, paid_on, paid FROM expenses')).toEqual([
    ['Tea <b>', 3, '2025-03-01', 0],
    ['Cake', 4, null, 1],
  ])
  expect((await page.press('Delete: Cake')).rows()).toEqual([['Tea <b>', '3', '2025-03-01', '']])
})

test('a bad value is refused in the form that sent it, whatever its column is called', async () => {
  const csv = 'item,Qty. [kg]\nFlour,2\n'
  const source = (file) => ({ type: 'csv', file, readonly: false })
  const body = '## One\n| Item | Qty. [kg] |\n|-|-|\n## Two\n| Item | Qty. [kg] |\n|-|-|'
  const site = await siteWith({
    'index.md': withSources({ one: source('1.csv'), two: source('2.csv') }, body),
    '1.csv': csv,
    '2.csv': csv,
  })
  const page = await (await site.open()).press('Add', { Item: 'Salt', 'Qty. [kg]': 'lots' }, 1)
  expect([page.status, page.errors]).toEqual([422, [expect.stringMatching(/^Must be a/)]])
  expect(page.all('input', ({ name }) => name === 'item').map(({ attribs }) => attribs.value)).toEqual(['', 'Salt'])
  expect(page.all('input', (own) => own['aria-invalid']).map(({ attribs }) => attribs.value)).toEqual(['lots'])
  await page.press('Add', { 'Qty. [kg]': '1' }, 1)
  expect([site.text('1.csv'), site.text('2.csv')]).toEqual([csv, `${csv}Salt,1\n`])
})

test('an edit writes only what was changed, so it undoes nothing and wipes nothing', async () => {
  const site = await siteWith({
    'index.md': withSources({ jobs: sqlite('jobs') }, '## Jobs\n| Name | Owner | Notes | Due |\n|-|-|-|-|'),
  })
  const query = database(
    site,
    `CREATE TABLE jobs (name TEXT, owner TEXT, notes TEXT, due DATE);
     INSERT INTO jobs VALUES ('Paint', 'agent', 'one' || char(10) || 'two', 'soon')`,
  )
  const [mine, theirs] = await Promise.all([1, 2].map(async () => (await site.open()).follow('Edit: Paint')))
  expect([mine.labelled('Notes').name, mine.labelled('Due').attribs.type]).toEqual(['textarea', 'text'])
  await theirs.press('Save', { Owner: 'customer' })
  await mine.press('Save', { Name: 'Varnish' })
  expect(query('SELECT * FROM jobs')).toEqual([['Varnish', 'customer', 'one\ntwo', 'soon']])
})

test('two tables sort, filter and page apart, by their visible columns only', async () => {
  const table = '<table fir-source="people" fir-columns="name" fir-page-size="2"></table>\n'
  const site = await siteWith({
    'index.md': withSources({ people: { type: 'csv', file: 'p.csv' } }, table + table),
    'p.csv': 'name,pin\nbb,zz\nab,yy\nc,xx\ndb,ww\n',
  })
  let page = await (await (await site.open()).follow('Name')).follow('Name')
  page = await page.follow('Next', 1)
  page = await page.press('Filter', { 'Filter People': 'B' })
  page = await page.follow('Next')
  expect([page.rows(0), page.rows(1)]).toEqual([[['ab']], [['c'], ['db']]])
  expect(page.address).toBe('/app/?people-sort=name&people-order=desc&people-2-page=2&people-filter=B&people-page=2')

  expect((await site.open('/?people-filter=zz')).rows()).toEqual([])
  expect((await site.open('/?people-sort=pin&people-page=-1')).rows()).toEqual([['bb'], ['ab']])
  expect((await site.open('/?people-page=99')).rows()).toEqual([['c'], ['db']])
})

test('a page of a large table reads only its own rows', async () => {
  // The last row cannot be computed, so a read of them all would fail.
  const query = 'SELECT id, abs(-9223372036854775807 - (id = 100000)) > 0 AS fine FROM big'
  const site = await siteWith({
    'index.md': withSources({ big: { type: 'sqlite', db: 'app.db', query } }, '## Big\n| Id | Fine |\n|-|-|'),
  })
  database(
    site,
    `CREATE TABLE big (id INTEGER PRIMARY KEY);
     WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000) INSERT INTO big SELECT i FROM n`,
  )
  const page = await site.open('/?big-page=2000')
  expect([page.classed('count'), page.rows().length, page.rows()[0][0]]).toEqual([['100000 rows'], 25, '49976'])
  expect((await site.open('/?big-page=4000')).problems).toEqual([expect.stringContaining('overflow')])
})

test('a heading binds a table by name, or an empty one by its words', async () => {
  const source = { type: 'json', file: 'a.json' }
  const [empty, filled] = ['\n| Name |\n|-|\n', '\n| Name |\n|-|\n| Written |\n']
  const site = await siteWith({
    'index.md': withSources(
      { open_bugs: source, bugs: { type: 'json', file: 'b.json' }, status: { ...source, auto_bind: false } },
      `## OPEN bugs${filled}## My open bugs${empty}## About bugs${filled}## Status${filled}`,
    ),
    'a.json': '{"NAME":"Bound"}',
  })
  expect((await site.open()).texts('td')).toEqual(['Bound', 'Bound', 'Written', 'Written'])
})

test.each(['fir', 'lvt'])('%s- attributes fill tables, lists and selects', async (prefix) => {
  const body = `
<table class="own" fir-source="teams" fir-columns="code:Short, full_name"></table>

<ol fir-source="teams" fir-field="Full Name">

</ol>

<ul fir-source="none" fir-empty="No &lt;teams&gt;">

Pick <label>one <select name="team" fir-source="teams" fir-value="code" fir-label="full_name"><option value="">Any</option></select></label>.
${fence(prefix, '<ul fir-source="teams" fir-field="code"></ul>')}`
  const sources = { teams: { type: 'json', file: 't.json' }, none: { type: 'json', file: 'n.json' } }
  const site = await siteWith({
    'index.md': withSources(sources, body.replaceAll('fir-', `${prefix}-`)),
    't.json': '[{"code":"\\"a","full_name":"{{ 1 }} <i>"}]',
    'n.json': '[]',
  })
  const page = await site.open()
  expect([page.all('table')[0].attribs, page.texts('th')]).toEqual([{ class: 'own' }, ['Short', 'Full name']])
  expect(page.texts('li')).toEqual(['{{ 1 }} <i>', 'No <teams>', '"a'])
  expect(page.all('option').map(({ attribs }) => attribs.value)).toEqual(['', '"a'])
  expect(page.texts('option')).toEqual(['Any', '{{ 1 }} <i>'])
})

test('a visitor can do only what the page offers', async () => {
  const body = `## Jobs\n| Name |\n|-|\n\n<ul fir-source="logs"></ul>\n<ul fir-source="jobs" fir-actions="Toggle"></ul>\n
- [ ] action="?event=delete&source=logs"`
  const actions = { wipe: { source: 'jobs', statement: 'DELETE FROM jobs' } }
  const site = await siteWith({
    'index.md': withSources({ jobs: sqlite('jobs'), logs: sqlite('logs') }, body, { actions }),
  })
  const query = database(
    site,
    `CREATE TABLE jobs (id INTEGER PRIMARY KEY, name TEXT, pay INTEGER, done BOOLEAN); INSERT INTO jobs VALUES (1, 'a', 5, 0);
     CREATE TABLE logs (id INTEGER PRIMARY KEY, name TEXT); INSERT INTO logs VALUES (1, 'kept')`,
  )
  const page = await site.open()
  const key = encodeURIComponent(page.all('tr', (own) => own['fir-key'])[0].attribs['fir-key'])
  for (const asked of [
    'delete&in=logs',
    'delete&source=logs',
    'add&source=jobs',
    'run&action=wipe',
    'run&action=wipe&in=jobs',
  ])
    for (const event of [asked, `open-${asked}`])
      expect((await page.send(`?event=${event}&key=${key}`, { name: 'x' })).status, event).toBe(403)
  await page.send(`?event=open-update&in=jobs&key=${key}`, { name: 'b', pay: '900' })
  await page.send(`?event=open-update&in=jobs-2&key=${key}`, { name: 'c', done: 'true' })
  await page.send('?event=open-add&in=jobs', { name: 'd', pay: '900' })
  expect(query('SELECT name, pay, coalesce(done, 0) FROM jobs UNION ALL SELECT name, 0, 0 FROM logs')).toEqual([
    ['b', 5, 1],
    ['d', null, 0],
    ['kept', 0, 0],
  ])
})

test("the author's own forms add, change and delete rows", async () => {
  const template = `<form method="post" action="?event=add&source=notes"><input name="Text"><button>Keep</button></form>
{% for note in notes %}<form method="post" action="?event=update&source=notes&key={{ note._key }}">
<button name="text" value="{{ note.text | upper }}">Shout {{ note.text }}</button></form>
<form method="post" action="?event=delete&amp;source=notes&amp;key={{ note._key }}"><button>Drop {{ note.text }}</button></form>
{% endfor %}`
  const site = await siteWith({
    'index.md': withSources({ notes: { type: 'csv', file: 'n.csv', readonly: false } }, fence('fir', template)),
    'n.csv': 'text\nold\n',
  })
  await (await (await (await site.open()).press('Keep', { Text: 'new' })).press('Shout new')).press('Drop old')
  expect(site.text('n.csv')).toBe('text\nNEW\n')
})

test("named actions on PostgreSQL take the row's values from the server, and the rest from the visitor", async () => {
  const postgres = await startPostgres()
  onTestFinished(() => postgres.stop())
  await postgres.query(`CREATE TABLE orders (id serial PRIMARY KEY, item text, note text, due date);
    INSERT INTO orders (item, due) VALUES ('Fern', '2025-01-01'), ('Moss', '2025-06-01')`)
  const sources = {
    orders: { type: 'pg', query: 'SELECT id, item FROM orders ORDER BY id', readonly: false, cache: { ttl: '1h' } },
  }
  const actions = {
    annotate: { source: 'orders', statement: 'UPDATE orders SET note = :note WHERE id = :id' },
    purge: {
      source: 'orders',
      statement: 'DELETE FROM orders WHERE due < :before',
      params: { before: { type: 'date', required: true } },
    },
  }
  const body =
    '<table fir-source="orders" fir-columns="item" fir-actions="annotate"></table>\n\n<button fir-action="purge">Purge old</button>'
  const site = await siteWith(
    { 'index.md': withSources(sources, body, { actions }) },
    { env: { DATABASE_URL: postgres.url } },
  )

  let page = await site.open()
  const [, moss] = page.all('form', ({ action }) => action.includes('action=annotate'))
  const note = "'); DROP TABLE orders; --"
  await page.send(moss.attribs.action, { id: '1', note })
  expect(await postgres.query('SELECT note FROM orders ORDER BY id')).toEqual([{ note: null }, { note }])

  expect((await page.press('Purge old', { Before: 'soon' })).errors).toEqual([
    expect.stringContaining('Must be a date'),
  ])
  expect((await page.press('Purge old', { Before: '2025-03-01' })).rows()).toEqual([['Moss']])
  expect((await page.press('Annotate: Fern', { Note: 'late' })).status).toBe(409)

  await postgres.query("INSERT INTO orders (item) VALUES ('Ivy')")
  page = await site.open()
  expect(page.rows()).toEqual([['Moss']])
  expect((await page.press('Refresh: Orders')).rows()).toEqual([['Moss'], ['Ivy']])
})
