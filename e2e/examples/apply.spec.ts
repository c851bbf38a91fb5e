import { join } from 'node:path'
import Database from 'libsql'
import { expect, expectAccessible, test } from '../support/test.ts'

const press = (page, name = 'Continue') => page.getByRole('button', { name }).click()
const heading = (page) => page.getByRole('heading', { level: 1 })
const summary = (page) => page.locator('.govuk-error-summary')
const answers = (page) => page.locator('.govuk-summary-list__value')

async function fill(page, values) {
  for (const [label, value] of Object.entries(values)) await page.getByLabel(label).fill(value)
}

test('a visitor corrects each step, changes an answer and applies', async ({ examples, open, transport }) => {
  // Five pages, each judged by axe.
  test.slow()
  const page = await open(`${examples.url}/apply`)
  await expectAccessible(page, transport)
  await fill(page, { 'Email address': 'fern@' })
  await press(page)
  await expect(summary(page).getByRole('link')).toHaveText([/Enter your full name/, /Enter an email address/])
  await expect(page).toHaveTitle(/^Error: /)
  if (transport !== 'plain') await expect(summary(page)).toBeFocused()
  await expect(page.getByLabel('Email address')).toHaveValue('fern@')
  await expect(page.getByLabel('Email address')).toHaveAccessibleDescription(/Error:\s+Enter an email address/)
  await expectAccessible(page, transport)
  await summary(page).getByRole('link', { name: 'email address' }).click()
  await expect(page.getByLabel('Email address')).toBeFocused()
  await fill(page, { 'Email address': 'fern@example.com' })
  await press(page)
  await expect(summary(page).getByRole('link')).toHaveText([/Enter your full name/])
  if (transport !== 'plain') {
    await expect(summary(page)).toBeFocused()
    // The same refusal again changes nothing in the page.
    await press(page)
    await expect(summary(page)).toBeFocused()
  }
  await fill(page, { 'Full name': 'Fern <O’Moss>' })
  await press(page)

  await expect(heading(page)).toHaveText('What kind of plot do you want?')
  await expect(summary(page)).toHaveCount(0)
  await page.getByLabel('A shed').check()
  await page.getByLabel('What will you grow?').pressSequentially('Leeks')
  const count = page.locator('.govuk-character-count__status')
  if (transport !== 'plain') await expect(count).toHaveText('You have 195 characters remaining')
  await press(page)
  await summary(page).getByRole('link', { name: 'Select the size' }).click()
  await expect(page.getByLabel('A quarter plot')).toBeFocused()
  await expect(page.getByLabel('A shed')).toBeChecked()
  if (transport !== 'plain') await expect(count).toHaveText('You have 195 characters remaining')
  await expectAccessible(page, transport)
  await page.getByLabel('A half plot').check()
  await press(page)

  await fill(page, { Day: '30', Month: '2', Year: '1980' })
  await press(page)
  await summary(page).getByRole('link', { name: 'Enter a real date' }).click()
  await expect(page.getByLabel('Day')).toBeFocused()
  await expect(page.getByLabel('Year')).toHaveValue('1980')
  await expectAccessible(page, transport)
  await fill(page, { Day: '29' })
  await press(page)

  const given = ['Fern <O’Moss>', 'fern@example.com', 'A half plot', 'A shed', 'Leeks', '29 February 1980']
  await expect(answers(page)).toHaveText(given)
  await expectAccessible(page, transport)
  await page.getByRole('link', { name: 'Change size' }).click()
  await expect(page.getByLabel('A half plot')).toBeChecked()
  await page.getByLabel('A whole plot').check()
  await page.getByLabel('A shed').uncheck()
  await press(page)
  await expect(answers(page)).toHaveText(given.with(2, 'A whole plot').with(3, 'Not given'))

  await press(page, 'Send application')
  await expect(page.getByText('Your reference is 1')).toBeVisible()
  await expectAccessible(page, transport)
  const db = new Database(join(examples.dataDir, 'examples.db'))
  const stored = db.prepare('SELECT answers FROM applications').all()
  db.close()
  expect(stored.map((row) => JSON.parse(row.answers).plot)).toEqual([{ size: 'whole', needs: [], plans: 'Leeks' }])
})

test('no step can be skipped, and the page has no crown, font or name of the system', async ({ examples, open }) => {
  const page = await open(`${examples.url}/apply/check`)
  await expect(heading(page)).toHaveText('How can we reach you?')
  expect(await page.content()).not.toMatch(/GOV\.UK|<svg|\/assets\/images/)
  const styles = await (await page.request.get(`${examples.url}/apply/frontend.css`)).text()
  expect(styles).toContain('.govuk-button')
  expect(styles).not.toContain('@font-face')
})
