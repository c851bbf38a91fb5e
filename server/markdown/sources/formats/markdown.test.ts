import { expect, it } from 'vitest'
import { open } from '../../../../support/fixtures/markdown-sources.ts'

const PAGE = `# Home

## To do

- [ ] **Call** Ann <!-- id:a1 -->
- [x] Pay
  - [ ] Rent

## Ideas {#later}

1. Paint

## Costs

| Item    | Amount |
|---------|-------:|
| a \\| b  | 1,50   |
| Tea     | 2,00   |

## Empty
`
const section = (anchor: string) =>
  open(`sources: { s: { type: markdown, anchor: "${anchor}", readonly: false } }`, { 'index.md': PAGE })

it('reads tasks, bullets and tables under an anchor of its own page', async () => {
  expect(await section('#to-do').values()).toEqual([
    { text: 'Call Ann', done: false },
    { text: 'Pay', done: true },
    { text: 'Rent', done: false },
  ])
  expect(await section('#later').values()).toEqual([{ text: 'Paint' }])
  expect(await section('Costs').values()).toEqual([
    { Item: 'a | b', Amount: 1.5 },
    { Item: 'Tea', Amount: 2 },
  ])
  await expect(section('#cost').values()).rejects.toThrow('Did you mean "#costs"?')
})

it('writes tasks', async () => {
  const { source, text } = section('#to-do')
  const [call, pay] = await source.all()
  expect(await source.update(call.key, { text: 'Call Ann', done: true })).toBe(call.key)
  expect(text('index.md')).toBe(PAGE.replace('[ ] **', '[x] **'))
  await source.update(call.key, { text: 'Call <Bo>' })
  await source.insert({ text: 'Shop' })
  await source.remove(pay.key)
  expect(text('index.md')).toBe(PAGE.replace(/- \[ \] \*.*Rent/s, '- [x] Call \\<Bo> <!-- id:a1 -->\n- [ ] Shop'))
})

it.each(['# x', '- x', '1. x', '> x', '---', '[x] x', '```', '-5'])(
  'keeps the bullet %j from being structure',
  async (text) => {
    const { source, values } = section('#later')
    await source.insert({ text })
    expect(await values()).toEqual([{ text: 'Paint' }, { text }])
  },
)

it('writes table rows', async () => {
  const { source, text, values } = section('#costs')
  const [first, tea] = await source.all()
  await source.update(tea.key, { amount: 3 })
  await source.remove(first.key)
  await source.insert({ item: 'x\\|y\nz', amount: -4 })
  expect(text('index.md')).toBe(PAGE.replace(/\| a .*2,00 {3}\|/s, '| Tea     | 3,00   |\n| x\\\\\\|y z | -4,00 |'))
  expect((await values())[1]).toEqual({ Item: 'x\\|y z', Amount: -4 })
})

it('starts a task list in an empty section', async () => {
  const { source, text } = section('#empty')
  await source.insert({ text: 'First' })
  expect(text('index.md')).toBe(`${PAGE}\n- [ ] First\n`)
})
