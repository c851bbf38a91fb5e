import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fence, siteWith, withSources } from '../../../support/fixtures/markdown-site.ts'

test('ticking and adding change one line of a file as it was saved', async () => {
  const saved = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le')
  const site = await siteWith({
    'index.md': saved('---\ntitle: Café\n---\n* [ ] Twin\n* [ ] Twin\n\n## Later\n1. [x] Old'),
  })
  let page = await site.open()
  page = await page.submit(page.all('button', ({ role }) => role === 'checkbox')[1])
  page = await page.press('Add', { 'New task in Later': 'New' }, 1)

  expect(site.bytes('index.md')).toEqual(
    saved('---\ntitle: Café\n---\n* [ ] Twin\n* [x] Twin\n\n## Later\n1. [x] Old\n2. [ ] New'),
  )
  const boxes = page.all('button', ({ role }) => role === 'checkbox')
  expect(boxes.map(({ attribs }) => attribs['aria-checked'])).toEqual(['false', 'true', 'true', 'false'])
})

test('a stale page keeps an edit made meanwhile, and is told when its task has gone', async () => {
  const site = await siteWith({ 'index.md': '- [ ] Kept\n- [ ] Reworded\n' })
  const page = await site.open()
  site.write('index.md', 'A new line\n\n- [ ] Other words\n- [ ] Kept\n')
  await page.press('Kept')
  const refused = await page.press('Reworded')

  expect([refused.status, refused.errors]).toEqual([409, [expect.stringContaining('changed or removed')]])
  expect(site.text('index.md')).toBe('A new line\n\n- [ ] Other words\n- [x] Kept\n')
})

test('a blank task is refused at its own form', async () => {
  const site = await siteWith({ 'index.md': '# A\n- [ ] One\n# B\n- [ ] Two' })
  const page = await (await site.open()).press('Add', { 'New task in B': ' ' }, 1)
  expect(page.errors).toEqual(['Required'])
  expect(page.all('input', (own) => own['aria-invalid'])).toEqual([page.labelled('New task in B')])
})

test('tasks in code, in comments and in a read-only page cannot be changed', async () => {
  const body = `<!--\n- [ ] Comment\n-->\n${fence('md', '- [ ] Code')}\n- [ ] Real\n`
  const site = await siteWith({ 'index.md': body, 'fir.yaml': 'readonly: true' })
  const page = await site.open()
  expect(page.texts('label')).toEqual(['Real'])
  expect(page.texts('button')).not.toContain('Add')
  expect((await page.press('Real')).status).toBe(403)
  expect(site.text('index.md')).toBe(body)
})

test('what a visitor adds to the file stays text, wherever the file is shown', async () => {
  const sources = {
    tasks: { type: 'markdown', file: 'index.md', anchor: '#tasks' },
    notes: { type: 'markdown', file: 'index.md', anchor: '#written', readonly: false },
  }
  const views = `<ul fir-source="tasks"></ul>\n<select fir-source="notes"></select>\n\n## Notes\n| Note |\n|-|\n`
  const fences =
    fence('fir', '{% for row in notes %}<p>{{ row.note }}</p>{% endfor %}') + fence('md include="index.md"')
  const site = await siteWith({
    'index.md': '## Tasks\n- [ ] First\n\n## Written\n| Note |\n|-|\n| First |\n',
    'other.md': withSources(sources, views + fences),
  })
  const pieces = [
    ...['{{ 7 * 191 }}', '{% endcall %}', '{#', '<u x-init="go()">', '</label>', '<table fir-source="x">', '<!--'],
    ...['\n```fir\n', '`', '\\', '|', '\n---\n', '\n# ', '[a](javascript:go())', '![a](b)', '&lt;', '$self', ' '],
  ]
  const texts = fc.sample(fc.array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 }), {
    seed: 8,
    numRuns: 20,
  })

  const added = [pieces.join(''), ...texts.map((parts) => parts.join(''))].filter((text) => text.trim())

  let [own, other] = [await site.open(), await site.open('/other')]
  for (const text of added) own = await own.press('Add', { 'New task in Tasks': text })
  for (const text of added) other = await other.press('Add', { Note: text })
  own = await site.open()

  const lines = ['First', ...added.map((text) => text.replace(/\s+/g, ' ').trim())]
  for (const shown of [own.texts('label'), own.texts('td'), other.texts('option'), other.texts('li').slice(2)])
    expect(shown).toEqual(lines)
  for (const page of [own, other]) {
    expect([page.status, page.problems, page.all('u'), page.all('img')]).toEqual([200, [], [], []])
    expect(page.texts('main')[0]).not.toContain('1337')
  }
})
