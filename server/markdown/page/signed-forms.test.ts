import { expect, test } from 'vitest'
import { fence, siteWith, withSources } from '../../../support/fixtures/markdown-site.ts'

const ROWS = 'name,pay\nMine,1\nTheirs,2\n'

function siteOf(body, more) {
  const sources = {
    jobs: { type: 'csv', file: 'jobs.csv', readonly: false },
    log: { type: 'sqlite', db: 'log.db', table: 'log', readonly: false },
  }
  return siteWith({ 'index.md': withSources(sources, body, more), 'jobs.csv': ROWS })
}
const addressOf = (page, turn = 0) => page.all('form', ({ method }) => method === 'post')[turn].attribs.action

test('what a fence keeps from a visitor cannot be sent by them', async () => {
  const hidden = `<form method="post" action="?event=add&source=jobs"><input name="name"><button>Hire</button></form>
<table fir-source="jobs" fir-actions="add, delete"></table><button fir-action="wipe">Wipe</button>`
  const site = await siteOf(`## Log\n| Note |\n|-|\n${fence('fir', `{% if query.shown %}${hidden}{% endif %}`)}`, {
    actions: { wipe: { source: 'log', statement: 'DELETE FROM log' } },
  })
  const [shown, other] = [await site.open('/?shown=1'), await site.open()]
  const guesses = ['add&source=jobs', 'add&in=jobs', 'run&action=wipe'].flatMap((asked) => [
    `?event=${asked}`,
    `?event=open-${asked}`,
  ])
  const _grant = JSON.stringify({ query: 'source=jobs', fields: ['name'] })
  for (const address of [...guesses, addressOf(shown, 1)])
    expect((await other.send(address, { name: 'x', _grant })).status, address).toBe(403)
  expect(site.text('jobs.csv')).toBe(ROWS)

  await shown.press('Hire', { name: 'New' })
  await shown.press('Delete: Mine')
  expect((await shown.press('Wipe')).status).toBe(200)
  expect(site.text('jobs.csv')).toBe('name,pay\nTheirs,2\nNew,\n')
})

test('a form writes only its own row and its own fields', async () => {
  const template = `<i>{{ jobs[1]._key }}</i>
<form method="post" action="?event=update&source=jobs&key={{ jobs[0]._key }}"><input name="name"></form>`
  const site = await siteOf(`${fence('fir', template)}
<form method="post" action="?event=add&source=jobs"><input name="name"></form><input name="pay">`)
  const page = await site.open()
  const [key] = page.texts('i')
  const _grant = JSON.stringify({ query: `source=jobs&key=${key}`, fields: ['name', 'pay'] })
  await page.send(`${addressOf(page)}&key=${key}`, { name: 'Renamed', pay: '900', PAY: '900', _grant })
  await page.send(addressOf(page, 1), { name: 'New', pay: '900' })
  expect(site.text('jobs.csv')).toBe('name,pay\nRenamed,1\nTheirs,2\nNew,\n')
})

test("a form's fields may stand outside it or in a fence, and a button may have its address", async () => {
  const site = await siteOf(`<input form="hire" name="pay">
<form id="hire" method="post">
${fence('fir', '<input name="{{ "NAME" | lower }}">')}
<button formaction="?event=add&source=jobs#hire" title='"Now" &amp; then'>Hire</button></form>`)
  const page = await site.open()
  const { formaction, title } = page.all('button')[0].attribs
  expect([new URL(formaction, site.url).hash, title]).toEqual(['#hire', '"Now" & then'])
  await page.send(formaction, { name: 'New', pay: '3' })
  expect(site.text('jobs.csv')).toBe(`${ROWS}New,3\n`)
})

test('a refused form alone shows what was typed and why', async () => {
  const form = `<form method="post" action="?event=update&source=jobs&key={{ job._key }}">
<input name="pay" value="{{ fir.old('pay', job.pay) }}"><b>{{ fir.error('pay') }}</b><button>Pay</button></form>`
  const site = await siteOf(fence('fir', `{% for job in jobs %}${form}{% endfor %}`))
  const page = await (await site.open()).press('Pay', { pay: 'lots' }, 1)
  expect(page.all('input').map(({ attribs }) => attribs.value)).toEqual(['1', 'lots'])
  expect(page.texts('b')).toEqual(['', 'Must be a number, such as 12.5'])
})
