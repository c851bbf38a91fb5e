import fc from 'fast-check'
import { expect, it } from 'vitest'
import { folderWith } from '../../../support/fixtures/markdown-folder.ts'
import { addTask, ConflictError, findTasks, InputError, ServedFile, setTask } from './index.ts'
import { escapeInline } from './inline.ts'

async function page(content: string | Buffer) {
  const folder = folderWith({ 'a.md': content })
  const file = new ServedFile(folder.root, 'a.md')
  const keys = findTasks(await file.read()).map(({ key }) => key)
  return { ...folder, file, keys, save: (text: string) => folder.write('a.md', text) }
}

it('finds nested, ordered and quoted tasks, and none in front matter, code or comments', () => {
  const text = [
    '---\nlist:\n  - [ ] yaml\n---',
    '- [ ] **one**\n  - [X] two\n- plain\n- [x](link)',
    '1. [ ] three',
    '> * [x] four',
    '```\n- [ ] fenced\n```',
    '    - [ ] indented',
    '<!--\n- [ ] hidden\n-->',
  ].join('\n\n')
  expect(findTasks(text).map(({ text, done, line, depth }) => [text, done, line, depth])).toEqual([
    ['one', false, 5, 0],
    ['two', true, 6, 1],
    ['three', false, 10, 0],
    ['four', true, 12, 0],
  ])
})

it('ticks one of two equal lines, changing one character and no key', async () => {
  const saved = (mark: string) => Buffer.from(`\ufeff- [ ] café  \r\n-\t[${mark}] café\n\r\nend`, 'utf16le')
  const { file, keys, bytes } = await page(saved(' '))
  await setTask(file, keys[1], true)
  expect(bytes('a.md')).toEqual(saved('x'))
  await setTask(file, keys[1], false)
  expect(bytes('a.md')).toEqual(saved(' '))
})

it('lands a tick after edits elsewhere', async () => {
  const { file, keys, save, text } = await page('# Old\n- [ ] a\n- [ ] b\n- [ ] b\n')
  save('# Old\n\nNote\n\n- [ ] new\n- [ ] a\n- [ ] b\n- [ ] b\n')
  await setTask(file, keys[2], true)
  save(text('a.md').replace('Old', 'New'))
  await setTask(file, keys[0], true)
  expect(text('a.md')).toBe('# New\n\nNote\n\n- [ ] new\n- [x] a\n- [ ] b\n- [x] b\n')
})

it.each([
  ['its line changed', '- [ ] a\n', '- [ ] a, later\n'],
  ['its twin is all that is left', '- [ ] a\n- [ ] a\n', '- [ ] a\n'],
  ['only its namesake under another heading is left', '# Mon\n- [ ] a\n# Tue\n- [ ] a\n', '# Mon\n# Tue\n- [ ] a\n'],
])('refuses a tick when %s', async (_, before, after) => {
  const { file, keys, save, text } = await page(before)
  save(after)
  await expect(setTask(file, keys[0], true)).rejects.toThrow(ConflictError)
  expect(text('a.md')).toBe(after)
})

it('loses none of many changes at once', async () => {
  const { file, keys } = await page('- [ ] same\n'.repeat(20))
  await Promise.all(keys.flatMap((key, index) => [setTask(file, key, true), addTask(file, key, `new ${index}`)]))
  const tasks = findTasks(await file.read())
  expect([tasks.length, tasks.filter(({ done }) => done).length]).toEqual([40, 20])
})

it.each([
  ['* [ ] a\r\n  * [ ] b\r\n\r\nend', '* [ ] a\r\n  * [ ] b\r\n* [ ] new\r\n\r\nend'],
  ['> 9) [ ] a\n>\n> text\n', '> 9) [ ] a\n> 10) [ ] new\n>\n> text\n'],
  ['- - [x] a', '- - [x] a\n  - [ ] new'],
  ['- top\n\t- [ ] a\n- next\n', '- top\n\t- [ ] a\n\t- [ ] new\n- next\n'],
])('adds to %j in its style', async (before, after) => {
  const { file, keys, text } = await page(before)
  await addTask(file, keys[0], 'new')
  expect(text('a.md')).toBe(after)
})

it('keeps added text from becoming structure, HTML or a template', async () => {
  const { file, keys } = await page('- [ ] a\n')
  await addTask(file, keys[0], '<b>{{ 1 }}</b>\n```fir\n- [x] [x](y)')
  expect(findTasks(await file.read()).slice(1)).toMatchObject([
    {
      text: '<b>{{ 1 }}</b> ```fir - [x] [x](y)',
      html: '&lt;b&gt;&#123;&#123; 1 &#125;&#125;&lt;/b&gt; ```fir - [x] [x](y)',
    },
  ])
  await expect(addTask(file, keys[0], ' \n ')).rejects.toThrow(InputError)
})

it('reads any added line back as typed', () => {
  const unit = fc.constantFrom(...'a1 _*`\\[]()<>!#-+=|~{}&;.:', '&amp;', '<!--', '-->')
  fc.assert(
    fc.property(fc.string({ unit, minLength: 1 }), (typed) => {
      expect(findTasks(`- [ ] ${escapeInline(typed)}`).map(({ text }) => text)).toEqual([typed.trim()])
    }),
    { numRuns: 2000 },
  )
})
