import { expect, it } from 'vitest'
import { open } from '../../../../support/fixtures/markdown-sources.ts'

const json = (content: string | Buffer, options = '', file = 'a.json') =>
  open(`sources: { s: { type: json, file: ${file}, ${options} } }`, { [file]: content })

it.each([
  ['an array', '[{"a":"é"},{"a":null}]', [{ a: 'é' }, { a: null }]],
  ['an object', '{\n"a": {"b": [1]}\n}', [{ a: { b: [1] } }]],
  [
    'JSON Lines',
    '{"a":1}\r\n\r\n{"b":2}\r\n',
    [
      { a: 1, b: null },
      { a: null, b: 2 },
    ],
  ],
  ['UTF-16', Buffer.from('\ufeff["é"]', 'utf16le'), [{ value: 'é' }]],
  ['a long id', '[{"id":12345678901234567891}]', [{ id: '12345678901234567891' }]],
  ['a code fence', '```json\n[1]\n```\n', [{ value: 1 }]],
  ['quoted money', '[{"price":"1.10","version":"1.10"}]', [{ price: 1.1, version: '1.10' }]],
  ['an empty file', '', []],
])('reads %s', async (_, content, rows) => {
  expect(await json(content).values()).toEqual(rows)
})

it('names the line that is not JSON', async () => {
  await expect(json('[\n  {"a": 1},\n  {"a": oops},\n  {"a": 3}\n]').values()).rejects.toThrow('a.json, line 3')
  await expect(json('{"a":1}\n{"a":\n').values()).rejects.toThrow('a.json, line 2')
})

it('writes in place, in the layout of the file', async () => {
  const file = (...rows: string[]) => `{"v": 1.0, "items": [\r\n\t${rows.join(',\r\n\t')}\r\n]}`
  const { source, text } = json(
    file('{ "name": "\\u00e9", "n": 1.50, "tags": ["]"] }', '{ "name": "b" }', '{ "name": "c", "n": 2 }'),
    'readonly: false, result_path: items',
  )
  const [first, second, third] = await source.all()
  await source.update(first.key, { name: 'é', n: '4', tags: 'flat' })
  await source.update(second.key, { n: 5 })
  await source.insert({ name: 'd"', n: '0.5' })
  await source.remove(third.key)
  expect(text('a.json')).toBe(
    file('{ "name": "\\u00e9", "n": 4, "tags": ["]"] }', '{ "name": "b", "n": 5 }', '{ "name": "d\\"", "n": 0.5 }'),
  )
})

it('keeps JSON Lines as lines, down to none and back', async () => {
  const { source, text } = json('{"a":1}\n', 'readonly: false', 'a.jsonl')
  const key = await source.insert({ a: 2 })
  expect(text('a.jsonl')).toBe('{"a":1}\n{"a":2}\n')
  await source.remove((await source.all())[0].key)
  await source.remove(key)
  await source.insert({ a: 3 })
  expect(JSON.parse(text('a.jsonl'))).toEqual({ a: 3 })
})

it('takes the columns of an empty list from headers', async () => {
  const { source, values } = json('[]', 'readonly: false')
  await source.useHeaders(['Item', 'Paid On', 'Amount'])
  await source.insert({ Item: 'Tea', Amount: '2.5' })
  expect(await values()).toEqual([{ item: 'Tea', paid_on: null, amount: 2.5 }])
})
