import { expect, expectAccessible, test } from '../support/test.ts'

test('a search narrows the list and has an address of its own', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/search`)
  await expect(page.getByRole('status')).toHaveText('28 trees')
  async function search(words, status) {
    await page.getByLabel('Name').clear()
    await page.keyboard.type(words)
    if (transport === 'plain') await page.keyboard.press('Enter')
    await expect(page.getByRole('status')).toHaveText(`${status} for “${words}”`)
    await expect(page.getByLabel('Name')).toHaveValue(words)
    await expectAccessible(page, transport)
  }

  await search('<palm>', 'No trees')
  await search('PINON', '1 tree')
  await search('fir abies', '2 trees')
  await expect(page.getByRole('listitem')).toHaveText(['Balsam fir Abies balsamea', 'Silver fir Abies alba'])
  await expect(page).toHaveURL(/\/search\/?\?q=fir(\+|%20)abies$/)
  await expect((await open(page.url())).getByRole('listitem')).toHaveCount(2)

  await page.getByLabel('Name').fill('oak')
  await page.getByRole('button', { name: 'Search' }).click()
  await expect(page.getByRole('status')).toHaveText('2 trees for “oak”')
})
