import { catchUp, expect, expectAccessible, idle, test } from '../support/test.ts'

const titles = (page) => page.getByLabel('Title').evaluateAll((inputs) => inputs.map((input) => input.value))

async function add(page, title) {
  await page.getByLabel('New to-do').fill(title)
  await page.getByRole('button', { name: 'Add' }).click()
  await expect(page.getByRole('button', { name: `Done: ${title}` })).toBeVisible()
  await expect(page.getByLabel('New to-do')).toHaveValue('')
  await idle(page)
}

test('two people add, complete, rename and delete in one list', async ({ examples, open, transport }) => {
  const mine = await open(`${examples.url}/todos`)
  const theirs = await open(`${examples.url}/todos`)
  for (const title of ['Water the ferns', 'Buy <b>milk</b>', 'Post the parcel']) await add(mine, title)
  await mine.getByRole('button', { name: 'Done: Water the ferns' }).click()
  await expect(mine.getByRole('status')).toHaveText('2 left to do')

  await catchUp(theirs, transport)
  await expect(theirs.getByRole('button', { name: 'Done: Water the ferns' })).toHaveAttribute('aria-pressed', 'true')
  await theirs.getByLabel('Title').nth(1).fill('Buy oat milk')
  await theirs.keyboard.press('Enter')
  await expect(theirs.getByRole('button', { name: 'Done: Buy oat milk' })).toBeVisible()
  await theirs.getByRole('button', { name: 'Delete: Post the parcel' }).click()
  await expect(theirs.getByRole('status')).toHaveText('1 left to do')

  await catchUp(mine, transport)
  for (const page of [mine, theirs]) {
    await expect.poll(() => titles(page)).toEqual(['Water the ferns', 'Buy oat milk'])
    await expect(page.getByRole('status')).toHaveText('1 left to do')
  }
  await expectAccessible(mine, transport)
})

test('an empty title is refused in the row that sent it', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/todos`)
  for (const title of ['One', 'Two', 'Three']) await add(page, title)
  await page.getByLabel('Title').nth(1).fill('  ')
  await page.keyboard.press('Enter')

  await expect(page.getByRole('listitem').nth(1)).toContainText('Say what needs doing')
  await expect(page.getByText('Say what needs doing')).toHaveCount(1)
  expect(await titles(page)).toEqual(['One', '  ', 'Three'])
  await expect(page.getByLabel('New to-do')).toHaveValue('')
  await expectAccessible(page, transport)
})

test('the list survives a restart', async ({ examples, open }) => {
  await add(await open(`${examples.url}/todos`), 'Outlive the process')
  await examples.restart()
  expect(await titles(await open(`${examples.url}/todos`))).toEqual(['Outlive the process'])
})
