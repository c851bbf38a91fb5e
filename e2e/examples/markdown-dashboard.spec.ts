import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { catchUp, expect, expectAccessible, test } from '../support/test.ts'

test('orders are filtered, sorted and paged in the address', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/sales/`)
  const orders = page.getByRole('group', { name: 'Orders', exact: true })
  const numbers = () => orders.locator('td:first-child').allTextContents()
  await expectAccessible(page, transport)

  await page.getByLabel('Filter Orders').fill('2025-1')
  await page.keyboard.press('Enter')
  await expect(page.getByText('15 rows')).toBeVisible()
  await orders.getByRole('link', { name: 'Order' }).click()
  await expect(orders.getByRole('columnheader').first()).toHaveAttribute('aria-sort', 'ascending')
  await orders.getByRole('link', { name: 'Order' }).click()
  await expect(orders.getByRole('columnheader').first()).toHaveAttribute('aria-sort', 'descending')
  await page.getByRole('link', { name: 'Next' }).click()

  await expect.poll(numbers).toEqual(['1052', '1051', '1050', '1049', '1048', '1047', '1046'])
  await expect(orders).toBeInViewport()
  await expect(page.getByText('4 rows')).toBeVisible()
  const shared = await open(page.url())
  await expect(shared.getByRole('row', { name: '1052' })).toBeVisible()
})

test('figures and charts follow the data, and fit a phone', async ({ examples, open, transport }) => {
  const page = await open(`${examples.url}/sales/`, { viewport: { width: 360, height: 740 }, colorScheme: 'dark' })
  await expect(page.getByRole('definition').first()).toHaveText('60')
  appendFileSync(
    join(examples.dataDir, 'markdown-dashboard/orders.csv'),
    '1061,2025-12-30,2025-12,Harbour,Sheds,9,90000,1\n',
  )
  await catchUp(page, transport)
  await expect(page.getByRole('definition').first()).toHaveText('61')
  await expect(page.getByRole('img', { name: 'Revenue by product' }).locator('text').first()).toHaveText('Sheds')

  await page.getByLabel('Region', { exact: true }).fill('Harbour')
  await page.getByLabel('Target', { exact: true }).fill('95000')
  await page.keyboard.press('Enter')
  await expect(page.getByText('Harbour: 90000 of 95000')).toBeVisible()
  expect((await page.locator('main').boundingBox()).width).toBe(360)
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360)
  await expectAccessible(page, transport)
})
