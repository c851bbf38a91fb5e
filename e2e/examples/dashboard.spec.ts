import { catchUp, expect, expectAccessible, test } from '../support/test.ts'

test('the chart grows by itself, and stands still while paused', async ({ examples, open, transport }) => {
  const paused = await open(`${examples.url}/dashboard?paused=true`)
  const pausedAt = await paused.locator('time').textContent()
  const page = await open(`${examples.url}/dashboard`)
  const points = async () => (await page.locator('polyline.cpu').getAttribute('points')).split(' ').length
  const before = await points()

  await expect.poll(() => Promise.resolve(catchUp(page, transport)).then(points)).toBeGreaterThan(before + 1)
  await expect(paused.locator('time')).toHaveText(pausedAt)
  await paused.getByRole('link', { name: 'Resume' }).click()
  await expect(paused.locator('time')).not.toHaveText(pausedAt)
  await expectAccessible(page, transport)
})
