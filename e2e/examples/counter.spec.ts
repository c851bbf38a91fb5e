import { catchUp, expect, expectAccessible, test } from '../support/test.ts'

test('two tabs of the counter stay in step', async ({ examples, open, transport }) => {
  const first = await open(`${examples.url}/counter`)
  const second = await open(`${examples.url}/counter`, { beside: first })

  for (const count of ['1', '2']) {
    await first.getByRole('button', { name: 'Increase' }).click()
    await expect(first.locator('output')).toHaveText(count)
  }
  await catchUp(second, transport)
  await expect(second.locator('output')).toHaveText('2')

  await second.getByRole('button', { name: 'Decrease' }).click()
  await expect(second.locator('output')).toHaveText('1')
  await catchUp(first, transport)
  await expect(first.locator('output')).toHaveText('1')
  await expectAccessible(first, transport)
})

test('the index leads to the examples', { tag: '@all' }, async ({ examples, open, transport }) => {
  const page = await open(examples.url)
  await expectAccessible(page, transport)
  await page.getByRole('link', { name: 'Counter' }).click()
  await expect(page).toHaveTitle('Counter · express-fir')
  await page.getByRole('button', { name: 'Increase' }).click()
  await expect(page.locator('output')).toHaveText('1')
})
